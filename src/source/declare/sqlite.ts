import { fold, type Index, type SqliteObject, sqliteId, type TablePart } from "../../schema/sqlite.js";
import { SQLITE_SYNTAX } from "../../sql/sqlite/syntax.js";
import { SchemaplanError } from "../../util/errors.js";
import { columnsOf, type Declared, type PartDeclaration, type TableDeclaration } from "./declaration.js";
import { isLiteral, parenthesized } from "./fragments.js";
import type { OpenMapper } from "./mapper.js";

export const open: OpenMapper = async (realm) => ({
  realm,
  tableId: ({ name }) => sqliteId("table", name),
  toObjects: tableObjects,
  isReadOnly: (table) => "virtual" in table,
});

function tableObjects(table: TableDeclaration): Declared<SqliteObject>[] {
  const { name, origin, strict, withoutRowid } = table;
  const parts = table.parts.map((part, at) => partObject(part, at, name));
  return [
    { kind: "table", id: sqliteId("table", name), name, origin, dependsOn: [], strict, withoutRowid },
    ...withAutoincrement(parts, table),
  ];
}

type Part = Declared<TablePart | Index>;

/** Moves `AUTOINCREMENT` from the column that declares it to the primary key, where SQLite has it. */
function withAutoincrement(parts: readonly Part[], table: TableDeclaration): readonly Part[] {
  const [numbered, second] = table.parts.filter((part) => part.kind === "column" && part.autoIncrement);
  if (!numbered) return parts;
  const key = parts.find((part) => part.kind === "primary key");
  if (!second && key?.columns.map(fold).join() === fold(numbered.name)) {
    return parts.map((part) => (part === key ? { ...key, autoincrement: true } : part));
  }
  const { name, origin } = second ?? numbered;
  const message = `SQLite can auto-increment only a column that is the whole primary key, and "${name}" of "${table.name}" is not.`;
  throw new SchemaplanError("INVALID_SCHEMA", message, { location: origin });
}

function partObject(part: PartDeclaration, at: number, table: string): Part {
  const { kind, name, origin } = part;
  const common = { name, origin, parent: sqliteId("table", table), dependsOn: [] };
  const idFor = (own: TablePart["kind"]): string => sqliteId(own, table, name || ` ${at}`);
  switch (kind) {
    case "column": {
      const { type, nullable, collation, generated, default: sql } = part;
      const isBare = sql === undefined || isLiteral(sql, SQLITE_SYNTAX) || /^current_(time|date|timestamp)$/i.test(sql);
      return {
        ...common,
        kind,
        id: idFor(kind),
        type,
        nullable,
        collation,
        default: isBare ? sql : parenthesized(sql, SQLITE_SYNTAX),
        generated: generated && { expression: generated.expression, stored: generated.stored ?? false },
      };
    }
    case "check":
      return { ...common, kind, id: idFor(kind), expression: part.expression };
    case "foreign key": {
      const { columns, target, referencedColumns, onUpdate = "NO ACTION", onDelete = "NO ACTION" } = part;
      return {
        ...common,
        kind,
        id: idFor(kind),
        columns,
        referencedColumns,
        onUpdate,
        onDelete,
        referencedTable: sqliteId("table", target.name),
        referencedName: target.name,
        deferred: part.initiallyDeferred,
      };
    }
    case "primary key":
      return { ...common, kind, id: sqliteId(kind, table), columns: columnsOf(part.keys), keys: part.keys };
    case "unique key":
      return { ...common, kind, id: idFor(kind), columns: columnsOf(part.keys), keys: part.keys };
    default: {
      const { keys, where, unique = false } = part;
      return { ...common, kind: "index", id: sqliteId("index", name), keys, where, unique };
    }
  }
}
