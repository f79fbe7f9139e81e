// How a plan affects partitions and inheritance children. The server applies a change of a parent table to its children
// too, except to those that are detached at the time.

import { sameData } from "../../schema/equality.js";
import type { ObjectId } from "../../schema/model.js";
import { childrenOf, parentsOf, treeOf } from "../../schema/postgres/inheritance.js";
import { type Check, type Column, partId } from "../../schema/postgres.js";
import { qualifiedName } from "../../sql/postgres/names.js";
import { type Context, isCreated, isDropped, type Side } from "./context.js";

/** Whether a table has a parent or a child, before or after the plan. */
export function isInInheritanceTree(table: ObjectId, { from, to }: Context): boolean {
  return [from, to].some((side) => parentsOf(table, side).length + childrenOf(table, side).length > 0);
}

/** Returns the parents that a table stays attached to throughout the plan. */
export function keptParents(table: ObjectId, context: Context): readonly ObjectId[] {
  const earlier = parentsOf(table, context.from);
  if (earlier.length === 0 || isDropped(table, context) || isDropped(partId("partition bound", table), context))
    return [];
  return parentsOf(table, context.to).filter((parent) => earlier.includes(parent));
}

/** Whether the plan attaches a table under this one, at any depth. Its rows show in the parent only then. */
export function gainsChildren(table: ObjectId, context: Context): boolean {
  return treeOf(table, context.to).some((member) => member !== table && keptParents(member, context).length === 0);
}

type Inheritable = Column | Check;

/** Returns the columns or checks of `tables` that this one is inherited from. */
export function inheritedFrom<Part extends Inheritable>(part: Part, tables: readonly ObjectId[], side: Side): Part[] {
  return part.inherited ? tables.flatMap((table) => sameNamedPart(part, table, side) ?? []) : [];
}

/** Returns the column or check that this one inherits from a kept parent, and whose changes reach it. */
export function parentPartOf<Part extends Inheritable>(part: Part, side: Side, context: Context): Part | undefined {
  return part.inherited && inheritedFrom(part, keptParents(part.parent, context), side)[0];
}

/** Returns the topmost ancestor's column or check whose creation also creates this one, if there is one. */
export function createdAncestorOf<Part extends Inheritable>(part: Part, context: Context): Part | undefined {
  const parentPart = parentPartOf(part, context.to, context);
  return parentPart && isCreated(parentPart.id, context)
    ? (createdAncestorOf(parentPart, context) ?? parentPart)
    : undefined;
}

/**
 * Returns the existing columns or checks of descendant tables that a change to this one reaches. The search does not go
 * below one that fails the test.
 */
export function inheritedCopiesOf<Part extends Inheritable>(
  part: Part,
  context: Context,
  test: (one: Part) => boolean,
): Part[] {
  return childrenOf(part.parent, context.from).flatMap((child) => {
    const copy = sameNamedPart(part, child, context.from);
    const isReached = copy?.inherited && keptParents(child, context).includes(part.parent) && test(copy);
    return isReached ? [copy, ...inheritedCopiesOf(copy, context, test)] : [];
  });
}

function sameNamedPart<Part extends Inheritable>(part: Part, table: ObjectId, side: Side): Part | undefined {
  const found = side.get(partId(part.kind === "column" ? "column" : "constraint", table, part.name));
  return found?.kind === part.kind ? (found as Part) : undefined;
}

/** Returns `ALTER TABLE name`, with `ONLY` if the table has children that the statement must not reach. */
export function alterOnly(table: ObjectId, { from, to }: Context): string {
  const hasChildren = childrenOf(table, from).length + childrenOf(table, to).length > 0;
  return `ALTER TABLE ${hasChildren ? "ONLY " : ""}${qualifiedName(table)}`;
}

/**
 * Returns the `ALTER TABLE name` that changes a column's default or tuning. If all known children change alike, it has
 * no `ONLY`, so that it also reaches the children that the files do not list.
 */
export function alterTableOf(column: Column, context: Context): string {
  const { from, to } = context;
  const settingsOf = (table: ObjectId): unknown[] =>
    [from, to].map((side) => {
      const one = side.find(partId("column", table, column.name), "column");
      return [one?.default, one?.storage, one?.compression, one?.statistics, one?.options].map(
        (value) => value ?? null,
      );
    });
  const own = settingsOf(column.parent);
  const isAlike = (table: ObjectId): boolean =>
    keptParents(table, context).length === 0 || sameData(settingsOf(table), own);
  const reachesAll =
    !isCreated(column.parent, context) && [from, to].every((side) => treeOf(column.parent, side).every(isAlike));
  return reachesAll ? `ALTER TABLE ${qualifiedName(column.parent)}` : alterOnly(column.parent, context);
}
