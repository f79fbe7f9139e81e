import type { Choices } from "./choices.js";

// What the three grammars share. A column belongs to a family of types that can all hold its values, and every key and
// condition is true of those values, so most changes can be made to a table with rows.

type Family = "key" | "number" | "word" | "date" | "document" | "other";

export interface Type {
  sql: string;
  /** Which expressions suit it. One that is `opaque` is in no key. */
  nature: "integer" | "text" | "ordered" | "opaque";
  /** For the family `other`, whose types do not change. */
  values?: string[];
}

export interface Column {
  slot: number;
  name: string;
  /** The name, quoted. */
  sql: string;
  choose: Choices;
  family: Family;
  type: Type;
  /** As SQL, for each row. */
  values: string[];
  hasNull: boolean;
  /** The expression of a generated column. */
  computed?: string;
  /** Whether a sequence of its own numbers it. */
  counts?: boolean;
}

export interface Relation {
  slot: number;
  name: string;
  schema?: string;
  sql: string;
  choose: Choices;
  kind: string;
  columns: Column[];
  primary: Column[];
  uniques: Column[][];
  /** Of a view. */
  query?: string;
}

export interface Schema {
  tables: Relation[];
  views: Relation[];
  beforeRows: string[];
  afterRows: string[];
  /** Queries whose `ok` must be true once every table has rows. */
  probes?: string[];
}

export interface Vocabulary {
  quote(name: string): string;
  types(family: Family, table: Choices): Type[];
  viewKinds: string[];
  schemas?: (string | undefined)[];
  /** Other ways to write an integer expression, such as through a function. */
  wrappers: ((expression: string) => string)[];
}

// biome-ignore format: a list of words
const AWKWARD = [
  "order", "select", "Mixed Case", 'qu"ote', "back`tick", "it's", "semi;colon", "dot.ted", "ünï名", "a$$b", "-- dash",
  "/* star", "back\\slash", "new_t0", "rowid", "two\nlines", "100%s", "why?", "$1", "a,b)", "[x]", "1st", "end", "begin",
  "a=b", "{{x}}", "$&", "constructor", "__proto__", "delimiter", "long".repeat(14),
];
export const TEXTS = ["'plain'", "'it''s; -- so'", "'two\nlines'", "'back\\\\slash $$ ü'", "'\"/* ?'"];

export const types = (nature: Type["nature"], ...names: string[]): Type[] => names.map((sql) => ({ sql, nature }));
export const words = (...parts: unknown[]) => parts.filter(Boolean).join(" ");
export const list = (columns: Column[]) => columns.map(({ sql }) => sql).join(", ");
export const integers = (columns: Column[]) => columns.filter(({ type }) => type.nature === "integer");
export const keyable = (columns: Column[]) => columns.filter(({ type }) => type.nature !== "opaque");

/** Distinct names for some numbered places, the same in both schemas. */
function namesFor(choose: Choices, prefix: string, count: number): string[] {
  const names: string[] = [];
  for (let slot = 0; slot < count; slot++) {
    const name = choose.shared.of(prefix + slot).pick("name", [prefix + slot, ...AWKWARD], 0.25);
    names.push(names.includes(name) ? prefix + slot : name);
  }
  return names;
}

/** Gives each name once. Objects draw from one short list, so a name can pass from one to another. */
export function namer(taken: string[] = []) {
  const used = new Set(taken);
  return (choose: Choices): string => {
    const wanted = choose.pick("name", ["n0", "n1", "n2", "t1", "t3", "N 3", 'n"4`', "n'5;"]);
    let name = wanted;
    for (let count = 1; used.has(name); count++) name = `${wanted}_${count}`;
    used.add(name);
    return name;
  };
}

