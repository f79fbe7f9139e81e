import type { DialectName } from "../../schema/model.js";
import type { AnyColumn, InsertMode } from "./column.js";
import type {
  ColumnName,
  ForeignKeyOptions,
  IndexKey,
  IndexOptions,
  KeyOptions,
  KeySpec,
  NonEmpty,
  TableName,
} from "./keys.js";
import type { Sql } from "./sql.js";

/** Options for {@link table}. Each database ignores those that do not apply to it. */
export interface TableOptions {
  /** PostgreSQL and MySQL: the table's comment. Default: none. */
  readonly comment?: string;
  /** PostgreSQL: the table's schema, which is created if it is missing. Default: the connection's current schema. */
  readonly schema?: string;
  /** PostgreSQL: makes the table `UNLOGGED`. Default: `false`. */
  readonly unlogged?: boolean;
  /** MySQL: the storage engine, such as `InnoDB`. Default: the server's. */
  readonly engine?: string;
  /** MySQL: the default character set of the table's columns. Default: the database's. */
  readonly charset?: string;
  /** MySQL: the default collation of the table's columns. Default: that of `charset`, or else the database's. */
  readonly collation?: string;
  /** MySQL: the first value of the `autoIncrement()` column. Default: 1. */
  readonly autoIncrementStart?: number | bigint;
  /** SQLite: makes the table `STRICT`. Default: `false`. */
  readonly strict?: boolean;
  /** SQLite: makes the table `WITHOUT ROWID`. Default: `false`. */
  readonly withoutRowid?: boolean;
}

/**
 * A table definition, made by {@link table}. Tables are immutable: each method returns a new one, so chain the calls.
 *
 * The methods never throw. An invalid table is reported, with the code `INVALID_SCHEMA`, when it is created or planned.
 */
export class Table<
  Name extends string = string,
  Columns extends Readonly<Record<string, AnyColumn>> = Readonly<Record<string, AnyColumn>>,
> {
  /** Identifies a table, even one that was made by another copy of this package. */
  readonly kind = "schemaplan table";
  /** The table's name in the database. */
  readonly name: Name;
  /** The table's PostgreSQL schema, if the options give one. */
  readonly schema: string | undefined;
  /** The columns by name, in their order in the table. */
  readonly columns: Columns;
  /** The options and keys. Their shape may change in any release. */
  readonly spec: { readonly options: TableOptions; readonly keys: readonly KeySpec[] };

  constructor(name: Name, columns: Columns, spec: Table["spec"]) {
    this.name = name;
    this.schema = spec.options.schema;
    this.columns = columns;
    this.spec = spec;
  }

  /**
   * Adds a primary key on these columns.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const members = table("members", { team_id: column.bigint(), user_id: column.bigint() })
   *   .primaryKey(["team_id", "user_id"]);
   * ```
   */
  primaryKey(columns: NonEmpty<keyof Columns & string>, options?: KeyOptions): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "primary key", keys: columns });
  }

  /**
   * Adds a unique key on these columns.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const pages = table("pages", { site_id: column.bigint(), path: column.string() })
   *   .unique(["site_id", "path"]);
   * ```
   */
  unique(columns: NonEmpty<keyof Columns & string>, options?: KeyOptions): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "unique key", keys: columns });
  }

  /**
   * Adds an index on these columns or expressions.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const posts = table("posts", { author_id: column.bigint(), score: column.integer() })
   *   .index(["author_id", { column: "score", descending: true }], { name: "best_by_author" });
   * ```
   */
  index(
    keys: NonEmpty<IndexKey<keyof Columns & string>>,
    options?: IndexOptions<keyof Columns & string>,
  ): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "index", keys });
  }

  /**
   * Adds a check constraint.
   *
   * @example
   * ```ts
   * import { column, sql, table } from "schemaplan/schema";
   *
   * export const stays = table("stays", { first_day: column.date(), last_day: column.date() })
   *   .check(sql`first_day <= last_day`);
   * ```
   */
  check(condition: Sql, options?: KeyOptions): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "check", condition });
  }

  /**
   * Adds a foreign key. To reference the same table, or one defined later, give its name as a string.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const folders = table("folders", { id: column.id(), parent_id: column.bigint().nullable() })
   *   .foreignKey(["parent_id"], "folders", ["id"], { onDelete: "cascade" });
   * ```
   */
  foreignKey<const Target extends TableName>(
    columns: NonEmpty<keyof Columns & string>,
    target: Target,
    referencedColumns: NonEmpty<Target extends Name ? keyof Columns & string : ColumnName<Target>>,
    options?: ForeignKeyOptions,
  ): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "foreign key", columns, target, referencedColumns });
  }
}

