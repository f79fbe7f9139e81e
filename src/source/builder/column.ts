import type { DialectName } from "../../schema/model.js";
import type { PlainTypeName } from "./dialects/dialect.js";
import type { ColumnName, ForeignKeyOptions, IndexOptions, KeyOptions, KeySpec, TableName } from "./keys.js";
import type { PerDialect, Sql } from "./sql.js";

/** A type that each database spells in its own way. */
type TypeSpec =
  | { readonly name: "raw"; readonly sql: Sql }
  | { readonly name: "enum" | "set"; readonly values: readonly string[]; readonly typeName?: string }
  | { readonly name: PlainTypeName; readonly sizes: readonly number[] };

export interface ColumnSpec {
  readonly type: TypeSpec;
  readonly nullable?: boolean;
  readonly default?: { readonly value: unknown } | "now" | "random uuid";
  readonly generated?: { readonly expression: Sql; readonly stored?: boolean };
  readonly autoIncrement?: boolean;
  readonly unsigned?: boolean;
  readonly onUpdate?: Sql;
  readonly charset?: string;
  readonly collation?: PerDialect<string>;
  readonly comment?: string;
  /** Each is given the column's name, which only its table knows. */
  readonly keys?: readonly ((column: string) => KeySpec)[];
}

/** What `pg`, `mysql2` and `better-sqlite3` read from a column, as they come. */
export interface DriverTypes<Postgres, Mysql = Postgres, Sqlite = Mysql> extends Record<DialectName, unknown> {
  postgres: Postgres;
  mysql: Mysql;
  sqlite: Sqlite;
}

type AnyReads = Record<DialectName, unknown>;
type OrNull<Read extends AnyReads> = DriverTypes<Read["postgres"] | null, Read["mysql"] | null, Read["sqlite"] | null>;
type InsertMode = "required" | "optional" | "generated";
type Filled<Was extends InsertMode> = Was extends "generated" ? Was : "optional";

/** A column with no name yet, made by one of {@link column}'s functions. Each method gives a new one. */
export class Column<Read extends AnyReads = AnyReads, Default = never, Insert extends InsertMode = InsertMode> {
  /** For the compiler alone. */
  declare readonly types?: { readonly read: Read; readonly insert: Insert };
  /** What was stated. Its shape is no part of the API. */
  readonly spec: ColumnSpec;

  constructor(spec: ColumnSpec) {
    this.spec = spec;
  }

  /** Allows `NULL`, which a column does not by itself. */
  nullable(): Column<OrNull<Read>, Default | null, Filled<Insert>> {
    return new Column({ ...this.spec, nullable: true });
  }

  /** A value, or an expression as {@link sql}. */
  default(value: Default | Sql): Column<Read, Default, "optional"> {
    return new Column({ ...this.spec, default: { value } });
  }

  /** Defaults to the current date or time. */
  defaultNow(): Column<Read, Default, "optional"> {
    return new Column({ ...this.spec, default: "now" });
  }

  /** Numbers new rows: an identity, `AUTO_INCREMENT` or `AUTOINCREMENT`. SQLite needs it to be the primary key. */
  autoIncrement(): Column<Read, Default, "optional"> {
    return new Column({ ...this.spec, autoIncrement: true });
  }

  /** Computes it from the other columns. By default it is stored on PostgreSQL alone. */
  generated(expression: Sql, { stored }: { readonly stored?: boolean } = {}): Column<Read, Default, "generated"> {
    return new Column({ ...this.spec, generated: { expression, stored } });
  }

  /** Forbids negative numbers: `unsigned` on MySQL, and a check elsewhere. */
  unsigned(): Column<Read, Default, Insert> {
    return new Column({ ...this.spec, unsigned: true });
  }

  /** MySQL's `ON UPDATE`, which the others refuse unless the SQL is for MySQL alone. */
  onUpdate(expression: Sql): Column<Read, Default, Insert> {
    return new Column({ ...this.spec, onUpdate: expression });
  }

  /** Its character set on MySQL. */
  charset(charset: string): Column<Read, Default, Insert> {
    return new Column({ ...this.spec, charset });
  }

  /** Its collation, whose name differs between databases. */
  collate(collation: PerDialect<string>): Column<Read, Default, Insert> {
    return new Column({ ...this.spec, collation });
  }

  /** A comment, which SQLite does not keep. */
  comment(comment: string): Column<Read, Default, Insert> {
    return new Column({ ...this.spec, comment });
  }

  /** Gives it another type in rows, such as a branded id or what your driver is set up to return. */
  as<Value>(): Column<
    null extends Read[DialectName] ? DriverTypes<Value | null> : DriverTypes<Value>,
    Default,
    Insert
  > {
    return new Column(this.spec);
  }

  /** Makes it the whole primary key. */
  primaryKey(options?: KeyOptions): Column<Read, Default, Insert> {
    return withKey(this, (name) => ({ ...options, kind: "primary key", keys: [name] }));
  }

  /** Gives it a unique key. */
  unique(options?: KeyOptions): Column<Read, Default, Insert> {
    return withKey(this, (name) => ({ ...options, kind: "unique key", keys: [name] }));
  }

  /** Gives it an index. */
  index(options?: Omit<IndexOptions, "include">): Column<Read, Default, Insert> {
    return withKey(this, (name) => ({ ...options, kind: "index", keys: [name] }));
  }

  /** Gives it a check. */
  check(condition: Sql, options?: KeyOptions): Column<Read, Default, Insert> {
    return withKey(this, (column) => ({ ...options, kind: "check", condition, column }));
  }

  /** Gives it a foreign key. Name the table by a string where it is defined later, or is this one. */
  references<Target extends TableName>(
    target: Target,
    column: ColumnName<Target>,
    options?: ForeignKeyOptions,
  ): Column<Read, Default, Insert> {
    return withKey(this, (name) => ({
      ...options,
      kind: "foreign key",
      columns: [name],
      target,
      referencedColumns: [column],
    }));
  }
}

function withKey<Read extends AnyReads, Default, Insert extends InsertMode>(
  { spec }: Column<Read, Default, Insert>,
  key: (column: string) => KeySpec,
): Column<Read, Default, Insert> {
  return new Column({ ...spec, keys: [...(spec.keys ?? []), key] });
}

/** What a table asks of its columns, whatever their types. */
export type AnyColumn = Pick<Column, "spec" | "types">;
