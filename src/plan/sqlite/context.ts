import type { Catalog } from "../../schema/catalog.js";
import { type Column, PART_KINDS, type SqliteObject, type Table, type TablePart } from "../../schema/sqlite.js";
import type { TableWithParts } from "../../sql/sqlite/affinity.js";
import type { PlanContext } from "../rule.js";

export type Context = PlanContext<SqliteObject>;

export function partsOf(table: Table, catalog: Catalog<SqliteObject>): TablePart[] {
  return catalog.children(table.id, ...PART_KINDS);
}

export function withParts(table: Table, catalog: Catalog<SqliteObject>): TableWithParts {
  return { table, parts: partsOf(table, catalog) };
}

/** Whether a rebuild replaces the column's NULLs with its default. */
export function isFilled(before: Column, after: Column): after is Column & { default: string } {
  return before.nullable && !after.nullable && after.default !== undefined;
}
