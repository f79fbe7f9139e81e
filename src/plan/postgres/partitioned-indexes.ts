// Decides how the index of a partitioned table gets its partitions. Left to itself, the server adopts a matching index
// on each partition and creates the missing ones. That also covers the partitions that the files do not list, but it
// takes the oldest match, which need not be the one that the schema wants.

import type { ObjectId } from "../../schema/model.js";
import { childrenOf, rootOf } from "../../schema/postgres/inheritance.js";
import type { Index, PartitionBound } from "../../schema/postgres.js";
import type { Key } from "../../sql/postgres/clauses.js";
import { oncePer } from "../../util/collections.js";
import { type Context, isCreated, isDropped, type Side } from "./context.js";

export type Indexed = Index | Key;

const INDEXED_KINDS = ["index", "primary key", "unique key", "exclusion constraint"] as const;

/** Returns the indexes of partitions that are attached to this one. */
export function partitionIndexesOf(index: Indexed, side: Side): Indexed[] {
  return side.dependants(index.id).flatMap(({ id }) => {
    const other = side.find(id, ...INDEXED_KINDS);
    return other?.partitionOf === index.id ? [other] : [];
  });
}

/** Whether a new index must be valid, and its table may have partitions that the files do not list. */
export function mustReachUnlisted(index: Indexed, { from, to }: Context): boolean {
  const isComplete = (one: Indexed): boolean => {
    const below = partitionIndexesOf(one, to);
    return below.length === childrenOf(one.parent, to).length && below.every(isComplete);
  };
  return [from, to].every((side) => side.find(index.parent, "table")?.partitionBy) && isComplete(index);
}

const adoptionCache = oncePer((_context: Context) => new Map<ObjectId, boolean>());

/** Whether a new index is created without `ONLY`, after those of the listed partitions, which the server then adopts. */
export function adoptsPartitions(id: ObjectId | undefined, context: Context): boolean {
  const { to } = context;
  const index = to.find(id, ...INDEXED_KINDS);
  if (!index || !isCreated(id, context) || !to.find(index.parent, "table")?.partitionBy) return false;
  const isUnambiguous = (parent: Indexed): boolean =>
    partitionIndexesOf(parent, to).every((own) => {
      const isTaken = ({ id, partitionOf }: Indexed): boolean =>
        partitionOf !== undefined && !isCreated(partitionOf, context) && !isCreated(id, context);
      const rivals = twinsOf(own, to).filter((twin) => parent.kind === "index" || twin.kind !== "index");
      return rivals.every(isTaken) && isUnambiguous(own);
    });
  const known = adoptionCache(context);
  if (!known.has(index.id)) {
    const adopts =
      adoptsPartitions(index.partitionOf, context) || (mustReachUnlisted(index, context) && isUnambiguous(index));
    known.set(index.id, adopts);
  }
  return Boolean(known.get(index.id));
}

/** Returns a partition's index without its dependency on the parent's, if that one is created later. */
export function asCreatedBeforeParent<Own extends Indexed>(index: Own, context: Context): Own {
  const { partitionOf, dependsOn } = index;
  const isFirst = adoptsPartitions(partitionOf, context) || isCreatedAfterAttach(partitionOf, context);
  return isFirst ? { ...index, dependsOn: dependsOn.filter((id) => id !== partitionOf) } : index;
}

/** Returns the other indexes of the same table that the server could take for this one. */
export function twinsOf(index: Indexed, side: Side): Indexed[] {
  const shape = shapeOf(index);
  return side
    .children(index.parent, ...INDEXED_KINDS)
    .filter((other) => other.id !== index.id && shapeOf(other) === shape);
}

/** The server ignores names, options and sort order when it matches indexes. */
function shapeOf(index: Indexed): string {
  if (index.kind === "exclusion constraint") return index.definition;
  const { include, nullsNotDistinct } = index;
  if (index.kind !== "index") return JSON.stringify([true, index.columns, include, nullsNotDistinct, null, null]);
  const keys = index.keys.map(({ column, expression }) => column ?? expression);
  return JSON.stringify([index.unique, keys, include, nullsNotDistinct, index.method, index.where]);
}

/** Returns a table's own indexes that `ATTACH PARTITION` would attach in place of the intended ones. */
export function wronglyAdopted(bound: PartitionBound, context: Context): ObjectId[] {
  const { from, to } = context;
  return to.children(bound.parent, "index").flatMap((index) => {
    const parent = to.find(index.partitionOf, "index");
    if (!parent || isCreated(parent.id, context)) return [];
    return twinsOf(index, to)
      .filter(
        ({ id, kind, partitionOf }) => kind === "index" && !partitionOf && from.get(id) && !isDropped(id, context),
      )
      .map(({ id }) => id);
  });
}

/**
 * Whether a new index must wait until the partitions are attached. `ATTACH PARTITION` attaches any index that matches
 * one of the parent's, and creates the missing ones under generated names. So a new index waits, unless it belongs
 * under an index that the parent already has.
 */
export function isCreatedAfterAttach(id: ObjectId | undefined, context: Context): boolean {
  const index = context.to.find(id, "index");
  if (!index) return false;
  if (index.partitionOf !== undefined) return isCreatedAfterAttach(index.partitionOf, context);
  return isCreated(id, context) && rootsGainingPartitions(context).has(rootOf(index.parent, context.to));
}

/** The root tables under which the plan attaches a partition, at any depth. */
const rootsGainingPartitions = oncePer((context: Context) => {
  const bounds = context.to.realm.objects.filter(
    ({ kind, id }) => kind === "partition bound" && isCreated(id, context),
  );
  return new Set(bounds.map(({ parent = "" }) => rootOf(parent, context.to)));
});
