export type { AnyColumn, Column } from "./column.js";
export { column } from "./column-types.js";
export type { ForeignKeyOptions, IndexKey, IndexOptions, KeyOptions } from "./keys.js";
export { type SchemaEditor, schemaOf, type TableChanges } from "./migration.js";
export type { Statement } from "./schema.js";
export { defineSchema, type Schema, statement } from "./schema.js";
export { type Sql, sql } from "./sql.js";
export { type AnyTable, type NewRow, type Row, type Table, type TableOptions, table } from "./table.js";
