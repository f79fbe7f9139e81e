// Parses the stored `CREATE INDEX`, `CREATE VIEW` and `CREATE TRIGGER` statements.

import type { ObjectId } from "../../schema/model.js";
import { columnNamed, type Index, type IndexKey, sqliteId, type Trigger, type View } from "../../schema/sqlite.js";
import type { Cursor } from "../../sql/cursor.js";
import type { Token } from "../../sql/lexer.js";
import { cursorOf } from "../../sql/sqlite/text.js";
import { quotedStringsIn } from "./names.js";
import type { TableDefinition } from "./table.js";
import { markRedundantCollation, readKey } from "./table.js";

/** Consumes `CREATE … name` and returns the kind. SQLite stores no `TEMP`, `IF NOT EXISTS` or database name. */
export function readHead(cursor: Cursor): string | undefined {
  cursor.accept("CREATE");
  const kind = cursor.choose(["TABLE", "INDEX", "UNIQUE INDEX", "VIEW", "TRIGGER", "VIRTUAL TABLE"]);
  cursor.accept("IF", "NOT", "EXISTS");
  cursor.name();
  return kind;
}

export function readIndex(name: string, sql: string, { table, parts }: TableDefinition): Index {
  const cursor = cursorOf(sql);
  const all = cursor.rest;
  const unique = readHead(cursor) === "UNIQUE INDEX";
  cursor.accept("ON");
  cursor.name();
  const head = all.slice(0, -cursor.rest.length);
  const isColumn = (column: string): boolean => columnNamed(parts, column) !== undefined;
  const keys = cursor.list().map((item): IndexKey => {
    const key = readKey(item);
    const first = item.rest.slice(0, 1);
    if (key.expression !== undefined) return { ...key, column: undefined };
    if (!isColumn(key.column ?? "")) return { ...key, column: undefined, expression: item.text(first) };
    head.push(...first);
    return markRedundantCollation(key, parts);
  });
  const where = cursor.accept("WHERE") ? cursor.text() : undefined;
  return {
    kind: "index",
    id: sqliteId("index", name),
    name,
    parent: table.id,
    dependsOn: [],
    unique,
    keys,
    where,
    quotedStrings: quotedStringsIn([...keys.map(({ expression }) => expression), where].join(), isColumn),
    verbatim: needsVerbatim(head) ? cursor.text(all) : undefined,
  };
}

export function readView(name: string, sql: string): View {
  const cursor = cursorOf(sql);
  const all = cursor.rest;
  readHead(cursor);
  const columns = cursor.names();
  cursor.accept("AS");
  const verbatim = needsVerbatim(all.slice(0, -cursor.rest.length)) ? cursor.text(all) : undefined;
  return { kind: "view", id: sqliteId("view", name), name, dependsOn: [], columns, query: cursor.text(), verbatim };
}

export function readTrigger(name: string, sql: string, parent: ObjectId): Trigger {
  const cursor = cursorOf(sql);
  const all = cursor.rest;
  readHead(cursor);
  const timing = cursor.choose(["BEFORE", "AFTER", "INSTEAD OF"]);
  const event = cursor.choose(["INSERT", "DELETE", "UPDATE"]) ?? "UPDATE";
  const listed = cursor.accept("OF") ? cursor.until(() => cursor.peek() === "ON") : undefined;
  cursor.accept("ON");
  cursor.name();
  const forEachRow = cursor.accept("FOR", "EACH", "ROW") || undefined;
  const verbatim = needsVerbatim(all.slice(0, -cursor.rest.length)) ? cursor.text(all) : undefined;
  const when = cursor.accept("WHEN") ? cursor.until(() => opensBody(cursor)).text() : undefined;
  return {
    kind: "trigger",
    id: sqliteId("trigger", name),
    name,
    parent,
    dependsOn: [],
    timing,
    event,
    columns: listed?.items().map((item) => item.name()),
    forEachRow,
    when,
    body: cursor.text(),
    verbatim,
  };
}

/** Whether a trigger's body starts here. A column may be named `begin`, but no statement would follow it. */
function opensBody(cursor: Cursor): boolean {
  return cursor.peek() === "BEGIN" && /^(SELECT|INSERT|UPDATE|DELETE|REPLACE|WITH|VALUES)$/.test(cursor.peek(1));
}

/** Whether a name is written as a string or qualified with its database, which the parsed fields cannot reproduce. */
export function needsVerbatim(head: readonly Token[]): boolean {
  return head.some(({ type, text }) => type === "string" || text === ".");
}
