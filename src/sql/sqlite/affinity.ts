// What SQLite does to a value that is copied into a column.

import { type Column, columnNamed, fold, rowidAlias, type Table, type TablePart } from "../../schema/sqlite.js";

/** A table with its columns and constraints. */
export interface TableWithParts {
  readonly table: Table;
  readonly parts: readonly TablePart[];
}

/**
 * A column's type affinity. INTEGER counts as `numeric`, and `any` converts nothing. Nor does `blob`, which is a STRICT
 * table's and holds only blobs. An R*Tree's id and coordinates are named after its module, which rounds them.
 */
type Affinity = "numeric" | "text" | "real" | "any" | "blob" | "rtree" | "rtree_i32";

export function affinityOf({ name, type }: Pick<Column, "name" | "type">, { table, parts }: TableWithParts): Affinity {
  const module = fold(table.virtual?.module ?? "");
  if (module === "rtree" || module === "rtree_i32") {
    const position = parts.findIndex((part) => fold(part.name) === fold(name));
    return position === 0 ? "numeric" : table.virtual?.arguments[position]?.startsWith("+") ? "any" : module;
  }
  if (/INT/i.test(type)) return "numeric";
  if (/CHAR|CLOB|TEXT/i.test(type)) return "text";
  if (/BLOB|^$/i.test(type)) return table.strict ? "blob" : "any";
  if (table.strict && /ANY/i.test(type)) return "any";
  return /REAL|FLOA|DOUB/i.test(type) ? "real" : "numeric";
}

/** Whether every value that one affinity stores is still equal to itself under another, or else is refused. */
export function keepsValues(was: Affinity, is: Affinity): boolean {
  if (was === is || is === "any" || is === "blob") return true;
  if (is === "rtree" || is === "rtree_i32") return false;
  const isFloat = was === "real" || was === "rtree" || was === "rtree_i32";
  return was === "blob" || (isFloat && is !== "text");
}

/** Whether a column can hold a floating-point number, of which SQLite may keep only 15 digits when it becomes text. */
export function mayHoldFloats(column: Column, owner: TableWithParts): boolean {
  const affinity = affinityOf(column, owner);
  if (affinity === "numeric") return !owner.table.strict && column !== rowidColumn(owner);
  return affinity !== "text" && affinity !== "blob";
}

/** Returns the column that is an alias of the rowid. In an R*Tree table that is the first column. */
export function rowidColumn({ table, parts }: TableWithParts): Column | undefined {
  const isRtree = /^rtree/i.test(table.virtual?.module ?? "");
  return isRtree ? parts.find((part) => part.kind === "column") : rowidAlias(table, parts);
}

/** Returns the column of `source` that allows NULL and becomes the rowid of `target`, where each NULL gets a number. */
export function nullableNewRowid(source: TableWithParts, target: TableWithParts): Column | undefined {
  const key = rowidColumn(target);
  const old = key && columnNamed(source.parts, key.name);
  return old?.nullable && old !== rowidColumn(source) ? old : undefined;
}
