// The public API of `schemaplan/schema`. Every type that a public signature mentions is exported too.
export type { DatabaseClient } from "../../database/client.js";
export type { MigrationDatabase } from "../../format/migration.js";
export type { DialectName } from "../../schema/model.js";
export type { QueryParameters } from "../../sql/parameters.js";
export type { AnyColumn, Column, ColumnSpec, DriverTypes, GeneratedOptions, InsertMode } from "./column.js";
export { column, type EnumOptions } from "./column-types.js";
export type { PlainTypeName } from "./dialects/dialect.js";
export type {
  ColumnName,
  ForeignKeyOptions,
  IndexKey,
  IndexOptions,
  KeyOptions,
  KeySpec,
  NonEmpty,
  ReferentialAction,
  TableName,
} from "./keys.js";
export { type SchemaEditor, schemaOf, type TableChanges } from "./migration.js";
export { type Database, defineSchema, type Schema, type SchemaItem, type Statement, statement } from "./schema.js";
export { type Literal, type PerDialect, type Sql, sql } from "./sql.js";
export {
  type AnyTable,
  type ColumnsByInsertMode,
  type NewRow,
  type Row,
  type Table,
  type TableOptions,
  table,
} from "./table.js";
