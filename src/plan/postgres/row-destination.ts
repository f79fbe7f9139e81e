import type { ObjectId } from "../../schema/model.js";
import { boundOf, childrenOf, rootOf } from "../../schema/postgres/inheritance.js";
import { tokenize, unquote } from "../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { type Context, isCreated } from "./context.js";

/** Where the rows of a table go when it is dropped or rebuilt. */
export interface Destination {
  readonly table: ObjectId;
  /** Set where only some of them have a place there. */
  readonly where?: string;
}

/**
 * A rebuilt table gets its rows back. Those of a dropped partition live on if the partitioning is made anew, or if
 * other partitions now have some of its bounds; a partition that is only dropped takes them along.
 */
export function destinationOf(table: ObjectId, context: Context): Destination | undefined {
  const { from, to } = context;
  if (from.find(table, "table")?.partitionBy || !from.find(table, "table")) return undefined;
  if (to.get(table)) return { table: rootOf(table, to) };

  for (let bound = boundOf(table, from); bound; bound = boundOf(bound.partitionOf, from)) {
    const parent = bound.partitionOf;
    if (!to.get(parent)) continue;
    if (from.find(parent, "table")?.partitionBy !== to.find(parent, "table")?.partitionBy)
      return { table: rootOf(parent, to) };
    const text = bound.bound;
    const heirs = childrenOf(parent, to).flatMap((child) => {
      const heir = boundOf(child, to);
      const isNew = heir && isCreated(heir.id, context) && heir.bound !== boundOf(child, from)?.bound;
      return isNew && mayOverlap(text, heir.bound) ? heir : [];
    });
    if (heirs.length === 0) return undefined;
    const takesAll =
      childrenOf(parent, to).some((child) => boundOf(child, to)?.bound === "DEFAULT") ||
      heirs.some(({ condition }) => condition === undefined) ||
      isCovered(
        text,
        heirs.map((heir) => heir.bound),
      );
    const where = takesAll ? undefined : heirs.map(({ condition }) => condition).join(" OR ");
    return { table: rootOf(parent, to), where };
  }
  return undefined;
}

/** Whether a row could fit both of two partition bounds. Where their text does not tell, it could. */
function mayOverlap(first: string, second: string): boolean {
  const [a, b] = [first, second].map(valuesOf) as [string[], string[]];
  const areBoth = (form: string): boolean => [first, second].every((bound) => bound.startsWith(`FOR VALUES ${form}`));
  if (areBoth("IN")) return a.some((value) => b.includes(value));
  if (!areBoth("FROM") || a.length !== 2 || b.length !== 2) return true;
  const [aFrom, aTo, bFrom, bTo] = [...a, ...b].map(sortKey) as [number, number, number, number];
  return !(aTo <= bFrom || bTo <= aFrom);
}

/** Whether every row that fits a bound is sure to fit one of the others. */
function isCovered(bound: string, others: readonly string[]): boolean {
  const own = valuesOf(bound);
  const alike = (form: string): string[][] =>
    bound.startsWith(form) ? others.filter((other) => other.startsWith(form)).map(valuesOf) : [];
  const listed = alike("FOR VALUES IN").flat();
  if (others.includes(bound) || (listed.length > 0 && own.every((value) => listed.includes(value)))) return true;

  const ranges = alike("FOR VALUES FROM").map((values) => values.map(sortKey));
  let [reached = NaN, end = NaN] = own.length === 2 ? own.map(sortKey) : [];
  for (const [from = NaN, to = NaN] of ranges.sort(([a = 0], [b = 0]) => a - b)) {
    if (from <= reached) reached = Math.max(reached, to);
  }
  return ranges.length > 0 && reached >= end;
}

function valuesOf(bound: string): string[] {
  return tokenize(bound, POSTGRES_SYNTAX)
    .filter(({ type, text }) => type !== "symbol" && !/^(FOR|VALUES|IN|FROM|TO)$/.test(text))
    .map(unquote);
}

/** NaN for anything but numbers and dates, whose order alone is known here. */
function sortKey(value: string): number {
  if (/^M(IN|AX)VALUE$/.test(value)) return value === "MINVALUE" ? -Infinity : Infinity;
  if (/^-?\d{1,15}(\.\d+)?$/.test(value)) return Number(value);
  const [, day, time = "00:00:00"] = /^(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d:\d\d)(?:\+00)?)?$/.exec(value) ?? [];
  return day ? Date.parse(`${day}T${time}Z`) : NaN;
}
