import { isDeepStrictEqual } from "node:util";
import type { Mutable } from "../../schema/model.js";
import {
  type Column,
  type ConflictAction,
  type Constraint,
  columnNamed,
  type ForeignKey,
  fold,
  type IndexKey,
  isInteger,
  type PrimaryKey,
  rowidAlias,
  sqliteId,
  type Table,
  type TablePart,
  type UniqueKey,
} from "../../schema/sqlite.js";
import type { Cursor } from "../../sql/cursor.js";
import { keyword, unquote } from "../../sql/lexer.js";
import { canonicalSql, withoutOuterParentheses } from "../../sql/sqlite/text.js";
import { quotedStringsIn } from "./names.js";

export interface TableDefinition {
  readonly table: Table;
  readonly parts: readonly TablePart[];
}

const OPENS_CONSTRAINT = new Set(["CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"]);
const ENDS_TYPE = new Set([...OPENS_CONSTRAINT, ..."NOT NULL DEFAULT COLLATE REFERENCES DEFERRABLE AS".split(" ")]);

/** Reads what follows the name in `CREATE TABLE`. */
export function readTable(name: string, cursor: Cursor): TableDefinition {
  const items = cursor.list();
  const options = cursor.items().map((option) => option.peek());
  const table: Table = {
    kind: "table",
    id: sqliteId("table", name),
    name,
    dependsOn: [],
    strict: options.includes("STRICT") || undefined,
    withoutRowid: options.includes("WITHOUT") || undefined,
  };
  const body = new TableBody(table);
  for (const item of items) body.read(item);
  return { table, parts: body.finish() };
}

/** Collects the columns and constraints of a table. Column constraints and table constraints give the same objects. */
class TableBody {
  readonly #table: Table;
  readonly #columns: Mutable<Column>[] = [];
  readonly #constraints: Mutable<Constraint>[] = [];

  constructor(table: Table) {
    this.#table = table;
  }

