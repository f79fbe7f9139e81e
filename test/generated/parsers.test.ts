import { createContext, Script } from "node:vm";
import fc from "fast-check";
import { describe, test } from "vitest";
import { SchemaplanError } from "../../src/util/errors.js";
import { PARSERS } from "./parsers.js";
import { isLong, seed } from "./settings.js";

// Nothing here measures time. At this length linear work takes a few hundredths of a second, and quadratic work does not
// end before the watchdog, which is the only way to stop a regular expression.
const LENGTH = isLong ? 1_000_000 : 200_000;
const WATCHDOG = 30_000;
const [call, context] = [new Script("work()"), createContext()];

describe.for(PARSERS)(
  "$name",
  { timeout: isLong ? 0 : undefined },
  ({ pieces, parse, longest = LENGTH, examples = [] }) => {
    const text = (minLength: number, maxLength: number) =>
      fc.string({ unit: fc.constantFrom(...pieces), minLength, maxLength, size: "max" });
    const readOrRefuse = (input: string) => {
      try {
        parse(input);
      } catch (error) {
        if (!(error instanceof SchemaplanError)) throw error;
      }
    };

    test("any text is read, or refused with an error of our own", () => {
      const damaged = fc.tuple(text(0, 6), fc.string({ unit: "binary", maxLength: 3 }), text(0, 6));
      const inputs = fc.oneof(
        text(0, 16),
        damaged.map((parts) => parts.join("")),
      );
      fc.assert(fc.property(inputs, readOrRefuse), { seed, numRuns: isLong ? 20_000 : 300 });
    });

    test("no repetition makes it hang or overflow the stack", () => {
      const pumped = fc.tuple(text(0, 2), text(1, 3), text(0, 1), text(0, 1), text(0, 1));
      const property = fc.property(pumped, ([start, repeated, middle = "", repeatedToo = "", end = ""]) => {
        const times = longest / (repeated + repeatedToo).length;
        context.work = () => readOrRefuse(start + repeated.repeat(times) + middle + repeatedToo.repeat(times) + end);
        call.runInContext(context, { timeout: WATCHDOG });
      });
      const numRuns = examples.length + (isLong ? 50 : 3);
      fc.assert(property, { seed, numRuns, examples: examples.map((example) => [example]), endOnFailure: true });
    });
  },
);
