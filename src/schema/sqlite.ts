import { type ObjectId, objectId, type SchemaObject } from "./model.js";
import type {
  Check as BaseCheck,
  Column as BaseColumn,
  ForeignKey as BaseForeignKey,
  Index as BaseIndex,
  IndexKey as BaseIndexKey,
  PrimaryKey as BasePrimaryKey,
  Table as BaseTable,
  UniqueKey as BaseUniqueKey,
  View as BaseView,
} from "./relational.js";

/** The `ON CONFLICT` action of a constraint. The default, `ABORT`, is omitted. */
export type ConflictAction = "ROLLBACK" | "FAIL" | "IGNORE" | "REPLACE";

/** An object that contains SQL expressions. */
export interface HoldsSql {
  /** The double-quoted words in its SQL that name no column, which SQLite therefore reads as strings. */
  readonly quotedStrings?: readonly string[];
}

/** An object that has its own statement in `sqlite_master`. */
export interface Stored {
  /** The stored statement, if the other fields cannot reproduce its spelling. It is then used unchanged. */
  readonly verbatim?: string;
}

/** A view or a trigger. SQLite allows both to refer to tables and columns that do not exist. */
export interface Program extends Stored, HoldsSql {
  /** Whether it may refer to a table or column that does not exist. */
  readonly dangling?: boolean;
}

/** An ordinary or virtual table. */
export interface Table extends BaseTable, Stored {
  /** Whether the table is `STRICT`. */
  readonly strict?: boolean;
  /** Whether the table is `WITHOUT ROWID`. */
  readonly withoutRowid?: boolean;
  /**
   * The module and arguments of a virtual table. Its columns derive from the arguments, and are omitted if their values
   * cannot be read.
   */
  readonly virtual?: { readonly module: string; readonly arguments: readonly string[] };
}

/** A column of a table. */
export interface Column extends BaseColumn, HoldsSql {
  /** The name in its `COLLATE` clause. */
  readonly collation?: string;
  /** The name of its `NOT NULL` constraint. */
  readonly notNullName?: string;
  /** The `ON CONFLICT` action of its `NOT NULL` constraint. */
  readonly notNullConflict?: ConflictAction;
  /** A comment with a comma precedes it. `DROP COLUMN` would mistake that comma for the end of the previous column. */
  readonly followsComment?: boolean;
}

/** One key of an index, a primary key or a unique constraint. */
export interface IndexKey extends BaseIndexKey {
  /** The name in its `COLLATE` clause. */
  readonly collation?: string;
  /** Whether `collation` is the same as the column's own. */
  readonly redundantCollation?: boolean;
}

/** The fields that primary keys and unique constraints share. */
export interface Key {
  /** The columns with their sort order and collation. Omitted if no column states either. */
  readonly keys?: readonly IndexKey[];
  /** The `ON CONFLICT` action. */
  readonly onConflict?: ConflictAction;
}

/** A `PRIMARY KEY` constraint. */
export interface PrimaryKey extends BasePrimaryKey, Key {
  /** Whether the key is `AUTOINCREMENT`. */
  readonly autoincrement?: boolean;
}

/** A `UNIQUE` constraint. */
export interface UniqueKey extends BaseUniqueKey, Key {}

/** A `FOREIGN KEY` constraint. */
export interface ForeignKey extends BaseForeignKey {
  /** The name of the referenced table, which need not exist. */
  readonly referencedName: string;
  /** Whether the referenced columns were omitted, so that it refers to the other table's primary key. */
  readonly implicit?: boolean;
  /** Whether the key is `DEFERRABLE INITIALLY DEFERRED`. */
  readonly deferred?: boolean;
}

/** A `CHECK` constraint. */
export interface Check extends BaseCheck, HoldsSql {
  /** The `ON CONFLICT` action, which SQLite accepts on a table-level check and ignores. */
  readonly onConflict?: ConflictAction;
}

/** An index made by `CREATE INDEX`. */
export interface Index extends BaseIndex, Stored, HoldsSql {
  /** The indexed columns and expressions, in order. */
  readonly keys: readonly IndexKey[];
}

/** A view. */
export interface View extends BaseView, Program {
  /** The column names listed after the view's name, if any. */
  readonly columns?: readonly string[];
}

/** A trigger on a table or a view. */
export interface Trigger extends SchemaObject, Program {
  readonly kind: "trigger";
  /** The id of the table or view. */
  readonly parent: ObjectId;
  /** When it fires. If omitted, SQLite uses `BEFORE`. */
  readonly timing?: "BEFORE" | "AFTER" | "INSTEAD OF";
  /** The statement that fires it. */
  readonly event: "INSERT" | "UPDATE" | "DELETE";
  /** The columns of `UPDATE OF`. */
  readonly columns?: readonly string[];
  /** Whether `FOR EACH ROW` is written. SQLite runs every trigger for each row either way. */
  readonly forEachRow?: boolean;
  /** The `WHEN` condition, as SQL. */
  readonly when?: string;
  /** The body, including `BEGIN` and `END`. */
  readonly body: string;
}

/** A constraint of a table, whether it is written on a column or on the table. */
export type Constraint = PrimaryKey | UniqueKey | ForeignKey | Check;
/** An object that is declared inside `CREATE TABLE`. */
export type TablePart = Column | Constraint;
/** Any object of a SQLite Realm. Narrow it by `kind`. */
export type SqliteObject = Table | TablePart | Index | View | Trigger;

export const PART_KINDS = ["column", "primary key", "unique key", "foreign key", "check"] as const;
export const ROWID_NAMES: readonly string[] = ["rowid", "_rowid_", "oid"];

/** Converts a name to lower case as SQLite does to compare names, which affects only ASCII letters. */
export function fold(name: string): string {
  return /[\u0080-\uffff]/.test(name) ? name.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : name.toLowerCase();
}

/** Builds an id. A column's or constraint's path starts with its table. An index or trigger has only its own name. */
export function sqliteId(kind: SqliteObject["kind"], ...path: readonly string[]): ObjectId {
  return fold(objectId(kind, ...path));
}

/** Returns all the SQL of a view or trigger that can refer to tables and columns. */
export function sqlOf(program: View | Trigger): string {
  return program.kind === "view" ? program.query : `${program.when ?? ""}\n${program.body}`;
}

export function keysOf(key: PrimaryKey | UniqueKey): readonly IndexKey[] {
  return key.keys ?? key.columns.map((column) => ({ column }));
}

/** Returns the column that is an alias for the rowid, if any. An `INTEGER PRIMARY KEY DESC` column is not one. */
export function rowidAlias(table: Table, parts: readonly TablePart[]): Column | undefined {
  const key = parts.find((part) => part.kind === "primary key");
  if (table.withoutRowid || key?.columns.length !== 1 || key.keys?.[0]?.descending) return undefined;
  const column = columnNamed(parts, key.columns[0]);
  return column && isInteger(column) ? column : undefined;
}

export function isInteger(column: Column): boolean {
  return /^["'`[]?integer["'`\]]?$/i.test(column.type);
}

export function columnNamed(parts: readonly TablePart[], name = ""): Column | undefined {
  const folded = fold(name);
  return parts.find(
    (part): part is Column => part.kind === "column" && part.name.length === name.length && fold(part.name) === folded,
  );
}
