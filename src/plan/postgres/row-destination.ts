// Decides where the rows of a dropped or rebuilt table go, which for a partition means comparing bounds.

import type { ObjectId } from "../../schema/model.js";
import { boundOf, childrenOf, rootOf, treeOf } from "../../schema/postgres/inheritance.js";
import type { PartitionBound } from "../../schema/postgres.js";
import { tokenize, unquote } from "../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { type Context, isCreated, type Side } from "./context.js";

/** The table that receives the rows. */
export interface Destination {
  readonly table: ObjectId;
  /** Selects the rows to copy, if the new partitions may not accept them all. */
  readonly where?: string;
  /**
   * The partitions that the rows belong in, if they can be filled directly, before they are attached. Rows that went
   * through the root table would be published as new ones.
   */
  readonly partitions?: readonly PartitionBound[];
}

/**
 * Returns where a table's rows are copied to, or nothing if they are dropped with it. A rebuilt table gets its rows
 * back. The rows of a dropped partition are kept if the partition key changes, or if new partitions take over some of
 * its bounds. A reverse plan also returns them to the default partition, from which they may have come.
 */
export function destinationOf(table: ObjectId, context: Context): Destination | undefined {
  const { from, to } = context;
  if (!from.find(table, "table")) return undefined;
  if (to.get(table)) {
    const [before, after] = [boundOf(table, from), boundOf(table, to)];
    const stays = after && before?.bound === after.bound && before.partitionOf === after.partitionOf;
    const isDirect = stays && !after.excludes && canFillDirectly(after.partitionOf, context);
    return { table: rootOf(table, to), partitions: isDirect ? [after] : undefined };
  }

  let isNested = false;
  for (let bound = boundOf(table, from); bound; bound = boundOf(bound.partitionOf, from)) {
    const parent = bound.partitionOf;
    if (!to.get(parent)) continue;
    const root = rootOf(parent, to);
    if (from.find(parent, "table")?.partitionBy !== to.find(parent, "table")?.partitionBy) return { table: root };
    const successors = successorsOf(bound, context).filter((one) => one.bound !== boundOf(one.parent, from)?.bound);
    const fallback = boundsUnder(parent, to).find(isDefault);
    if (successors.length === 0 && !(fallback && context.isReverse)) {
      // The migration may have widened the parent's bounds, and so taken rows from further up.
      if (!context.isReverse || !context.changedFields(boundOf(parent, from)?.id ?? "").includes("bound")) break;
      isNested = true;
      continue;
    }
    if (isNested) return { table: root, where: conditionOfLeaves(parent, to) };

    const takesAll = isCovered(bound, successors, context);
    const partitions = takesAll || !fallback ? successors : [...successors.filter((one) => one !== fallback), fallback];
    const isDirect = canFillDirectly(parent, context) && partitions.every(({ id }) => isCreated(id, context));
    // If the parent's own bounds change, its rows may also belong under another parent.
    const fits = keepsItsPlace(parent, context) ? anyOf(successors) : conditionOfLeaves(root, to);
    return {
      table: root,
      where: takesAll || fallback ? undefined : fits,
      partitions: isDirect ? partitions : undefined,
    };
  }
  return undefined;
}

/**
 * Returns the partitions that take the rows which no longer fit a partition's new bound, if they can all be filled
 * directly.
 */
export function takersOf(
  before: PartitionBound,
  after: PartitionBound,
  context: Context,
): PartitionBound[] | undefined {
  if (before.partitionOf !== after.partitionOf || !keepsItsPlace(after.partitionOf, context)) return undefined;
  const successors = successorsOf(before, context);
  // Otherwise, rows may belong in a default partition that the files do not list.
  const takesAll = successors.some(isDefault) || isCovered(before, successors, context);
  return takesAll ? successors.filter(({ id }) => id !== after.id) : undefined;
}

/** Returns the sibling bounds that the plan attaches, and that rows within an old bound could fit. */
function successorsOf(old: PartitionBound, context: Context): PartitionBound[] {
  return boundsUnder(old.partitionOf, context.to).filter((one) => {
    const before = boundOf(one.parent, context.from);
    const isUnchanged = !isDefault(one) && one.bound === before?.bound && one.partitionOf === before.partitionOf;
    const isOwn = one.id === old.id;
    return isCreated(one.id, context) && (isOwn || !isUnchanged) && mayOverlap(old.bound, one.bound);
  });
}

/** Whether copied rows can go straight into a table's partitions. Only the root table can number a new identity column. */
function canFillDirectly(table: ObjectId, context: Context): boolean {
  const columns = context.to.children(rootOf(table, context.to), "column");
  return keepsItsPlace(table, context) && !columns.some(({ id, identity }) => identity && isCreated(id, context));
}

