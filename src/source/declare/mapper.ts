import type { Connection } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../../schema/model.js";
import type { Declared, TableDeclaration, TableName } from "./declaration.js";

/** Turns table declarations into the schema objects of one database. */
export interface DeclarationMapper {
  /** What the database already contains, minus objects that must not affect the plan, such as default privileges. */
  readonly realm: Realm;
  tableId(table: TableName): ObjectId;
  /** Returns the table, its parts, and the objects that they imply, such as a schema or an enum type. */
  toObjects(table: TableDeclaration): Declared[];
  /** Whether the table cannot be altered, as with a SQLite virtual table, whose module defines its columns. */
  isReadOnly?(table: SchemaObject): boolean;
  /** Returns the sequences of a column that are no longer needed once it becomes `next`, or is dropped. */
  unusedSequences?(column: SchemaObject, next: SchemaObject | undefined, catalog: Catalog): readonly SchemaObject[];
}

/** Creates the mapper for a database. `scope` is the PostgreSQL schema that the Realm is limited to, if any. */
export type OpenMapper = (
  realm: Realm,
  connection: Connection,
  scope: string | undefined,
) => Promise<DeclarationMapper>;
