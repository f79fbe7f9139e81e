import { type ObjectId, objectId, type SchemaObject } from "../../schema/model.js";
import type { MysqlObject } from "../../schema/mysql.js";
import { type Flavour, flavourOf } from "../../schema/mysql-flavour.js";
import type { PlanContext, Rule } from "../rule.js";

export type Context = PlanContext<MysqlObject>;
export type MysqlRule<Own extends MysqlObject> = Rule<Own, MysqlObject>;

/** Returns the flavour, MySQL or MariaDB, of the database that the plan is for. */
export function flavour({ from }: Context): Flavour {
  return flavourOf(from.realm.server);
}

/**
 * Returns an id for the name of a table, view or sequence, so that a step that frees the name runs before one that
 * takes it. The three kinds share a namespace, and some file systems ignore case.
 */
export function relationName({ name }: SchemaObject): ObjectId {
  return objectId("relation name", name.toLowerCase());
}

/** Returns such an id for a constraint. Names of foreign keys, and in MySQL of checks, are unique per database. */
export function constraintName({ kind, name }: SchemaObject): ObjectId {
  return objectId(`${kind} name`, name.toLowerCase());
}
