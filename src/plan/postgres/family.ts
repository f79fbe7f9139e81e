import type { ObjectId } from "../../schema/model.js";
import { type Check, type Column, type PartitionBound, partId } from "../../schema/postgres.js";
import { nameOf } from "../../sql/postgres/fragments.js";
import { append, oncePer } from "../../util/collections.js";
import { type Context, isCreated, isDropped, type Side } from "./context.js";

// Partitions and children by inheritance. The server carries a parent's change down to them, unless they have left it.

export function boundOf(table: ObjectId, side: Side): PartitionBound | undefined {
  return side.find(partId("partition bound", table), "partition bound");
}

export function parentsOf(table: ObjectId, side: Side): readonly ObjectId[] {
  const bound = boundOf(table, side);
  return bound ? [bound.partitionOf] : (side.find(table, "table")?.inherits ?? []);
}

const childrenByParent = oncePer((side: Side) => {
  const children = new Map<ObjectId, ObjectId[]>();
  for (const object of side.realm.objects) {
    if (object.kind === "partition bound") append(children, object.partitionOf, object.parent);
    if (object.kind === "table") for (const parent of object.inherits ?? []) append(children, parent, object.id);
  }
  return children;
});

export function childrenOf(table: ObjectId, side: Side): readonly ObjectId[] {
  return childrenByParent(side).get(table) ?? [];
}

/** A table and all that descend from it. */
export function treeOf(table: ObjectId, side: Side): ObjectId[] {
  return [...new Set([table, ...childrenOf(table, side).flatMap((child) => treeOf(child, side))])];
}

/** The partitioned table at the top, or the table itself. */
export function rootOf(table: ObjectId, side: Side): ObjectId {
  const bound = boundOf(table, side);
  return bound ? rootOf(bound.partitionOf, side) : table;
}

export function hasFamily(table: ObjectId, { from, to }: Context): boolean {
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

type Heritable = Column | Check;

function namesake<Part extends Heritable>(part: Part, table: ObjectId, side: Side): Part | undefined {
  const found = side.get(partId(part.kind === "column" ? "column" : "constraint", table, part.name));
  return found?.kind === part.kind ? (found as Part) : undefined;
}

/** The columns or checks of these tables that one comes from. */
export function originsOf<Part extends Heritable>(part: Part, tables: readonly ObjectId[], side: Side): Part[] {
  return part.inherited ? tables.flatMap((table) => namesake(part, table, side) ?? []) : [];
}

/** The column or check of a kept parent whose changes reach this one. */
export function leaderOf<Part extends Heritable>(part: Part, side: Side, context: Context): Part | undefined {
  return part.inherited && originsOf(part, keptParents(part.parent, context), side)[0];
}

/** The leader whose creation brings this part along. */
export function broughtBy<Part extends Heritable>(part: Part, context: Context): Part | undefined {
  const leader = leaderOf(part, context.to, context);
  return leader && isCreated(leader.id, context) ? (broughtBy(leader, context) ?? leader) : undefined;
}

/** The old columns or checks, at any depth, that changes to this one reach and that pass the test. */
export function followersOf<Part extends Heritable>(
  part: Part,
  context: Context,
  test: (one: Part) => boolean,
): Part[] {
  return childrenOf(part.parent, context.from).flatMap((child) => {
    const own = namesake(part, child, context.from);
    const follows = own?.inherited && keptParents(child, context).includes(part.parent) && test(own);
    return follows ? [own, ...followersOf(own, context, test)] : [];
  });
}

/** The start of a statement that must not reach the table's children. */
export function alterOnly(table: ObjectId, { from, to }: Context): string {
  const hasChildren = childrenOf(table, from).length + childrenOf(table, to).length > 0;
  return `ALTER TABLE ${hasChildren ? "ONLY " : ""}${nameOf(table)}`;
}
