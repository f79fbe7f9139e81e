import type { Connection } from "../../../src/database/connection.js";
import type { DialectName } from "../../../src/schema/model.js";
import { differences, HISTORY_TABLE, READERS } from "./catalog.js";
import type { CatalogColumn } from "./reader.js";

/** The rows of each table, with each value as text under the name of its column. */
export type Contents = Map<string, { columns: CatalogColumn[]; rows: Record<string, string | null>[] }>;

export async function readContents(connection: Connection, dialect: DialectName): Promise<Contents> {
  const all = await READERS[dialect].columns(connection);
  const contents: Contents = new Map();
  for (const { table, source } of all) {
    if (table === HISTORY_TABLE || contents.has(table)) continue;
    const columns = all.filter((column) => column.table === table);
    const found = await connection.query(`SELECT ${columns.map(({ text }, at) => `${text} AS c${at}`)} FROM ${source}`);
    const rows = found.map((row) => Object.fromEntries(columns.map(({ name }, at) => [name, row[`c${at}`]])));
    contents.set(table, { columns, rows });
  }
  return contents;
}

export function countRows(contents: Contents): number {
  return [...contents.values()].reduce((sum, { rows }) => sum + rows.length, 0);
}

/**
 * How the rows of the last state differ from those of the first, in the tables and columns that all states have.
 * `ignored` holds tables, and columns as `table.column`. A column that became generated is not expected to keep its values.
 */
export function changedRows(states: Contents[], ignored: string[]): string[] {
  return [...states[0]].flatMap(([table, first]) => {
    const versions = states.map((state) => state.get(table));
    if (ignored.includes(table) || versions.includes(undefined)) return [];
    const compared = first.columns.flatMap(({ name, type }) => {
      const later = versions.slice(1).map(({ columns }) => columns.find((column) => column.name === name));
      if (ignored.includes(`${table}.${name}`) || later.some((column) => !column || column.generated)) return [];
      return { name, isConverted: later.some((column) => column.type !== type) };
    });
    const print = (row) =>
      `${table} ${JSON.stringify(Object.fromEntries(compared.map(({ name, isConverted }) => [name, isConverted ? meaningOf(row[name]) : row[name]])))}`;
    return differences(versions.at(-1).rows.map(print), first.rows.map(print));
  });
}

/** A value without the spelling that its type gives it: quotes, padding, zeros, a time of midnight, true for 1. */
function meaningOf(value: string | null): string | null {
  if (value === null) return null;
  return value
    .replace(/^'(.*)'$/s, "$1")
    .replace(/^true$/, "1")
    .replace(/^false$/, "0")
    .replace(/^(-?)0+(?=\d+(\.\d+)?$)/, "$1")
    .replace(/(?<=^-?\d+|\d\d:\d\d)(\.0+|(\.\d*[1-9])0+)$/, "$2")
    .replace(/( 00:00:00)?((?<=:\d\d)\+00)?$| +$/, "");
}
