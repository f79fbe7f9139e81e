import type { Check, Column, ForeignKey, IndexKey } from "../../../schema/relational.js";
import { Cursor } from "../../../sql/cursor.js";
import type { Token } from "../../../sql/lexer.js";
import { quoteText } from "../../../sql/quote.js";
import type { Syntax } from "../../../sql/syntax.js";

import type { Printing } from "./printer.js";

import { type Contents, columnList, flag, keyword, type Node, node, query, quoted, raw, reference } from "./syntax.js";

// The blocks that all databases write alike. Each adds its own contents.

type Holder = Pick<Printing, "hold" | "remarks" | "reference">;

/** `type` and `default` are the dialect's to write. */
export function columnBlock(column: Column, printing: Holder, own: Contents): Node {
  const { name, nullable, generated } = column;
  printing.hold(column, "type", "nullable", "default", "generated");
  const computed = generated && {
    type: "as",
    attributes: { expr: query(generated.expression), type: generated.stored ? "STORED" : "VIRTUAL" },
  };
  const common = { attributes: { null: String(nullable) }, blocks: [computed] };
  return node("column", [name], common, own, printing.remarks(column));
}

/** A list of columns where that says all, or else a block for each key. */
export function keysContents<Key extends IndexKey>(
  keys: readonly Key[],
  own: (key: Key) => Contents["attributes"] = () => ({}),
): Contents {
  const details = keys.map((key) => ({ expr: query(key.expression), desc: flag(key.descending), ...own(key) }));
  if (details.every((attributes) => !Object.values(attributes).some(Boolean))) {
    return { attributes: { columns: columnList(keys.map(({ column = "" }) => column)) } };
  }
  const blocks = details.map((attributes, at) => {
    const column = !attributes.expr && reference("column", keys[at]?.column ?? "");
    return { type: "on", attributes: { column, ...attributes } };
  });
  return { blocks };
}

export function checkBlock(check: Check, printing: Holder, own?: Contents): Node {
  printing.hold(check, "expression");
  return node("check", [check.name], { attributes: { expr: query(check.expression) } }, own, printing.remarks(check));
}

/** Nothing for a key whose table or columns cannot be referred to. */
export function foreignKeyBlock(key: ForeignKey, printing: Holder, own?: Contents): Node | undefined {
  const target = printing.reference(key.referencedTable, "table");
  if (!target || key.referencedColumns.length !== key.columns.length) return undefined;
  printing.hold(key, "columns", "referencedTable", "referencedColumns", "onUpdate", "onDelete");
  const attributes = {
    columns: columnList(key.columns),
    ref_columns: columnList(key.referencedColumns, key.referencedTable === key.parent ? undefined : target),
    on_update: keyword(key.onUpdate),
    on_delete: keyword(key.onDelete),
  };
  return node("foreign_key", [key.name], { attributes }, own, printing.remarks(key));
}

interface Firing {
  readonly timing: string;
  readonly events: readonly string[];
  readonly columns?: readonly string[];
}

export function firingContents(table: string, { timing, events, columns }: Firing): Contents {
  const attributes = Object.fromEntries(
    events.map((event) =>
      event === "UPDATE" && columns ? ["update_of", columnList(columns, table)] : [event.toLowerCase(), "true"],
    ),
  );
  return { attributes: { on: table }, blocks: [{ type: timing.toLowerCase().replace(" ", "_"), attributes }] };
}

/** A default as a plain value, if reading that gives the same SQL. */
export function defaultValue(sql: string, read: (text: string) => string, syntax: Syntax): string | undefined {
  if (/^(-?(0|[1-9]\d*)(\.\d+)?|true|false)$/.test(sql)) return read(sql) === sql ? sql : undefined;
  const text = sql.slice(1, -1).replaceAll("''", "'");
  return sql === quoteText(syntax, text) && read(text) === sql ? quoted(text) : undefined;
}

/** A type as a word or a call, if it is no more than that. */
export function simpleType(type: string): string {
  return /^(?!(null|true|false)$)[a-z][a-z\d_]*(\(\d+(,\d+)?\))?$/.test(type) ? type : raw(type);
}

/** The items of a list, as tokens and as text. */
export function splitList(sql: string, syntax: Syntax): { tokens: Token[]; from(at: number, to?: number): string }[] {
  return Cursor.of(sql, syntax)
    .items()
    .map((item) => [...item.rest])
    .map((tokens) => ({ tokens, from: (at, to = tokens.length) => sql.slice(tokens[at]?.start, tokens[to - 1]?.end) }));
}