export function relationsOf(root: Choices, vocabulary: Vocabulary): Pick<Schema, "tables" | "views"> {
  const { quote, viewKinds, schemas = [undefined] } = vocabulary;
  const relations = namesFor(root, "t", 6).flatMap((base, slot): Relation[] => {
    const choose = root.of(`t${slot}`);
    if (!choose.maybe("is", slot === 0 ? 0.97 : 0.6)) return [];
    const kind = choose.pick(
      "kind",
      slot < 3 ? ["table", ...viewKinds] : [...viewKinds, "table"],
      slot < 3 ? 0.03 : 0.25,
    );
    const name = kind === "table" && choose.maybe("renamed", 0.02) ? `${base}_r` : base;
    const schema = choose.shared.pick("schema", schemas, 0.15);
    const sql = (schema ? `${quote(schema)}.` : "") + quote(name);
    return [{ slot, name, schema, sql, choose, kind, columns: [], primary: [], uniques: [] }];
  });
  const tables = relations.filter(({ kind }) => kind === "table");
  for (const table of tables) fillTable(table, root, vocabulary);
  const views = relations.filter(({ kind }) => kind !== "table");
  for (const [at, view] of views.entries()) fillView(view, [...tables, ...views.slice(0, at)], vocabulary);
  return { tables, views };
}

function fillTable(table: Relation, root: Choices, vocabulary: Vocabulary) {
  const all = namesFor(table.choose, "c", 6).flatMap((base, slot): Column[] => {
    const choose = table.choose.of(`c${slot}`);
    if (!choose.pick("is", slot === 0 ? [true, false] : [false, true], slot === 0 ? 0.02 : 0.55)) return [];
    const families: Family[] = ["key", "number", "word", "date", "document", "other"];
    const family = choose.shared.pick("family", families, [0, 0.3][slot] ?? 0.9);
    const options = vocabulary.types(family, table.choose);
    // Keys mostly have one type throughout, and change it together.
    const usual = family === "key" ? [root.pick("key type", options, 0.4)] : [];
    const type = (family === "other" ? choose.shared : choose).pick(
      "type",
      [...usual, ...options],
      usual[0] ? 0.1 : 0.8,
    );
    const hasNull = slot > 0 && choose.shared.maybe("null", 0.25);
    const values = [1, 2, 3].map((row) => (hasNull && row === 3 ? "NULL" : sample(family, type, slot, row)));
    const name = choose.maybe("renamed", 0.005) ? `${base}_r` : base;
    return [{ slot, name, sql: vocabulary.quote(name), choose, family, type, values, hasNull }];
  });
  if (all.length === 0) {
    const [type] = vocabulary.types("key", table.choose);
    const [choose, values] = [table.choose.of("c6"), ["1", "2", "3"]];
    all.push({ slot: 6, name: "c6", sql: "c6", choose, family: "key", type, values, hasNull: false });
  }
  for (const [at, column] of all.entries()) {
    const sources = integers(all.slice(0, at)).filter(({ hasNull, computed }) => !hasNull && !computed);
    if (column.family !== "number" || column.hasNull || !sources[0] || !column.choose.maybe("computed", 0.4)) continue;
    const source = column.choose.pick("source", sources);
    column.values = column.values.map((value) => String(Number(value) + column.choose.pick("more", [0, 60], 0.3)));
    const gap = Number(column.values[0]) - Number(source.values[0]);
    column.computed = `${wrapped(source, column.choose, vocabulary)} + ${gap}`;
  }
  const place = (column: Column) => column.slot + column.choose.pick("place", [0, 9, -9], 0.04);
  table.columns = all.toSorted((a, b) => place(a) - place(b));

  const candidates = keyable(all).filter(({ hasNull, computed }) => !hasNull && !computed);
  if (table.choose.of("primary").maybe("is", 0.75)) table.primary = few(table.choose.of("primary"), candidates);
  const uniques = table.choose.some("unique", 2, 0.2).map((unique) => few(unique, keyable(all)));
  table.uniques = uniques.filter(
    (key, at) => key.length > 0 && ![table.primary, ...uniques.slice(0, at)].some((other) => list(other) === list(key)),
  );
}

function sample(family: Family, type: Type, slot: number, row: number): string {
  if (family === "key") return String(row);
  if (family === "number") return String(10 * slot + row);
  if (family === "word") return `'${["a", "b", "it''s"][(slot + row) % 3]}'`;
  if (family === "date") return `'2001-0${slot}-0${row}'`;
  return family === "document" ? `'[${slot}, ${row}]'` : (type.values?.[row - 1] ?? "NULL");
}

