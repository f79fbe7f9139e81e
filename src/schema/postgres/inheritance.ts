import type { Side } from "../../plan/postgres/context.js";
import { append, oncePer } from "../../util/collections.js";
import type { ObjectId } from "../model.js";
import { type PartitionBound, partId } from "../postgres.js";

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
