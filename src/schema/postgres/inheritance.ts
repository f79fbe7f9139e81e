// Look-ups of parent and child tables. Partitioning and `INHERITS` both count, unless a function says otherwise.

import { append, oncePer } from "../../util/collections.js";
import type { Catalog } from "../catalog.js";
import type { ObjectId } from "../model.js";
import type { PostgresObject } from "../postgres.js";
import { type PartitionBound, partId } from "../postgres.js";

/** Returns the partition bound of a table, if it is a partition. */
export function boundOf(table: ObjectId, catalog: Catalog<PostgresObject>): PartitionBound | undefined {
  return catalog.find(partId("partition bound", table), "partition bound");
}

export function parentsOf(table: ObjectId, catalog: Catalog<PostgresObject>): readonly ObjectId[] {
  const bound = boundOf(table, catalog);
  return bound ? [bound.partitionOf] : (catalog.find(table, "table")?.inherits ?? []);
}

const childrenByParent = oncePer((catalog: Catalog<PostgresObject>) => {
  const children = new Map<ObjectId, ObjectId[]>();
  for (const object of catalog.realm.objects) {
    if (object.kind === "partition bound") append(children, object.partitionOf, object.parent);
    if (object.kind === "table") for (const parent of object.inherits ?? []) append(children, parent, object.id);
  }
  return children;
});

export function childrenOf(table: ObjectId, catalog: Catalog<PostgresObject>): readonly ObjectId[] {
  return childrenByParent(catalog).get(table) ?? [];
}

/** Returns a table and all its descendants, parents first. */
export function treeOf(table: ObjectId, catalog: Catalog<PostgresObject>): ObjectId[] {
  return [...new Set([table, ...childrenOf(table, catalog).flatMap((child) => treeOf(child, catalog))])];
}

/** Returns the topmost partitioned table above a partition. Any other table is its own root. */
export function rootOf(table: ObjectId, catalog: Catalog<PostgresObject>): ObjectId {
  const bound = boundOf(table, catalog);
  return bound ? rootOf(bound.partitionOf, catalog) : table;
}
