import fc from "fast-check";
import { expect } from "vitest";
import { ALL_ENGINES, testOn } from "../support/engines.js";
import { Pairs } from "./choices.js";
import { mysql } from "./mysql.js";
import { postgres } from "./postgres.js";
import { isLong, seed } from "./settings.js";
import { sqlite } from "./sqlite.js";
import { type Outcome, openTrials } from "./trial.js";

const GRAMMARS = { sqlite, postgres, mysql };
const QUICK = { sqlite: 60, postgres: 10, mysql: 15 };

testOn(...ALL_ENGINES)(
  "$dialect: a plan leads from any schema to a mutation of it, and back",
  { timeout: isLong ? 0 : undefined },
  async ({ dialect, devUrl, database }, { onTestFinished }) => {
    const wanted = Number(process.env.SCHEMAPLAN_TEST_PAIRS ?? (isLong ? 2000 : QUICK[dialect]));
    const url = devUrl ? (await database()).url : "sqlite://:memory:";
    const trials = await openTrials(GRAMMARS[dialect], url, devUrl);
    onTestFinished(trials.close);

    const counts: Record<Outcome, number> = { "with rows": 0, "without rows": 0, same: 0, invalid: 0 };
    const faults: string[] = [];
    const migrated = () => counts["with rows"] + counts["without rows"] + faults.length;
    // Each pair has a seed of its own, so that one can be run alone, and a fault does not end the run.
    for (let next = seed; migrated() < wanted && counts.invalid <= wanted + 10; next++) {
      let outcome: Outcome;
      const property = fc.asyncProperty(new Pairs(GRAMMARS[dialect].build), async (pair) => {
        outcome = await trials.run(pair);
      });
      const { counterexample, errorInstance } = await fc.check(property, { seed: next, numRuns: 1 });
      if (counterexample) {
        const { message, plan = "" } = errorInstance as Error & { plan?: string };
        faults.push(`Seed ${next}: ${message}\n\n${trials.asCase(counterexample[0])}\nThe plan:\n${plan}`);
        console.error(faults.at(-1));
      } else counts[outcome]++;
    }
    if (isLong) console.log(dialect, { ...counts, faults: faults.length });
    expect(faults.map((fault) => fault.split("\n")[0])).toEqual([]);
    expect(migrated(), `Too many schemas are refused: ${trials.refusal()}`).toBe(wanted);
    if (wanted >= QUICK[dialect]) expect(counts["with rows"]).toBeGreaterThan(wanted / 2);
  },
);
