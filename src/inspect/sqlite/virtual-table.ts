import { type Column, fold, sqliteId, type Table } from "../../schema/sqlite.js";
import { cursorOf, fullTextOptions, parseOption, quote } from "../../sql/sqlite/text.js";
import { needsVerbatim } from "./statements.js";
import type { TableDefinition } from "./table.js";

const FTS3_SHADOWS = ["content", "segments", "segdir", "docsize", "stat"];
const RTREE_SHADOWS = ["node", "parent", "rowid"];

/** SQLite's built-in modules, each with the name suffixes of the shadow tables that store its data. */
const SHADOWS = new Map<string, readonly string[]>([
  ["fts3", FTS3_SHADOWS.filter((suffix) => suffix !== "docsize")],
  ["fts4", FTS3_SHADOWS],
  ["fts5", ["content", "data", "idx", "docsize", "config"]],
  ["rtree", RTREE_SHADOWS],
  ["rtree_i32", RTREE_SHADOWS],
  ["geopoly", RTREE_SHADOWS],
  ["fts3tokenize", []],
  ["fts4aux", []],
  ["fts5vocab", []],
  ["dbstat", []],
]);

export function readVirtualTable(name: string, sql: string): TableDefinition {
  const cursor = cursorOf(sql);
  const all = cursor.rest;
  const head = cursor.until(() => cursor.peek() === "USING").rest;
  cursor.accept("USING");
  const virtual = { module: cursor.name(), arguments: cursor.list().map((item) => item.text()) };
  const hasEmptyArgument = all.some(({ text }, at) => /^[(,][,)]$/.test(text + all[at + 1]?.text));
  const verbatim = needsVerbatim(head) || hasEmptyArgument ? cursor.text(all) : undefined;
  const table: Table = { kind: "table", id: sqliteId("table", name), name, dependsOn: [], virtual, verbatim };
  const content = fullTextOptions(table).get("content");
  const parts = readableColumns(table).map(
    (column): Column => ({
      kind: "column",
      id: sqliteId("column", name, column),
      name: column,
      parent: table.id,
      dependsOn: [],
      type: "",
      nullable: true,
      generated: content ? { expression: `${quote(content)}.${quote(column)}`, stored: false } : undefined,
    }),
  );
  return { table, parts };
}

/** Returns the case-folded names of a virtual table's shadow tables, or undefined if its module is not built in. */
export function shadowsOf(table: Table): string[] | undefined {
  const options = fullTextOptions(table);
  const isUnused = (suffix: string): boolean =>
    (suffix === "content" && options.has("content") && options.get("contentless_unindexed") !== "1") ||
    (suffix === "docsize" && options.get("columnsize") === "0");
  const suffixes = SHADOWS.get(fold(table.virtual?.module ?? ""))?.filter((suffix) => !isUnused(suffix));
  return suffixes?.map((suffix) => `${fold(table.name)}_${suffix}`);
}

function readableColumns(table: Table): string[] {
  const [module, options] = [fold(table.virtual?.module ?? ""), fullTextOptions(table)];
  if (!SHADOWS.get(module)?.length || options.get("content") === "") return [];
  const names = (table.virtual?.arguments ?? []).flatMap((argument) => {
    const cursor = cursorOf(argument);
    if (parseOption(argument) || (/^fts[34]$/.test(module) && cursor.peek() === "TOKENIZE" && cursor.rest.length > 1))
      return [];
    cursor.accept("+");
    return [cursor.name()];
  });
  if (module === "geopoly") return ["_shape", ...names];
  const language = options.get("languageid");
  if (names.length === 0 && !options.has("content")) names.push("content");
  return language ? [...names, language] : names;
}
