import type { Catalog } from "../../schema/catalog.js";
import { type Column, PART_KINDS, type SqliteObject, type Table, type TablePart } from "../../schema/sqlite.js";
import type { PlanContext } from "../rule.js";
import type { Setting } from "../step.js";

export type Context = PlanContext<SqliteObject>;

/** With foreign keys on, dropping a table first deletes its rows, and with them those of its children. */
export const FOREIGN_KEYS_OFF: Setting = {
  comment: "Keep dropped tables from taking child rows along. This has no effect inside a transaction",
  set: "PRAGMA foreign_keys = OFF",
  reset: "PRAGMA foreign_keys = ON",
};

export function partsOf(table: Table, catalog: Catalog<SqliteObject>): TablePart[] {
  return catalog.children(table.id, ...PART_KINDS);
}

/** Whether the copy puts the column's default in place of NULL. */
export function isFilled(before: Column, after: Column): after is Column & { default: string } {
  return before.nullable && !after.nullable && after.default !== undefined;
}
