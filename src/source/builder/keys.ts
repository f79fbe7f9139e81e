import type { PerDialect, Sql } from "./sql.js";

/** The option that every key, index and check has. */
export interface KeyOptions {
  /** Default: the table, the columns and `pkey`, `key`, `fkey`, `idx` or `check`, joined by `_`. */
  readonly name?: string;
}

/** One key of an index: a column, a column with its details, or an expression. */
export type IndexKey<Name extends string = string> =
  | Name
  | Sql
  | {
      readonly column: Name;
      readonly descending?: boolean;
      /** PostgreSQL: such as `text_pattern_ops`. */
      readonly operatorClass?: string;
      /** MySQL: how many leading characters are indexed. */
      readonly prefix?: number;
    };

/** The options of an index on a table with these columns. */
export interface IndexOptions<Name extends string = string> extends KeyOptions {
  readonly unique?: boolean;
  /** Makes it a partial index, which MySQL refuses. */
  readonly where?: Sql;
  /** Such as `gin` or `fulltext`. SQLite has one kind only. */
  readonly using?: PerDialect<string>;
  /** PostgreSQL: columns that the index carries besides its keys. */
  readonly include?: readonly Name[];
}

/** What happens to a row when the one that it refers to changes or goes. */
type ReferentialAction = "no action" | "restrict" | "cascade" | "set null" | "set default";

/** The options of a foreign key. */
export interface ForeignKeyOptions extends KeyOptions {
  readonly onDelete?: ReferentialAction;
  readonly onUpdate?: ReferentialAction;
  /** Checks at the end of the transaction, which MySQL refuses. */
  readonly deferred?: boolean;
}

/** A table that is only named: `"users"`, or on PostgreSQL `{ schema: "audit", name: "events" }`. */
export type TableName = string | { readonly name: string; readonly schema?: string };

/** The names of a table's columns; any string if the table is only named. */
export type ColumnName<Of extends TableName> = Of extends { readonly columns: infer Columns }
  ? keyof Columns & string
  : string;

/** A list with at least one item. */
export type NonEmpty<Item> = readonly [Item, ...Item[]];

/** A key, an index or a check, as it was stated. */
export type KeySpec =
  | (IndexOptions & { readonly kind: "primary key" | "unique key" | "index"; readonly keys: readonly IndexKey[] })
  | (KeyOptions & { readonly kind: "check"; readonly condition: Sql; readonly column?: string })
  | (ForeignKeyOptions & {
      readonly kind: "foreign key";
      readonly columns: readonly string[];
      readonly target: TableName;
      readonly referencedColumns: readonly string[];
    });
