// Decides where the rows of a dropped or rebuilt table go, which for a partition means comparing bounds.

import type { ObjectId } from "../../schema/model.js";
import { boundOf, childrenOf, rootOf } from "../../schema/postgres/inheritance.js";
import { tokenize, unquote } from "../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { type Context, isCreated } from "./context.js";

/** The table that receives the rows. */
export interface Destination {
  readonly table: ObjectId;
  /** Selects the rows to copy, if the new partitions may not accept them all. */
  readonly where?: string;
}

/**
 * Returns where a table's rows are copied to, or nothing if they are dropped with it. A rebuilt table gets its rows
 * back. The rows of a dropped partition are kept if the partition key changes, or if new partitions take over some of
 * its bounds.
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
    const successors = childrenOf(parent, to).flatMap((child) => {
      const successor = boundOf(child, to);
      const isNew = successor && isCreated(successor.id, context) && successor.bound !== boundOf(child, from)?.bound;
      return isNew && mayOverlap(text, successor.bound) ? successor : [];
    });
    if (successors.length === 0) return undefined;
    const takesAll =
      childrenOf(parent, to).some((child) => boundOf(child, to)?.bound === "DEFAULT") ||
      successors.some(({ condition }) => condition === undefined) ||
      isCovered(
        text,
        successors.map((successor) => successor.bound),
      );
    const where = takesAll ? undefined : successors.map(({ condition }) => condition).join(" OR ");
    return { table: rootOf(parent, to), where };
  }
  return undefined;
}

/** Whether a row could fit both partition bounds. Returns true if their text does not tell. */
function mayOverlap(first: string, second: string): boolean {
  const [a, b] = [first, second].map(valuesOf) as [string[], string[]];
  const areBoth = (form: string): boolean => [first, second].every((bound) => bound.startsWith(`FOR VALUES ${form}`));
  if (areBoth("IN")) return a.some((value) => b.includes(value));
  if (!areBoth("FROM") || a.length !== 2 || b.length !== 2) return true;
  const [aFrom, aTo, bFrom, bTo] = [...a, ...b].map(sortKey) as [number, number, number, number];
  return !(aTo <= bFrom || bTo <= aFrom);
}

/** Whether every row that fits `bound` is certain to fit one of the `others`. */
function isCovered(bound: string, others: readonly string[]): boolean {
  const own = valuesOf(bound);
  const valuesOfForm = (form: string): string[][] =>
    bound.startsWith(form) ? others.filter((other) => other.startsWith(form)).map(valuesOf) : [];
  const listed = valuesOfForm("FOR VALUES IN").flat();
  if (others.includes(bound) || (listed.length > 0 && own.every((value) => listed.includes(value)))) return true;

  const ranges = valuesOfForm("FOR VALUES FROM").map((values) => values.map(sortKey));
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

/** Returns a number that sorts like the bound value. Only numbers and dates are understood; the rest is NaN. */
function sortKey(value: string): number {
  if (/^M(IN|AX)VALUE$/.test(value)) return value === "MINVALUE" ? -Infinity : Infinity;
  if (/^-?\d{1,15}(\.\d+)?$/.test(value)) return Number(value);
  const [, day, time = "00:00:00"] = /^(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d:\d\d)(?:\+00)?)?$/.exec(value) ?? [];
  return day ? Date.parse(`${day}T${time}Z`) : NaN;
}
