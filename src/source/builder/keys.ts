import type { PerDialect, Sql } from "./sql.js";

/** Options for any key, index or check. */
export interface KeyOptions {
  /**
   * Its name. Default: the table, the columns and `key`, `fkey`, `idx` or `check`, joined by `_`, such as
   * `users_email_key`. A primary key is named by the database.
   */
  readonly name?: string;
}

/** One key of an index: a column's name, an expression, or a column with options. */
export type IndexKey<Name extends string = string> =
  | Name
  | Sql
  | {
      readonly column: Name;
      /** Sorts this key in descending order. Default: `false`. */
      readonly descending?: boolean;
      /** PostgreSQL: the operator class, such as `text_pattern_ops`. Default: that of the column's type. */
      readonly operatorClass?: string;
      /** MySQL: how many leading characters to index, or bytes for a binary column. Default: the whole value. */
      readonly prefix?: number;
    };

/** Options for an index. `Name` is the names of the table's columns. */
export interface IndexOptions<Name extends string = string> extends KeyOptions {
  /** Makes it a unique index. Default: `false`. */
  readonly unique?: boolean;
  /** Indexes only the rows that meet this condition, which MySQL does not support. Default: all rows. */
  readonly where?: Sql;
  /** The index method, such as `gin` or `fulltext`. SQLite ignores it. Default: a B-tree. */
  readonly using?: PerDialect<string>;
  /** PostgreSQL: further columns to store in the index (`INCLUDE`). Default: none. */
  readonly include?: readonly Name[];
}

/** What happens to a row when the row that it references is updated or deleted. */
export type ReferentialAction = "no action" | "restrict" | "cascade" | "set null" | "set default";

/** Options for a foreign key. */
export interface ForeignKeyOptions extends KeyOptions {
  /** What happens when the referenced row is deleted. Default: the database's, which rejects the deletion. */
  readonly onDelete?: ReferentialAction;
  /** What happens when the referenced key is updated. Default: the database's, which rejects the update. */
  readonly onUpdate?: ReferentialAction;
  /** Checks the key at the end of the transaction, which MySQL does not support. Default: `false`. */
  readonly deferred?: boolean;
}

/** A table's definition or its name: `"users"`, or on PostgreSQL `{ schema: "audit", name: "events" }`. */
export type TableName = string | { readonly name: string; readonly schema?: string };

/** The names of a table's columns, or any string if only the table's name is known. */
export type ColumnName<Of extends TableName> = Of extends { readonly columns: infer Columns }
  ? keyof Columns & string
  : string;

/** A list with at least one item. */
export type NonEmpty<Item> = readonly [Item, ...Item[]];

/** Internal. How a table stores a key, an index or a check. The shape may change in any release. */
export type KeySpec =
  | (IndexOptions & { readonly kind: "primary key" | "unique key" | "index"; readonly keys: readonly IndexKey[] })
  | (KeyOptions & { readonly kind: "check"; readonly condition: Sql; readonly column?: string })
  | (ForeignKeyOptions & {
      readonly kind: "foreign key";
      readonly columns: readonly string[];
      readonly target: TableName;
      readonly referencedColumns: readonly string[];
    });
