// Compares the rows of a table before and after a script. A table need not have a key, and its key may be converted,
// so rows are matched by all their values.

import { groupBy } from "../../util/collections.js";
import { compareValues, showValue, type Value, type Verdict } from "./values.js";

/** The values of the kept columns, in their order. */
export type Row = readonly (Value | null)[];

/** Tells whether a value in the column at this position is meant to change. */
export type IsIntended = (value: Value | null, column: number) => boolean;

const DAY = 24 * 60 * 60 * 1000;

/** Returns, by the position of each column in which a value has changed, an example: `1.239 becomes 1.24`. */
export function changedValues(
  before: readonly Row[],
  after: readonly Row[],
  isIntended: IsIntended,
): Map<number, string> {
  // Most rows print exactly as before, which spares comparing each of them with every other.
  const unmatched = groupBy(after, printed);
  const different = before.filter((row) => !unmatched.get(printed(row))?.shift());
  const left = new Set([...unmatched.values()].flat());
  const results = after.filter((row) => left.has(row));
  const candidates = different.flatMap((old, oldAt) =>
    results.map((row, at) => {
      const verdicts = old.map((value, column): Verdict => {
        const verdict = compareValues(value, row[column] ?? null);
        return verdict === "changed" && isIntended(value, column) ? "unknown" : verdict;
      });
      const changed = verdicts.flatMap((verdict, column) => (verdict === "changed" ? column : []));
      const same = verdicts.filter((verdict) => verdict === "same").length;
      const distance = changed.reduce((sum, column) => sum + distanceBetween(old[column], row[column]), 0);
      return { old, row, changed, rank: [changed.length, -same, distance, Math.abs(at - oldAt)] };
    }),
  );
  candidates.sort((a, b) => a.rank.map((one, at) => one - (b.rank[at] ?? 0)).find(Boolean) ?? 0);

  const matches = new Map<Row, (typeof candidates)[number]>();
  const taken = new Set<Row>();
  for (const candidate of candidates) {
    if (matches.has(candidate.old) || taken.has(candidate.row)) continue;
    matches.set(candidate.old, candidate);
    taken.add(candidate.row);
  }
  const examples = new Map<number, string>();
  for (const { old, row, changed } of before.flatMap((one) => matches.get(one) ?? [])) {
    for (const column of changed.filter((one) => !examples.has(one))) {
      examples.set(column, `${showValue(old[column] ?? null)} becomes ${showResult(row[column] ?? null)}`);
    }
  }
  return examples;
}

function printed(row: Row): string {
  return JSON.stringify(row.map((value) => value?.text));
}

/** How far apart two numbers are for their size, from 0 to 1. Anything else is as far apart as can be. */
function distanceBetween(a: Value | null | undefined, b: Value | null | undefined): number {
  const [first, second] = [Number(a?.text), Number(b?.text)];
  const distance = Math.abs(first - second) / (Math.abs(first) + Math.abs(second) + 1);
  return Number.isNaN(distance) ? 1 : distance;
}

/** A value that was read from the clock is not printed, since the same input must give the same file. */
function showResult(value: Value | null): string {
  const [date = ""] = /\d{4}-\d\d-\d\d/.exec(value?.text ?? "") ?? [];
  return Math.abs(Date.parse(date) - Date.now()) < 2 * DAY ? "a value with the current date" : showValue(value);
}
