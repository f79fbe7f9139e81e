import type { ObjectId } from "../../schema/model.js";
import { type PostgresObject, pathOf } from "../../schema/postgres.js";

/** Foreign keys, triggers and rules that go are gone, so rows can move without setting them off. */
export const TRIGGERS_DROPPED = "moment: cleared";
/** Tables that leave a parent have left it, and from here on change by themselves. */
export const DETACHED = "moment: detached";
/** Parents and children have their new columns, checks and indexes. */
export const TABLES_ALTERED = "moment: shaped";
/** Tables that join a parent have joined it. */
export const ATTACHED = "moment: attached";
/** Every row is where it belongs, with its new values. */
export const ROWS_READY = "moment: filled";
/** Every new object is made, under the default privileges of the old state. */
export const OBJECTS_CREATED = "moment: created";

/** Each comes after the one before. */
export const PHASES = [TRIGGERS_DROPPED, DETACHED, TABLES_ALTERED, ATTACHED, ROWS_READY];

type Event =
  /** A column or domain has its default. */
  | "default"
  | "not null"
  /** A column has its default, nullability, identity and tuning. */
  | "settled"
  /** No key needs a column to be NOT NULL any more. */
  | "unkeyed"
  /** The position of a column's old sequence is noted. */
  | "counted"
  /** A table becomes logged or unlogged. */
  | "persistence"
  /** The old form of a type or table, which was kept under another name, is dropped. */
  | "retired"
  /** A table's old form is free to go, though its rows are not lost. */
  | "vacated"
  /** A column has lost the default, identity or expression that stood in the way. */
  | "loosened"
  /** The columns that stop having a domain have left it. */
  | "left"
  /** No column has the row type of a table any more. */
  | "parked"
  | "replica identity";

export function barrier(event: Event, id: ObjectId): string {
  return `${event}: ${id}`;
}

/** The names that an object takes among the relations and types of its schema. */
export function namesTakenBy(object: PostgresObject): string[] {
  const taken = (schema: string | undefined, name: string): string => `name: ${JSON.stringify([schema, name])}`;
  switch (object.kind) {
    case "primary key":
    case "unique key":
    case "exclusion constraint":
    case "index":
      return [taken(pathOf(object.parent).at(-2), object.name)];
    case "identity sequence":
      return [taken(pathOf(object.parent).at(-3), object.name)];
    case "range type":
      return [taken(object.schema, object.name), `name: ${object.multirange}`];
    case "table":
    case "view":
    case "materialized view":
    case "foreign table":
    case "sequence":
    case "enum":
    case "domain":
    case "composite type":
      return [taken(object.schema, object.name)];
    default:
      return [];
  }
}
