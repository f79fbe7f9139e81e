// Look-ups of parent and child tables. Partitioning and `INHERITS` both count, unless a function says otherwise.

import type { Side } from "../../plan/postgres/context.js";
import { append, oncePer } from "../../util/collections.js";
import type { ObjectId } from "../model.js";
import { type PartitionBound, partId } from "../postgres.js";

/** Returns the partition bound of a table, if it is a partition. */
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

/** Returns a table and all its descendants, parents first. */
export function treeOf(table: ObjectId, side: Side): ObjectId[] {
  return [...new Set([table, ...childrenOf(table, side).flatMap((child) => treeOf(child, side))])];
}

/** Returns the topmost partitioned table above a partition. Any other table is its own root. */
export function rootOf(table: ObjectId, side: Side): ObjectId {
  const bound = boundOf(table, side);
  return bound ? rootOf(bound.partitionOf, side) : table;
}