function withKey<Name extends string, Columns extends Readonly<Record<string, AnyColumn>>>(
  { name, columns, spec }: Table<Name, Columns>,
  key: KeySpec,
): Table<Name, Columns> {
  return new Table(name, columns, { ...spec, keys: [...spec.keys, key] });
}

/** A table with any name and columns. */
export type AnyTable = Pick<Table, "kind" | "name" | "schema" | "columns" | "spec">;

export function isTable(value: unknown): value is AnyTable {
  return (value as AnyTable | null | undefined)?.kind === "schemaplan table";
}

/**
 * Defines a table. It does not touch any database, and never throws: an invalid table is reported, with the code
 * `INVALID_SCHEMA`, when it is created or planned.
 *
 * @param name The table's name in the database.
 * @param columns The columns by name, in the order in which they are created.
 *
 * @example
 * ```ts
 * import { column, table } from "schemaplan/schema";
 *
 * export const users = table(
 *   "users",
 *   { id: column.id(), email: column.string().unique() },
 *   { comment: "Everyone who can sign in" },
 * );
 * ```
 */
export function table<const Name extends string, Columns extends Readonly<Record<string, AnyColumn>>>(
  name: Name,
  columns: Columns,
  options: TableOptions = {},
): Table<Name, Columns> {
  return new Table(name, columns, { options, keys: [] });
}

/**
 * A table's row, as the driver of `Dialect` returns it with its default settings. Without `Dialect`, each column has
 * the union of the three drivers' types.
 *
 * @example
 * ```ts
 * import { column, type Row, table } from "schemaplan/schema";
 *
 * const users = table("users", { id: column.id(), email: column.string(), bio: column.text().nullable() });
 *
 * export const ada: Row<typeof users, "postgres"> = { id: "1", email: "ada@example.com", bio: null };
 * ```
 */
export type Row<Of extends AnyTable, Dialect extends DialectName = DialectName> = {
  -readonly [Name in keyof Of["columns"]]: NonNullable<Of["columns"][Name]["types"]>["read"][Dialect];
};

/**
 * A row to insert. Generated columns are left out, and those that are nullable or have a default are optional.
 *
 * @example
 * ```ts
 * import { column, type NewRow, table } from "schemaplan/schema";
 *
 * const users = table("users", { id: column.id(), email: column.string(), bio: column.text().nullable() });
 *
 * export const ada: NewRow<typeof users> = { email: "ada@example.com" };
 * ```
 */
export type NewRow<Of extends AnyTable, Dialect extends DialectName = DialectName> = Pick<
  Row<Of, Dialect>,
  ColumnsByInsertMode<Of, "required">
> &
  Partial<Pick<Row<Of, Dialect>, ColumnsByInsertMode<Of, "optional">>>;

/** The names of a table's columns that have this {@link InsertMode}. */
export type ColumnsByInsertMode<Of extends AnyTable, Mode extends InsertMode> = {
  [Name in keyof Of["columns"]]: NonNullable<Of["columns"][Name]["types"]>["insert"] extends Mode ? Name : never;
}[keyof Of["columns"]];
