import { isDeepStrictEqual } from "node:util";
import type { Server, Unfinished } from "../../schema/model.js";
import { type Column, idOf, type Partitioning, type Table, type TablePart } from "../../schema/mysql.js";
import type { Cursor } from "../../sql/cursor.js";
import { unqualified } from "../../sql/mysql/references.js";
import { cursorOf, readString } from "../../sql/mysql/text.js";
import { words } from "../../sql/quote.js";
import { compareText } from "../../util/text.js";
import { readColumn } from "./column.js";
import { readKey } from "./keys.js";
import { completeEncoding, type Reading } from "./reading.js";

const KEY_ORDER = ["period", "primary key", "index", "foreign key", "check"];

type Parts = readonly (Table | TablePart)[];

/** The tables of the live database that was read last, by their text. */
let lastRead: { readonly server: Server; readonly tables: ReadonlyMap<string, Parts> } | undefined;

/**
 * Reads what `SHOW CREATE TABLE` prints. Two databases that are compared have most tables in common: those are read
 * once, and the differ then meets the very same objects on both sides.
 */
export function tableReader(server: Server, reading: Reading): (name: string, sql: string) => Parts {
  if (reading.declarations) return (name, sql) => readTable(name, sql, reading);
  const known = isDeepStrictEqual(lastRead?.server, server) ? lastRead?.tables : undefined;
  const tables = new Map<string, Parts>();
  lastRead = { server, tables };
  return (name, sql) => {
    // What a qualified name means depends on the database.
    if (sql.includes("`.`")) return readTable(name, sql, reading);
    const parts = known?.get(sql) ?? readTable(name, sql, reading);
    tables.set(sql, parts);
    return parts;
  };
}

function readTable(name: string, sql: string, reading: Reading): Parts {
  const cursor = cursorOf(reading.flavour.table(sql));
  cursor.clause(/^\($/);
  const lines = cursor.list();
  const table: Unfinished<Table> = { kind: "table", id: idOf("table", name), name, dependsOn: [] };
  while (!cursor.done) readOption(cursor, table, reading);
  Object.assign(table, completeEncoding(table, {}, reading), reading.declarations?.spellingOf(table));

  const columns: Column[] = [];
  const keys: TablePart[] = [];
  for (const line of lines) {
    if (line.token()?.type === "name") {
      columns.push(readColumn(line, table, reading));
    } else {
      const key = readKey(line, table, reading);
      if (key) keys.push(key);
    }
  }
  // The server lists keys in the order in which they were added, which is history and not schema.
  const rank = (key: TablePart): number => KEY_ORDER.indexOf(key.kind) - (key.kind === "index" && key.unique ? 0.5 : 0);
  keys.sort((a, b) => rank(a) - rank(b) || compareText(a.id, b.id));
  return [table, ...columns, ...keys];
}

function readOption(cursor: Cursor, table: Unfinished<Table>, reading: Reading): void {
  if (cursor.accept("WITH", "SYSTEM", "VERSIONING")) {
    table.systemVersioned = true;
    return;
  }
  if (cursor.accept("PARTITION", "BY")) {
    table.partitioning = readPartitioning(cursor);
    return;
  }
  cursor.accept("DEFAULT");
  const option = words(cursor.name(), cursor.accept("DIRECTORY") && "DIRECTORY").toUpperCase();
  cursor.accept("=");
  if (option === "ENGINE") table.engine = cursor.name();
  else if (option === "CHARSET") table.charset = cursor.name();
  else if (option === "COLLATE") table.collation = cursor.name();
  else if (option === "COMMENT") table.comment = readString(cursor);
  else if (option === "AUTO_INCREMENT") cursor.term();
  else table.options = { ...table.options, [option]: unqualified(cursor.term().compact(), reading.database) };
}

function readPartitioning(cursor: Cursor): Partitioning {
  let scheme = "";
  while (!cursor.done && !(cursor.peek() === "(" && cursor.peek(1) === "PARTITION")) {
    scheme = words(scheme, cursor.clause(/^\($/).compact());
  }
  const partitions = cursor.list().map((item) => {
    item.accept("PARTITION");
    const name = item.name();
    // A partition's engine is always the table's. Strings are matched only to be passed over.
    return { name, definition: item.compact().replace(/('(?:[^'\\]|\\.)*')| ?\bENGINE = \w+/gs, "$1") };
  });
  return { scheme, partitions };
}
