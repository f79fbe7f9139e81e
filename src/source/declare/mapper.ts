import type { Connection } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../../schema/model.js";
import type { Declared, TableDeclaration, TableName } from "./declaration.js";

/** How a dialect turns declarations into its model objects, for one database. */
export interface DeclarationMapper {
  /** What the database holds, without what must have no say in a plan for declared objects. */
  readonly realm: Realm;
  tableId(table: TableName): ObjectId;
  /** The table, its parts, and what they bring along. */
  model(table: TableDeclaration): Declared[];
  /** Whether the parts of this table follow from something else, so that they cannot be edited. */
  isFixed?(table: SchemaObject): boolean;
  /** The sequences that number a column, if it goes or its `next` form has no use for them. */
  countersLeftBy?(column: SchemaObject, next: SchemaObject | undefined, catalog: Catalog): readonly SchemaObject[];
}

/** `scope` is the one schema that the Realm is confined to, if it is. */
export type OpenMapper = (
  realm: Realm,
  connection: Connection,
  scope: string | undefined,
) => Promise<DeclarationMapper>;
