// Compares two definitions of a SQLite table clause by clause. The planner uses this to say which clauses a rebuild is
// meant to remove, and the guard to find those that it would remove unawares.

import { createHash } from "node:crypto";
import {
  type Column,
  type Constraint,
  fold,
  type Index,
  rowidAlias,
  type SqliteObject,
  type Table,
  type Trigger,
  type View,
} from "../schema/sqlite.js";
import { affinityOf, type TableWithParts } from "../sql/sqlite/affinity.js";
import { canonicalSql, cursorOf, namesIn } from "../sql/sqlite/text.js";
import { canonical } from "./sqlite.js";

/** Anything in CREATE TABLE but the names and types of the columns. `name` and `detail` are stored in migration files. */
export interface Clause {
  /** The columns that it applies to, a check's name or expression, or an option of the table. */
  readonly name: string;
  /** What kind of clause it is, such as `not null` or `foreign key`. */
  readonly detail: string;
  /** The rest of its meaning, in a form that ignores spelling. */
  readonly value?: string;
  /** The only column that it concerns, with which it goes. */
  readonly column?: Column;
  readonly constraint?: Constraint;
}

/** Returns the clauses of `before` that `after` lacks, apart from those that go with their column. */
export function lostClauses(before: TableWithParts, after: TableWithParts): Clause[] {
  const kept = new Set(clausesOf(after).map(keyOf));
  const columns = new Set(columnsOf(after).map(({ name }) => fold(name)));
  return clausesOf(before).filter(
    (clause) => !kept.has(keyOf(clause)) && (!clause.column || columns.has(fold(clause.column.name))),
  );
}

export function clausesOf(owner: TableWithParts): Clause[] {
  const { table, parts } = owner;
  const alias = rowidAlias(table, parts);
  return [
    ...optionsOf(table),
    ...(alias ? [{ name: alias.name, detail: "rowid", column: alias }] : []),
    ...parts.flatMap((part) => (part.kind === "column" ? columnClauses(part) : constraintClauses(part, owner))),
  ];
}

export function columnsOf({ parts }: TableWithParts): Column[] {
  return parts.filter((part) => part.kind === "column");
}

function optionsOf(table: Table): Clause[] {
  const { module, arguments: given = [] } = canonical(table).virtual ?? {};
  // An argument of one word only names a column.
  const options = given.filter((argument) => cursorOf(argument).rest.length > 1 && !/^\+ \S+$/.test(argument));
  return [
    ...(table.strict ? [{ name: "strict", detail: "option" }] : []),
    ...(table.withoutRowid ? [{ name: "without rowid", detail: "option" }] : []),
    ...(module === undefined ? [] : [{ name: module, detail: "module" }]),
    ...options.map((value) => ({ name: cursorOf(value).name(), detail: "option", value })),
  ];
}

function columnClauses(column: Column): Clause[] {
  const { default: initial, collation, generated } = canonical(column);
  const values = {
    "not null": column.nullable ? undefined : (column.notNullConflict ?? ""),
    default: initial === "null" ? undefined : initial,
    collation: collation === "binary" ? undefined : collation,
    "generation expression": generated && `${generated.stored} ${generated.expression}`,
  };
  return Object.entries(values).flatMap(([detail, value]) =>
    value === undefined ? [] : { name: column.name, detail, value, column },
  );
}

function constraintClauses(constraint: Constraint, owner: TableWithParts): Clause[] {
  const common = { detail: constraint.kind, constraint };
  const onlyColumn = (names: ReadonlySet<string>): Column | undefined => {
    const [first, second] = columnsOf(owner).filter(({ name }) => names.has(fold(name)));
    return second ? undefined : first;
  };
  if (constraint.kind === "check") {
    const value = canonicalSql(constraint.expression, constraint.quotedStrings);
    return [{ ...common, name: value, column: onlyColumn(namesIn(constraint.expression)) }];
  }
  const name = constraint.columns.join();
  if (constraint.kind === "foreign key") {
    const value = meaningOf(constraint, "referencedTable", "onUpdate", "onDelete", "deferred");
    return [{ ...common, name, value, column: onlyColumn(new Set(constraint.columns.map(fold))) }];
  }
  const counts = constraint.kind === "primary key" && constraint.autoincrement;
  return [
    { ...common, name, value: meaningOf(constraint, "keys", "onConflict") },
    ...(counts ? [{ name, detail: "autoincrement" }] : []),
  ];
}

/** An object that has a statement of its own, and that is dropped and created again around a change. */
export type Restated = Index | Trigger | View;

/** Returns a text that is the same for all the spellings of a definition. */
export function definitionOf(object: Restated): string {
  const fields = ["name", "unique", "keys", "where", "timing", "event", "columns", "when", "body", "query"];
  // Which quoted words are strings cannot be told from one statement alone.
  return meaningOf({ ...object, quotedStrings: undefined }, ...fields);
}

/** A short hash of a table and of other objects. If it differs, they only have to be compared in full. */
export function checksumOf(table: TableWithParts | undefined, objects: readonly Restated[]): string {
  const columns = table ? columnsOf(table).map((column) => `${fold(column.name)} ${affinityOf(column, table)}`) : [];
  const lines = [...columns, ...(table ? clausesOf(table).map(keyOf) : []), ...objects.map(definitionOf)];
  return createHash("sha256").update(JSON.stringify(lines.sort())).digest("hex").slice(0, 8);
}

function keyOf({ name, detail, value }: Clause): string {
  return JSON.stringify([detail === "check" ? name : fold(name), detail, value]);
}

function meaningOf(object: SqliteObject, ...fields: readonly string[]): string {
  const values = new Map(Object.entries(canonical(object)));
  return JSON.stringify(fields.map((field) => values.get(field) || null));
}
