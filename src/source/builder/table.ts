import type { DialectName } from "../../schema/model.js";
import type { AnyColumn } from "./column.js";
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

/** Each database takes the options that it has, and passes over the others. */
export interface TableOptions {
  /** PostgreSQL and MySQL. */
  readonly comment?: string;
  /** PostgreSQL: its schema, which is created if need be. */
  readonly schema?: string;
  /** PostgreSQL. */
  readonly unlogged?: boolean;
  /** MySQL. */
  readonly engine?: string;
  /** MySQL. */
  readonly charset?: string;
  /** MySQL. */
  readonly collation?: string;
  /** MySQL: the first number of its `autoIncrement()` column. */
  readonly autoIncrementStart?: number | bigint;
  /** SQLite. */
  readonly strict?: boolean;
  /** SQLite. */
  readonly withoutRowid?: boolean;
}

type AnyColumns = Readonly<Record<string, AnyColumn>>;
type Own<Columns> = keyof Columns & string;

/** A table's definition, made by {@link table}. Each method gives a new one, so chain them. */
export class Table<Name extends string = string, Columns extends AnyColumns = AnyColumns> {
  /** Marks it as a table, in every copy of this package. */
  readonly kind = "schemaplan table";
  /** Its name in the database. */
  readonly name: Name;
  /** Its PostgreSQL schema, if it names one. */
  readonly schema: string | undefined;
  /** By name, in the order of the table. */
  readonly columns: Columns;
  /** What else was stated. Its shape is no part of the API. */
  readonly spec: { readonly options: TableOptions; readonly keys: readonly KeySpec[] };

  constructor(name: Name, columns: Columns, spec: Table["spec"]) {
    this.name = name;
    this.schema = spec.options.schema;
    this.columns = columns;
    this.spec = spec;
  }

  /** A primary key over these columns. */
  primaryKey(columns: NonEmpty<Own<Columns>>, options?: KeyOptions): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "primary key", keys: columns });
  }

  /** A unique key over these columns. */
  unique(columns: NonEmpty<Own<Columns>>, options?: KeyOptions): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "unique key", keys: columns });
  }

  /** An index over these columns or expressions. */
  index(keys: NonEmpty<IndexKey<Own<Columns>>>, options?: IndexOptions<Own<Columns>>): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "index", keys });
  }

  /** A condition that every row must meet. */
  check(condition: Sql, options?: KeyOptions): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "check", condition });
  }

  /** A foreign key. Name the target by a string where it is defined later, or is this table. */
  foreignKey<const Target extends TableName>(
    columns: NonEmpty<Own<Columns>>,
    target: Target,
    referencedColumns: NonEmpty<Target extends Name ? Own<Columns> : ColumnName<Target>>,
    options?: ForeignKeyOptions,
  ): Table<Name, Columns> {
    return withKey(this, { ...options, kind: "foreign key", columns, target, referencedColumns });
  }
}

function withKey<Name extends string, Columns extends AnyColumns>(
  { name, columns, spec }: Table<Name, Columns>,
  key: KeySpec,
): Table<Name, Columns> {
  return new Table(name, columns, { ...spec, keys: [...spec.keys, key] });
}

/** What is asked of a table, whatever its columns. */
export type AnyTable = Pick<Table, "kind" | "name" | "schema" | "columns" | "spec">;

export function isTable(value: unknown): value is AnyTable {
  return (value as AnyTable | null | undefined)?.kind === "schemaplan table";
}

/**
 * Defines a table.
 *
 * @example
 * const users = table("users", { id: column.id(), email: column.string().unique() });
 */
export function table<const Name extends string, Columns extends AnyColumns>(
  name: Name,
  columns: Columns,
  options: TableOptions = {},
): Table<Name, Columns> {
  return new Table(name, columns, { options, keys: [] });
}

type Types<Of extends AnyTable, Name extends keyof Of["columns"]> = NonNullable<Of["columns"][Name]["types"]>;

/** A row as the driver of this database returns it; without one, as any of the three may. */
export type Row<Of extends AnyTable, Dialect extends DialectName = DialectName> = {
  -readonly [Name in keyof Of["columns"]]: Types<Of, Name>["read"][Dialect];
};

type Having<Of extends AnyTable, InsertMode> = {
  [Name in keyof Of["columns"]]: Types<Of, Name>["insert"] extends InsertMode ? Name : never;
}[keyof Of["columns"]];

/** A row to insert: without generated columns, and with those optional that are nullable or have a default. */
export type NewRow<Of extends AnyTable, Dialect extends DialectName = DialectName> = Pick<
  Row<Of, Dialect>,
  Having<Of, "required">
> &
  Partial<Pick<Row<Of, Dialect>, Having<Of, "optional">>>;
