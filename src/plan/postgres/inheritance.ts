import type { ObjectId } from "../../schema/model.js";
import { childrenOf, parentsOf, treeOf } from "../../schema/postgres/inheritance.js";
import { type Check, type Column, partId } from "../../schema/postgres.js";
import { qualifiedName } from "../../sql/postgres/names.js";
import { type Context, isCreated, isDropped, type Side } from "./context.js";

export function isInInheritanceTree(table: ObjectId, { from, to }: Context): boolean {
  return [from, to].some((side) => parentsOf(table, side).length + childrenOf(table, side).length > 0);
}

/** The parents that a table has from the start of the plan to its end. */
export function keptParents(table: ObjectId, context: Context): readonly ObjectId[] {
  const earlier = parentsOf(table, context.from);
  if (earlier.length === 0 || isDropped(table, context) || isDropped(partId("partition bound", table), context))
    return [];
  return parentsOf(table, context.to).filter((parent) => earlier.includes(parent));
}

/** Whether a table is attached under this one at any depth, and brings its rows only then. */
export function gainsChildren(table: ObjectId, context: Context): boolean {
  return treeOf(table, context.to).some((member) => member !== table && keptParents(member, context).length === 0);
}

type Inheritable = Column | Check;

/** The columns or checks of these tables that one comes from. */
export function inheritedFrom<Part extends Inheritable>(part: Part, tables: readonly ObjectId[], side: Side): Part[] {
  return part.inherited ? tables.flatMap((table) => sameNamedPart(part, table, side) ?? []) : [];
}

/** The column or check of a kept parent whose changes reach this one. */
export function parentPartOf<Part extends Inheritable>(part: Part, side: Side, context: Context): Part | undefined {
  return part.inherited && inheritedFrom(part, keptParents(part.parent, context), side)[0];
}

/** The leader whose creation brings this part along. */
export function createdAncestorOf<Part extends Inheritable>(part: Part, context: Context): Part | undefined {
  const leader = parentPartOf(part, context.to, context);
  return leader && isCreated(leader.id, context) ? (createdAncestorOf(leader, context) ?? leader) : undefined;
}

/** The old columns or checks, at any depth, that changes to this one reach and that pass the test. */
export function inheritedCopiesOf<Part extends Inheritable>(
  part: Part,
  context: Context,
  test: (one: Part) => boolean,
): Part[] {
  return childrenOf(part.parent, context.from).flatMap((child) => {
    const own = sameNamedPart(part, child, context.from);
    const follows = own?.inherited && keptParents(child, context).includes(part.parent) && test(own);
    return follows ? [own, ...inheritedCopiesOf(own, context, test)] : [];
  });
}

function sameNamedPart<Part extends Inheritable>(part: Part, table: ObjectId, side: Side): Part | undefined {
  const found = side.get(partId(part.kind === "column" ? "column" : "constraint", table, part.name));
  return found?.kind === part.kind ? (found as Part) : undefined;
}

/** The start of a statement that must not reach the table's children. */
export function alterOnly(table: ObjectId, { from, to }: Context): string {
  const hasChildren = childrenOf(table, from).length + childrenOf(table, to).length > 0;
  return `ALTER TABLE ${hasChildren ? "ONLY " : ""}${qualifiedName(table)}`;
}
