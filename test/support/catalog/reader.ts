import type { Connection } from "../../../src/database/connection.js";

export interface CatalogReader {
  /** Facts about the schema, in any order. */
  facts(connection: Connection): Promise<unknown[][]>;
  /** The columns of all tables that hold the user's rows. */
  columns(connection: Connection): Promise<CatalogColumn[]>;
}

export interface CatalogColumn {
  table: string;
  name: string;
  type: string;
  generated: boolean;
  /** SQL for the table, and for the column's value as text. */
  source: string;
  text: string;
}
