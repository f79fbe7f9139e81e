// Prints CREATE TABLE and the definitions inside it.

import {
  type Column,
  type ConflictAction,
  type Constraint,
  type ForeignKey,
  fold,
  type IndexKey,
  keysOf,
  type Table,
  type TablePart,
} from "../../schema/sqlite.js";
import { words } from "../quote.js";
import { quote } from "./text.js";

export function nameList(names: readonly string[]): string {
  return names.map(quote).join(", ");
}

export function createTable(table: Table, parts: readonly TablePart[]): string {
  if (table.verbatim) return table.verbatim;
  const name = quote(table.name);
  if (table.virtual) {
    const { module, arguments: given } = table.virtual;
    return `CREATE VIRTUAL TABLE ${name} USING ${moduleName(module)}${given.length > 0 ? `(${given.join(", ")})` : ""}`;
  }
  const columns = parts.filter((part) => part.kind === "column");
  const constraints = parts.filter((part) => part.kind !== "column");
  const inline = constraints.filter((constraint) => isColumnConstraint(constraint));
  const lines = [
    ...columns.map((column) => {
      const own = inline.filter((key) => fold(key.columns[0] ?? "") === fold(column.name));
      return columnDefinition(column, own);
    }),
    ...constraints.filter((part) => !isColumnConstraint(part)).map((part) => constraintDefinition(part, false)),
  ];
  const options = [table.strict && "STRICT", table.withoutRowid && "WITHOUT ROWID"].filter(Boolean).join(", ");
  return words(`CREATE TABLE ${name} (\n  ${lines.join(",\n  ")}\n)`, options);
}

export function columnDefinition(column: Column, constraints: readonly Constraint[]): string {
  const { generated } = column;
  return words(
    quote(column.name),
    column.type,
    !column.nullable && words(named(column.notNullName), "NOT NULL", conflict(column.notNullConflict)),
    column.default !== undefined && `DEFAULT ${column.default}`,
    collate(column.collation),
    generated && `GENERATED ALWAYS AS (${generated.expression}) ${generated.stored ? "STORED" : "VIRTUAL"}`,
    // A constraint's name also applies to the checks after it, so unnamed constraints go first.
    ...constraints
      .toSorted((a, b) => Number(a.name !== "") - Number(b.name !== ""))
      .map((constraint) => constraintDefinition(constraint, true)),
  );
}

export function keyDefinition({ column, expression, collation, descending }: IndexKey): string {
  return words(column === undefined ? expression : quote(column), collate(collation), descending && "DESC");
}

/**
 * Whether to declare the constraint in its column's definition. That is done for a single-column primary key, because
 * it is the only way to write `INTEGER PRIMARY KEY DESC`.
 */
function isColumnConstraint(constraint: Constraint): constraint is Constraint & { kind: "primary key" } {
  return constraint.kind === "primary key" && constraint.columns.length === 1 && !constraint.keys?.[0]?.collation;
}

function constraintDefinition(constraint: Constraint, inline: boolean): string {
  const name = named(constraint.name);
  if (constraint.kind === "check")
    return words(name, `CHECK (${constraint.expression})`, conflict(constraint.onConflict));
  if (constraint.kind === "foreign key") {
    return words(name, !inline && `FOREIGN KEY (${nameList(constraint.columns)})`, references(constraint));
  }
  const [keys, onConflict] = [keysOf(constraint), conflict(constraint.onConflict)];
  const head = words(name, constraint.kind === "primary key" ? "PRIMARY KEY" : "UNIQUE");
  const counter = constraint.kind === "primary key" && constraint.autoincrement && "AUTOINCREMENT";
  if (inline) return words(head, keys[0]?.descending && "DESC", onConflict, counter);
  return words(head, `(${words(keys.map(keyDefinition).join(", "), counter)})`, onConflict);
}

function references(key: ForeignKey): string {
  return words(
    `REFERENCES ${quote(key.referencedName)}`,
    !key.implicit && `(${nameList(key.referencedColumns)})`,
    key.onUpdate !== "NO ACTION" && `ON UPDATE ${key.onUpdate}`,
    key.onDelete !== "NO ACTION" && `ON DELETE ${key.onDelete}`,
    key.deferred && "DEFERRABLE INITIALLY DEFERRED",
  );
}

function named(name: string | undefined): string | undefined {
  return name && `CONSTRAINT ${quote(name)}`;
}

function conflict(action: ConflictAction | undefined): string | undefined {
  return action && `ON CONFLICT ${action}`;
}

function collate(collation: string | undefined): string | undefined {
  return collation && `COLLATE ${/^(binary|nocase|rtrim)$/i.test(collation) ? collation : quote(collation)}`;
}

function moduleName(module: string): string {
  return /^[a-z]\w*$/i.test(module) ? module : quote(module);
}
