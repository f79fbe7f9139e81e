import type { Connection } from "../../database/connection.js";
import { PART_KINDS, rowidAlias, type SqliteObject } from "../../schema/sqlite.js";
import { literal, quote } from "../../sql/sqlite/text.js";
import { BINARY_EDGES, DOUBLE_EDGES, integerEdges, plainNumber, type Sampler, textEdges } from "../rows/sampler.js";
import type { Value } from "../rows/values.js";

const INTEGERS = integerEdges(64);
const NUMBERS_AS_TEXT = ["9007199254740993", "0.1234567890123456789"];

/** The edge values of each type affinity, in the order in which SQLite tests a type's name. */
const EDGES: readonly (readonly [type: RegExp, edges: readonly string[]])[] = [
  [/INT/i, INTEGERS],
  [/CHAR|CLOB|TEXT/i, [...textEdges(), ...NUMBERS_AS_TEXT]],
  [/BLOB|^$|^ANY$/i, [...BINARY_EDGES, "a", ...DOUBLE_EDGES, ...INTEGERS]],
  [/REAL|FLOA|DOUB/i, DOUBLE_EDGES],
  [/./, [...DOUBLE_EDGES, ...INTEGERS]],
];

export const sampler: Sampler<SqliteObject> = {
  rewritesRows: /^(INSERT|REPLACE|UPDATE|DELETE|WITH|DROP TABLE)\b/,

  storesRows: (table) => table.kind === "table" && !table.virtual,

  samplesOf(column, catalog) {
    const edges = EDGES.find(([type]) => type.test(column.type))?.[1] ?? [];
    const isText = !/INT/i.test(column.type) && /CHAR|CLOB|TEXT/i.test(column.type);
    const table = catalog.find(column.parent, "table");
    const isRowid = table && rowidAlias(table, catalog.children(table.id, ...PART_KINDS))?.id === column.id;
    const isStrictBlob = table?.strict && /BLOB/i.test(column.type);
    const name = quote(column.name);
    return {
      kind: isText ? "text" : "number",
      edges,
      plain: (row) => (isStrictBlob ? `\\x${row.toString(16).padStart(4, "0")}` : plainNumber(row)),
      allowsNull: column.nullable,
      fillsNulls: !column.nullable && column.default !== undefined && !isRowid,
      literal(text) {
        if (/^\\x[\da-f]*$/.test(text)) return `X'${text.slice(2)}'`;
        return !isText && /^-?[\d.]+(e\d+)?$/.test(text) ? text : literal(text);
      },
      // The driver would round an integer of 64 bits, and SQLite would round a real that it prints.
      selection: `CASE typeof(${name}) WHEN 'integer' THEN 'i' || ${name} WHEN 'text' THEN 't' || ${name} ELSE ${name} END`,
      parse,
    };
  },

  restrictionsOf: () => [],

  async withoutTriggers(scratch, tables, work) {
    const triggers = await objectsOf(scratch, "trigger", tables);
    for (const { name } of triggers) await scratch.query(`DROP TRIGGER ${quote(name)}`);
    try {
      return await work();
    } finally {
      for (const { sql } of triggers) await scratch.query(sql);
    }
  },

  async empty(scratch, tables) {
    for (const { name, sql } of await objectsOf(scratch, "table", tables)) {
      if (!/^CREATE VIRTUAL\b/i.test(sql)) await scratch.query(`DELETE FROM ${quote(name)}`);
    }
  },
};

/** A value has its own type, whatever the column declares. */
function parse(selected: unknown): Value {
  if (Buffer.isBuffer(selected)) return { kind: "other", type: "blob", text: `\\x${selected.toString("hex")}` };
  if (typeof selected !== "string") return { kind: "double", text: String(selected) };
  return { kind: selected.startsWith("i") ? "number" : "text", text: selected.slice(1) };
}

function objectsOf(
  scratch: Connection,
  type: string,
  tables: readonly string[],
): Promise<{ name: string; sql: string }[]> {
  return scratch.query(
    `SELECT name, sql FROM sqlite_master
     WHERE type = ? AND tbl_name COLLATE NOCASE IN (SELECT value FROM json_each(?)) ORDER BY rowid`,
    [type, JSON.stringify(tables)],
  );
}
