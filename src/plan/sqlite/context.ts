import type { Catalog } from "../../schema/catalog.js";
import { type Column, PART_KINDS, type SqliteObject, type Table, type TablePart } from "../../schema/sqlite.js";
import type { PlanContext } from "../rule.js";
import type { SessionSetting } from "../step.js";

export type Context = PlanContext<SqliteObject>;

/**
 * With foreign keys on, DROP TABLE first deletes the table's rows, and that cascades to the rows that refer to them.
 */
export const FOREIGN_KEYS_OFF: SessionSetting = {
  comment: "Stop DROP TABLE from cascading to rows in other tables. This has no effect inside a transaction",
  set: "PRAGMA foreign_keys = OFF",
  reset: "PRAGMA foreign_keys = ON",
};

export function partsOf(table: Table, catalog: Catalog<SqliteObject>): TablePart[] {
  return catalog.children(table.id, ...PART_KINDS);
}

/** Whether a rebuild replaces the column's NULLs with its default. */
export function isFilled(before: Column, after: Column): after is Column & { default: string } {
  return before.nullable && !after.nullable && after.default !== undefined;
}