/** Whether a table and its ancestors are neither rebuilt nor attached anew. */
function keepsItsPlace(table: ObjectId, context: Context): boolean {
  const [before, after] = [boundOf(table, context.from), boundOf(table, context.to)];
  if (isCreated(table, context)) return false;
  return after ? !isCreated(after.id, context) && keepsItsPlace(after.partitionOf, context) : !before;
}

function boundsUnder(parent: ObjectId, side: Side): PartitionBound[] {
  return childrenOf(parent, side).flatMap((child) => boundOf(child, side) ?? []);
}

export function isDefault({ bound }: PartitionBound): boolean {
  return bound === "DEFAULT";
}

function anyOf(bounds: readonly PartitionBound[]): string {
  return bounds.map(({ condition = "true" }) => condition).join(" OR ") || "false";
}

/** Returns the condition under which a row fits one of the lowest partitions of a table. */
function conditionOfLeaves(table: ObjectId, side: Side): string {
  return anyOf(
    treeOf(table, side).flatMap((id) => (side.find(id, "table")?.partitionBy ? [] : (boundOf(id, side) ?? []))),
  );
}

/** Whether a row could fit both partition bounds. Returns true if their text does not tell. */
function mayOverlap(first: string, second: string): boolean {
  const [a, b] = [first, second].map(valuesOf) as [string[], string[]];
  const areBoth = (form: string): boolean => [first, second].every((bound) => bound.startsWith(`FOR VALUES ${form}`));
  if (areBoth("IN")) return a.some((value) => b.includes(value));
  if (areBoth("WITH")) {
    const [one, other] = [hashOf(first), hashOf(second)];
    return (one.remainder - other.remainder) % gcd(one.modulus, other.modulus) === 0;
  }
  if (!areBoth("FROM") || a.length !== 2 || b.length !== 2) return true;
  const [aFrom, aTo, bFrom, bTo] = [...a, ...b].map(sortKey) as [number, number, number, number];
  return !(aTo <= bFrom || bTo <= aFrom);
}

/** Whether every row that fits `bound` is certain to fit one of its successors. */
function isCovered(
  { bound, partitionOf }: PartitionBound,
  successors: readonly PartitionBound[],
  context: Context,
): boolean {
  const [own, others] = [valuesOf(bound), successors.map((one) => one.bound)];
  const listed = others
    .filter((other) => [bound, other].every((one) => one.startsWith("FOR VALUES IN")))
    .flatMap(valuesOf);
  if (others.includes(bound) || (listed.length > 0 && own.every((value) => listed.includes(value)))) return true;

  if (bound.startsWith("FOR VALUES WITH")) {
    // Hash partitions do not overlap, so their shares of the rows can be added up.
    const { modulus } = hashOf(bound);
    const moduli = others.filter((other) => mayOverlap(bound, other)).map((other) => hashOf(other).modulus);
    const finest = Math.max(1, ...moduli);
    return moduli.reduce((sum, one) => sum + (finest / one) * gcd(modulus, one), 0) >= finest;
  }

  const [range] = rangeOf(bound);
  if (!range) return false;
  const siblings = [context.from, context.to].flatMap((side) => boundsUnder(partitionOf, side));
  const known = siblings.flatMap((one) => rangeOf(one.bound));
  const unused = new Set(others.flatMap(rangeOf));
  for (let reached = range.from; !isAtMost(range.to, reached, known); ) {
    const next = [...unused].find(({ from, to }) => isAtMost(from, reached, known) && !isAtMost(to, reached, known));
    if (!next) return false;
    unused.delete(next);
    reached = next.to;
  }
  return true;
}

/** The limits of a range partition, each as its values joined by commas. */
type Range = Record<"from" | "to", string>;

function rangeOf(bound: string): Range[] {
  const values = bound.startsWith("FOR VALUES FROM") ? valuesOf(bound) : [];
  const half = values.length / 2;
  return half > 0 ? [{ from: values.slice(0, half).join(), to: values.slice(half).join() }] : [];
}

/** Limits that `sortKey` does not understand, such as text, are ordered by the known ranges that lead from one to the other. */
function isAtMost(first: string, second: string, known: readonly Range[]): boolean {
  const [a, b] = [sortKey(first), sortKey(second)];
  if (a === -Infinity || b === Infinity) return true;
  if (!Number.isNaN(a) && !Number.isNaN(b)) return a <= b;
  const above = new Set([first]);
  for (const limit of above) for (const { from, to } of known) if (from === limit) above.add(to);
  return above.has(second);
}

function hashOf(bound: string): { modulus: number; remainder: number } {
  const [modulus = NaN, remainder = NaN] = bound.match(/\d+/g)?.map(Number) ?? [];
  return { modulus, remainder };
}

function gcd(a: number, b: number): number {
  return b > 0 ? gcd(b, a % b) : a;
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
