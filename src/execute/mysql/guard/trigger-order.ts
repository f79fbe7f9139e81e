// Keeps a recreated trigger ahead of the live-only triggers that fired after it. The server would put it last.
import { quote } from "../../../sql/mysql/text.js";
import type { PlacedExpectation } from "../../guard.js";
import { type Comparison, namesUnder } from "./comparison.js";

export async function keepTriggerOrder(
  expectations: readonly PlacedExpectation[],
  { script, live, edits }: Comparison,
): Promise<void> {
  if (expectations.length === 0) return;
  const triggers = await live.programs("trigger");
  const known = new Set([
    ...script.definitions.filter(({ kind }) => kind === "trigger").map(({ name }) => name),
    ...expectations.flatMap((expectation) => namesUnder(expectation, "beside")),
  ]);
  const eventOf = (table = "", timing = "", event = ""): string => JSON.stringify([table, timing, event]);
  const original = triggers.map(({ name, table = "", timing, event }) => ({
    name,
    event: eventOf(script.nameAt({ table }).table, timing, event),
  }));

  // Follows the script, to know which triggers exist and in what order when each one is created.
  let current = original;
  for (const { at, verb, name, rest } of script.definitions.filter(({ kind }) => kind === "trigger")) {
    current = current.filter((trigger) => trigger.name !== name);
    if (verb === "DROP") continue;
    const cursor = rest();
    const [timing, statement] = [cursor.word(), cursor.clause(/^ON$/).compact()];
    cursor.accept("ON");
    const event = eventOf(cursor.name(), timing, statement);
    cursor.accept("FOR", "EACH", "ROW");
    const stated = cursor.accept("PRECEDES") ? cursor.name() : undefined;

    const peers = current.filter((trigger) => trigger.event === event).map((trigger) => trigger.name);
    const earlier = stated === undefined ? peers : peers.slice(0, peers.indexOf(stated));
    const was = original.findIndex((trigger) => trigger.name === name && trigger.event === event);
    const followed = (other: string): boolean =>
      was >= 0 && original.findIndex((trigger) => trigger.name === other) > was;
    const liveOnly = earlier.slice(earlier.findLastIndex((other) => known.has(other)) + 1).find(followed);
    if (liveOnly !== undefined) {
      const text = `FOR EACH ROW${stated === undefined ? "" : ` PRECEDES ${quote(stated)}`}`;
      edits.push({ at, type: "replace", text, replacement: `FOR EACH ROW PRECEDES ${quote(liveOnly)}` });
    }
    const next = current.findIndex((trigger) => trigger.name === (liveOnly ?? stated));
    current = current.toSpliced(next < 0 ? current.length : next, 0, { name, event });
  }
}
