// Questions about what an object depends on, within one side of the comparison.

import { dependenciesOf, type ObjectId } from "../../schema/model.js";
import type { Column, PostgresObject } from "../../schema/postgres.js";
import { oncePer } from "../../util/collections.js";
import type { Side } from "./context.js";

/**
 * Whether one of these objects, or anything that they depend on at any depth, passes the test. `guessed` adds
 * dependencies that the server does not record.
 */
export function dependsOnAny(
  side: Side,
  ids: readonly ObjectId[],
  test: (object: PostgresObject) => boolean,
  guessed?: (object: PostgresObject) => readonly ObjectId[],
): boolean {
  const seen = new Set(ids);
  for (const id of seen) {
    const object = side.get(id);
    if (!object) continue;
    if (test(object)) return true;
    for (const next of [...dependenciesOf(object), ...(guessed?.(object) ?? [])]) seen.add(next);
    if (object.kind === "domain") for (const check of side.children(id)) seen.add(check.id);
  }
  return false;
}

/**
 * Returns what a column's default or generation expression uses. That leaves out its type, its collation and the parent
 * columns that it inherits from.
 */
export function usedByExpression(column: Column, side: Side): ObjectId[] {
  if (column.default === undefined && !column.generated) return [];
  return column.dependsOn.filter((id) => {
    const isInheritedFrom = side.get(id)?.kind === "column" && side.get(id)?.parent !== column.parent;
    return id !== column.userType && !isInheritedFrom && !side.find(id, "collation");
  });
}

/**
 * Whether the expression of a table's part uses another relation, directly or through a function. Such a part may close
 * a dependency cycle, so it is created and dropped separately from its table.
 */
export function usesRelation(part: PostgresObject, side: Side): boolean {
  const used = part.kind === "column" ? usedByExpression(part, side) : part.dependsOn;
  const outside = used.filter((id) => {
    const other = side.get(id);
    const isInheritedFrom = other?.kind === part.kind && part.kind !== "policy";
    return other?.parent !== part.parent && !isInheritedFrom;
  });
  return dependsOnAny(side, outside, ({ kind }) => kind === "table" || kind === "view" || kind === "materialized view");
}

const STORABLE_KINDS = ["enum", "domain", "composite type", "range type", "collation"] as const;

/** The ids of the types and collations that columns use, directly or within other types. */
const storedTypes = oncePer((side: Side) => {
  const types = new Set<ObjectId>();
  const collect = ({ dependsOn }: PostgresObject): void => {
    for (const id of dependsOn) if (side.find(id, ...STORABLE_KINDS)) types.add(id);
  };
  for (const object of side.realm.objects) if (object.kind === "column") collect(object);
  for (const id of types) collect(side.get(id) as PostgresObject);
  return types;
});

/** Whether a column uses this type or collation, so that stored values may depend on it. */
export function isStored(id: ObjectId, side: Side): boolean {
  return storedTypes(side).has(id);
}