  read(cursor: Cursor): void {
    const column = OPENS_CONSTRAINT.has(cursor.peek()) ? undefined : this.#readColumn(cursor);
    while (!cursor.done) {
      let name = "";
      while (cursor.accept("CONSTRAINT")) name = cursor.name();
      if (column && readColumnClause(cursor, name, column)) continue;
      const constraint = this.#readConstraint(cursor, name, column);
      if (constraint) this.#constraints.push(constraint);
      else if (!this.#readDeferral(cursor)) cursor.term();
    }
  }

  finish(): TablePart[] {
    const table = this.#table;
    const columns = this.#columns;
    const isColumn = (name: string): boolean => columnNamed(columns, name) !== undefined;
    for (const column of columns) {
      if (column.generated) column.quotedStrings = quotedStringsIn(column.generated.expression, isColumn);
    }
    const constraints = withoutRepeatedKeys(this.#constraints, rowidAlias(table, [...columns, ...this.#constraints]));
    const seen = new Map<string, number>();
    for (const constraint of constraints) {
      if (constraint.kind === "check") constraint.quotedStrings = quotedStringsIn(constraint.expression, isColumn);
      // Constraint names are optional and need not be unique, so the id is built from what the constraint applies to.
      const id = sqliteId(constraint.kind, table.name, ...subjectOf(constraint));
      const count = (seen.get(id) ?? 0) + 1;
      seen.set(id, count);
      constraint.id = count === 1 ? id : `${count} ${id}`;
    }
    const parts = [...columns, ...constraints];
    const key = constraints.find((constraint) => constraint.kind === "primary key");
    if (key && (table.withoutRowid || (table.strict && !rowidAlias(table, parts)))) {
      for (const column of columns) if (key.columns.map(fold).includes(fold(column.name))) column.nullable = false;
    }
    return parts;
  }

  #readColumn(cursor: Cursor): Mutable<Column> {
    const followsComment = cursor.gap.includes(",");
    const name = cursor.name();
    const id = sqliteId("column", this.#table.name, name);
    const parent = this.#table.id;
    const type = cursor.until(endsType).compact();
    const column: Mutable<Column> = { kind: "column", id, name, parent, dependsOn: [], type, nullable: true };
    if (followsComment) column.followsComment = true;
    this.#columns.push(column);
    return column;
  }

  #readConstraint(cursor: Cursor, name: string, column: Column | undefined): Constraint | undefined {
    // `finish` gives it its id.
    const id = "";
    const parent = this.#table.id;
    switch (cursor.peek()) {
      case "PRIMARY": {
        cursor.accept("PRIMARY", "KEY");
        const autoincrement = cursor.rest.some((token) => keyword(token) === "AUTOINCREMENT") || undefined;
        const { columns, keys, onConflict } = this.#readKeys(cursor, column, true);
        return { kind: "primary key", id, name, parent, dependsOn: [], columns, keys, onConflict, autoincrement };
      }
      case "UNIQUE":
        cursor.accept("UNIQUE");
        return { kind: "unique key", id, name, parent, dependsOn: [], ...this.#readKeys(cursor, column, false) };
      case "CHECK":
        cursor.accept("CHECK");
        return {
          kind: "check",
          id,
          name,
          parent,
          dependsOn: [],
          expression: cursor.group().text(),
          onConflict: readConflict(cursor),
        };
      case "FOREIGN":
      case "REFERENCES": {
        const columns = cursor.accept("FOREIGN", "KEY") ? cursor.names() : column && [column.name];
        cursor.accept("REFERENCES");
        const { dependsOn, ...reference } = readReference(cursor);
        return { kind: "foreign key", id, name, parent, dependsOn, columns: columns ?? [], ...reference };
      }
      default:
        return undefined;
    }
  }

  #readKeys(
    cursor: Cursor,
    own: Column | undefined,
    primary: boolean,
  ): Pick<PrimaryKey, "columns" | "keys" | "onConflict"> {
    let keys: IndexKey[] = own
      ? [{ column: own.name, descending: cursor.choose(["ASC", "DESC"]) === "DESC" || undefined }]
      : cursor.list().map((item) => markRedundantCollation({ ...readKey(item), expression: undefined }, this.#columns));
    // `PRIMARY KEY (id DESC)` is the rowid, which has no order; `id INTEGER PRIMARY KEY DESC` is an ordinary column.
    const only = primary && !own && keys.length === 1 ? columnNamed(this.#columns, keys[0]?.column) : undefined;
    if (only && isInteger(only) && !this.#table.withoutRowid) keys = [{ ...keys[0], descending: undefined }];
    return {
      columns: keys.map(({ column = "" }) => columnNamed(this.#columns, column)?.name ?? column),
      keys: keys.some(({ descending, collation }) => descending || collation) ? keys : undefined,
      onConflict: readConflict(cursor),
    };
  }

  /** Reads `[NOT] DEFERRABLE`. SQLite applies it to the most recent foreign key, even one on an earlier column. */
  #readDeferral(cursor: Cursor): boolean {
    const negated = cursor.accept("NOT", "DEFERRABLE");
    if (!negated && !cursor.accept("DEFERRABLE")) return false;
    const deferred = cursor.choose(["INITIALLY DEFERRED", "INITIALLY IMMEDIATE"]) === "INITIALLY DEFERRED";
    const key = this.#constraints.findLast((constraint) => constraint.kind === "foreign key");
    if (key) key.deferred = (deferred && !negated) || undefined;
    return true;
  }
}

function endsType(cursor: Cursor): boolean {
  return ENDS_TYPE.has(cursor.peek()) || (cursor.peek() === "GENERATED" && cursor.peek(1) === "ALWAYS");
}

function readColumnClause(cursor: Cursor, name: string, column: Mutable<Column>): boolean {
  if (cursor.accept("NOT", "NULL")) {
    column.nullable = false;
    column.notNullName = name || undefined;
    column.notNullConflict = readConflict(cursor);
  } else if (cursor.accept("DEFAULT")) {
    column.default = (cursor.choose(["+", "-"]) ?? "") + cursor.term().text();
  } else if (cursor.accept("COLLATE")) {
    column.collation = cursor.name();
  } else if (cursor.accept("AS")) {
    column.generated = { expression: cursor.group().text(), stored: cursor.accept("STORED") };
  } else {
    return false;
  }
  return true;
}

/** Removes a plain `UNIQUE` that repeats another key. SQLite creates only one index for keys on the same columns. */
function withoutRepeatedKeys<Part extends Constraint>(constraints: readonly Part[], alias: Column | undefined): Part[] {
  const isPlain = (key: Constraint): boolean => key.kind === "unique key" && !key.name && !key.keys && !key.onConflict;
  const hasIndex = (key: Constraint): key is PrimaryKey | UniqueKey =>
    (key.kind === "unique key" || (key.kind === "primary key" && !alias)) && !key.keys;
  const isRepeated = (key: Constraint, at: number): boolean =>
    hasIndex(key) &&
    constraints.some(
      (other: Constraint, place) =>
        hasIndex(other) && (place < at || !isPlain(other)) && isDeepStrictEqual(other.columns, key.columns),
    );
  return constraints.filter((key, at) => !isPlain(key) || !isRepeated(key, at));
}

function subjectOf(constraint: Constraint): readonly string[] {
  switch (constraint.kind) {
    case "primary key":
      return [];
    case "unique key":
      return constraint.columns;
    case "foreign key":
      return [...constraint.columns, constraint.referencedName];
    case "check":
      return [constraint.name || canonicalSql(constraint.expression, constraint.quotedStrings)];
  }
}

const ACTIONS = ["NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"] as const;

function readConflict(cursor: Cursor): ConflictAction | undefined {
  if (!cursor.accept("ON", "CONFLICT") || cursor.accept("ABORT")) return undefined;
  return cursor.choose(["ROLLBACK", "FAIL", "IGNORE", "REPLACE"]);
}

/** Reads one key of an index or a constraint. A lone name is assumed to be a column. */
export function readKey(cursor: Cursor): IndexKey {
  const tokens = [...cursor.rest];
  const endsWith = (word: string): boolean => tokens.length > 1 && keyword(tokens.at(-1)) === word;
  if (endsWith("AUTOINCREMENT")) tokens.pop();
  const descending = endsWith("DESC") || undefined;
  if (descending || endsWith("ASC")) tokens.pop();
  const [, collation] = keyword(tokens.at(-2)) === "COLLATE" ? tokens.splice(-2).map(unquote) : [];
  const [first, second] = withoutOuterParentheses(tokens);
  const column = first && !second && first.type !== "number" ? unquote(first) : undefined;
  const isBare = column !== undefined && tokens.length === 1;
  return { column, expression: isBare ? undefined : cursor.text(tokens), descending, collation };
}

type Reference = Omit<ForeignKey, "kind" | "id" | "name" | "parent" | "columns">;

/** Reads what follows `REFERENCES`, up to but not including `DEFERRABLE`. */
function readReference(cursor: Cursor): Reference {
  const referencedName = cursor.name();
  const referencedTable = sqliteId("table", referencedName);
  const columns = cursor.names();
  const actions = new Map<string, ForeignKey["onDelete"] | undefined>();
  for (;;) {
    const event = cursor.choose(["ON DELETE", "ON UPDATE", "ON INSERT", "MATCH"]);
    if (!event) break;
    // SQLite reads MATCH and ON INSERT, and ignores them.
    if (event === "MATCH") cursor.name();
    else actions.set(event, cursor.choose(ACTIONS));
  }
  return {
    dependsOn: [referencedTable],
    referencedTable,
    referencedName,
    referencedColumns: columns ?? [],
    implicit: columns ? undefined : true,
    onUpdate: actions.get("ON UPDATE") ?? "NO ACTION",
    onDelete: actions.get("ON DELETE") ?? "NO ACTION",
  };
}

export function markRedundantCollation(key: IndexKey, parts: readonly TablePart[]): IndexKey {
  if (key.collation === undefined || key.column === undefined) return key;
  const own = columnNamed(parts, key.column)?.collation ?? "binary";
  return fold(own) === fold(key.collation) ? { ...key, redundantCollation: true } : key;
}
