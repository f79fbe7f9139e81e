import { dependenciesOf, type ObjectId } from "../../schema/model.js";
import type { Column, PostgresObject } from "../../schema/postgres.js";
import { oncePer } from "../../util/collections.js";
import type { Side } from "./context.js";

/** Whether creating these objects takes, at any remove, one that passes the test. */
export function dependsOnAny(side: Side, ids: readonly ObjectId[], test: (object: PostgresObject) => boolean): boolean {
  const seen = new Set(ids);
  for (const id of seen) {
    const object = side.get(id);
    if (!object) continue;
    if (test(object)) return true;
    for (const next of dependenciesOf(object)) seen.add(next);
    if (object.kind === "domain") for (const check of side.children(id)) seen.add(check.id);
  }
  return false;
}

/** What a column's default or generation expression uses, as opposed to its type, collation and origins. */
export function usedByExpression(column: Column, side: Side): ObjectId[] {
  if (column.default === undefined && !column.generated) return [];
  return column.dependsOn.filter((id) => {
    const isOrigin = side.get(id)?.kind === "column" && side.get(id)?.parent !== column.parent;
    return id !== column.userType && !isOrigin && !side.find(id, "collation");
  });
}

/** Whether a part's expression uses another relation, or a function that needs one. That may close a circle. */
export function usesRelation(part: PostgresObject, side: Side): boolean {
  const used = part.kind === "column" ? usedByExpression(part, side) : part.dependsOn;
  const outside = used.filter((id) => {
    const other = side.get(id);
    const isOrigin = other?.kind === part.kind && part.kind !== "policy";
    return other?.parent !== part.parent && !isOrigin;
  });
  return dependsOnAny(side, outside, ({ kind }) => kind === "table" || kind === "view" || kind === "materialized view");
}

const STORABLE_KINDS = ["enum", "domain", "composite type", "range type", "collation"] as const;

/** The ids of the types and collations that columns have, also within other types. */
const storedTypes = oncePer((side: Side) => {
  const types = new Set<ObjectId>();
  const note = ({ dependsOn }: PostgresObject): void => {
    for (const id of dependsOn) if (side.find(id, ...STORABLE_KINDS)) types.add(id);
  };
  for (const object of side.realm.objects) if (object.kind === "column") note(object);
  for (const id of types) note(side.get(id) as PostgresObject);
  return types;
});

export function isStored(id: ObjectId, side: Side): boolean {
  return storedTypes(side).has(id);
}
