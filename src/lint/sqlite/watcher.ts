import type { Connection } from "../../database/connection.js";
import { type Entry, readAnyTable } from "../../inspect/sqlite/inspect.js";
import { readIndex } from "../../inspect/sqlite/statements.js";
import { conversionHazards, isDerived } from "../../plan/sqlite/hazards.js";
import { fold, type IndexKey, keysOf, PART_KINDS, rowidAlias, type SqliteObject } from "../../schema/sqlite.js";
import { cursorOf, quote } from "../../sql/sqlite/text.js";
import { groupBy } from "../../util/collections.js";
import { NamedTables } from "../tables-by-name.js";
import type { Watcher } from "../watcher.js";

export const watcher: Watcher<SqliteObject> = {
  codes: { MF104: "LT101" },
  copying: "LT190",
  beginReading: "BEGIN",

  async watch(scratch, from) {
    const tables = new NamedTables(from, { look: (names) => look(scratch, names), foldTable: fold, foldPart: fold });
    return (statement) => tables.around(cursorOf(statement.sql), () => scratch.run(statement));
  },

  hazardsOf(before, after, sides) {
    return before.kind === "column" && after?.kind === "column" ? conversionHazards(before, after, sides) : [];
  },

  traitsOf(object, catalog) {
    if (object.kind === "table") return { derived: isDerived(object) };
    if (object.kind === "index") return { compared: object.keys.map(compared) };
    if (object.kind === "primary key" || object.kind === "unique key")
      return { compared: keysOf(object).map(compared) };
    const table = catalog.find(object.parent, "table");
    return { numbered: table && rowidAlias(table, catalog.children(table.id, ...PART_KINDS)) === object };
  },
};

function compared({ column, expression, collation, redundantCollation }: IndexKey): string {
  const value = column === undefined ? `(${expression})` : quote(column);
  return collation && !redundantCollation ? `${value} COLLATE ${quote(collation)}` : value;
}

async function look(scratch: Connection, names: readonly string[]): Promise<SqliteObject[][]> {
  const entries = await scratch.query<Entry>(
    `SELECT type, name, tbl_name AS owner, sql FROM main.sqlite_master
     WHERE tbl_name COLLATE NOCASE IN (${names.map(() => "?").join()}) AND sql IS NOT NULL`,
    names,
  );
  return [...groupBy(entries, ({ owner }) => fold(owner)).values()].flatMap((own) => {
    const entry = own.find(({ type }) => type === "table");
    if (!entry) return [];
    const definition = readAnyTable(entry);
    const indexes = own.filter(({ type }) => type === "index").map(({ name, sql }) => readIndex(name, sql, definition));
    return [[definition.table, ...definition.parts, ...indexes]];
  });
}