function fillView(view: Relation, sources: Relation[], vocabulary: Vocabulary) {
  const { choose } = view;
  const source = choose.pick("source", sources.toReversed());
  if (!source) return Object.assign(view, { query: "SELECT 1 AS one" });
  const shown = source.columns.filter(({ slot }) => !choose.maybe(`without${slot}`, 0.25));
  const isStar = shown.length === 0 || choose.maybe("star", 0.2);
  view.columns = isStar ? source.columns : shown;
  const items = shown.map((column) => {
    const value = wrapped({ ...column, sql: `s.${column.sql}` }, choose.of(column.slot), vocabulary);
    return `${value} AS ${column.sql}`;
  });
  const other = choose.pick("other", [undefined, ...sources], 0.3);
  const conditions = [
    source.columns[0] && choose.maybe("where", 0.3) && condition(choose.of("where"), source.columns, vocabulary),
    other && `EXISTS (SELECT ${other.columns[0] ? `o.${other.columns[0].sql}` : 1} FROM ${other.sql} o)`,
  ].filter(Boolean);
  const where = conditions.length > 0 && `WHERE ${conditions.join(" AND ")}`;
  const [key] = keyable(source.columns);
  const from = choose.pick(
    "from",
    [
      `${source.sql} s`,
      `(SELECT * FROM ${source.sql}) s`,
      ...(key ? [`${source.sql} s JOIN (SELECT ${key.sql} FROM ${source.sql}) j USING (${key.sql})`] : []),
    ],
    0.2,
  );
  view.query = words(`SELECT ${isStar ? "s.*" : items.join(", ")} FROM ${from}`, where);
}

/** One or two of these columns. */
export function few(choose: Choices, columns: Column[]): Column[] {
  if (columns.length === 0) return [];
  const first = choose.pick("first", columns, 0.35);
  const second = choose.pick("second", [undefined, ...columns.filter((column) => column !== first)], 0.25);
  return second ? [first, second] : [first];
}

function wrapped({ sql, type }: Column, choose: Choices, { wrappers }: Vocabulary): string {
  return type.nature === "integer" ? choose.pick("wrapper", [(plain) => plain, ...wrappers], 0.3)(sql) : sql;
}

/** True of every row. */
export function condition(choose: Choices, columns: Column[], vocabulary: Vocabulary): string {
  const column = choose.pick("column", columns);
  const value = wrapped(column, choose, vocabulary);
  const forms = {
    integer: [`${value} >= 0`, `${value} BETWEEN -1 AND 999`, `${value} NOT IN (998, 999)`],
    text: [`${value} <> 'z'`, `${value} NOT IN (${TEXTS.slice(1)})`, `length(${value}) < 99`],
  };
  return choose.pick("form", forms[column.type.nature] ?? [`${value} IS NULL OR ${value} IS NOT NULL`]);
}

/** A value that the column can hold. */
export function defaultOf({ choose, values, type }: Column): string {
  const texts = type.nature === "text" ? TEXTS : [];
  const value = choose.clause("default", 0.35, values[0], values[1], ...texts);
  return value && `DEFAULT ${value}`;
}

export function isRequired({ choose, hasNull }: Column): boolean {
  return !hasNull && choose.maybe("required", 0.2);
}

/** Every column of the family `key` holds the same values, so any may refer to any. */
export function foreignKeysOf(table: Relation, tables: Relation[], fits = (_from: Column, _to: Column) => true) {
  return table.choose.some("foreign", 2, 0.4).flatMap((choose) => {
    const parent = choose.pick("parent", tables);
    const key = choose.pick("key", [parent.primary, ...parent.uniques], 0.3);
    const own = table.columns.filter(({ family }) => family === "key");
    const columns = (choose.maybe("last", 0.6) ? own.toReversed() : own).slice(0, key.length);
    const isSound = key.every((to, at) => to.family === "key" && !to.hasNull && columns[at] && fits(columns[at], to));
    if (key.length === 0 || !isSound) return [];
    const actions = ["CASCADE", "RESTRICT"];
    if (columns.every((column) => !isRequired(column) && !table.primary.includes(column))) actions.push("SET NULL");
    const on = (event: string) => choose.clause(event, 0.4, ...actions.map((action) => `ON ${event} ${action}`));
    return [{ choose, parent, key, columns, actions: words(on("DELETE"), on("UPDATE")) }];
  });
}
