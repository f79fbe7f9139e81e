// Prints the blocks and values that all databases share. Each database passes in its own extra contents.
import type { Check, Column, ForeignKey, IndexKey } from "../../../schema/relational.js";
import { Cursor } from "../../../sql/cursor.js";
import type { Token } from "../../../sql/lexer.js";
import { quoteText } from "../../../sql/quote.js";
import type { Syntax } from "../../../sql/syntax.js";
import type { PrintContext } from "./printer.js";
import { type Contents, columnList, flag, keyword, type Node, node, query, quoted, raw, reference } from "./syntax.js";

type AnyContext = Pick<PrintContext, "markPrinted" | "comment" | "reference">;

/** Returns a column's block. The caller must supply `type` and `default` in `own`. */
export function columnBlock(column: Column, context: AnyContext, own: Contents): Node {
  const { name, nullable, generated } = column;
  context.markPrinted(column, "type", "nullable", "default", "generated");
  const computed = generated && {
    type: "as",
    attributes: { expr: query(generated.expression), type: generated.stored ? "STORED" : "VIRTUAL" },
  };
  const common = { attributes: { null: String(nullable) }, blocks: [computed] };
  return node("column", [name], common, own, context.comment(column));
}

/** Prints keys as a `columns` list if they are all plain columns, and otherwise as one `on` block each. */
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

export function checkBlock(check: Check, context: AnyContext, own?: Contents): Node {
  context.markPrinted(check, "expression");
  return node("check", [check.name], { attributes: { expr: query(check.expression) } }, own, context.comment(check));
}

/** Returns `undefined` if the referenced table or columns have no block to refer to. */
export function foreignKeyBlock(key: ForeignKey, context: AnyContext, own?: Contents): Node | undefined {
  const target = context.reference(key.referencedTable, "table");
  if (!target || key.referencedColumns.length !== key.columns.length) return undefined;
  context.markPrinted(key, "columns", "referencedTable", "referencedColumns", "onUpdate", "onDelete");
  const attributes = {
    columns: columnList(key.columns),
    ref_columns: columnList(key.referencedColumns, key.referencedTable === key.parent ? undefined : target),
    on_update: keyword(key.onUpdate),
    on_delete: keyword(key.onDelete),
  };
  return node("foreign_key", [key.name], { attributes }, own, context.comment(key));
}

interface TriggerEvents {
  readonly timing: string;
  readonly events: readonly string[];
  readonly columns?: readonly string[];
}

export function triggerEventContents(table: string, { timing, events, columns }: TriggerEvents): Contents {
  const attributes = Object.fromEntries(
    events.map((event) =>
      event === "UPDATE" && columns ? ["update_of", columnList(columns, table)] : [event.toLowerCase(), "true"],
    ),
  );
  return { attributes: { on: table }, blocks: [{ type: timing.toLowerCase().replace(" ", "_"), attributes }] };
}

/** Returns a default as a plain HCL value, or `undefined` if `read` would not turn that back into the same SQL. */
export function defaultValue(sql: string, read: (text: string) => string, syntax: Syntax): string | undefined {
  if (/^(-?(0|[1-9]\d*)(\.\d+)?|true|false)$/.test(sql)) return read(sql) === sql ? sql : undefined;
  const text = sql.slice(1, -1).replaceAll("''", "'");
  return sql === quoteText(syntax, text) && read(text) === sql ? quoted(text) : undefined;
}

/** Prints a type as a word or a call where possible, and otherwise as `sql("…")`. */
export function simpleType(type: string): string {
  return /^(?!(null|true|false)$)[a-z][a-z\d_]*(\(\d+(,\d+)?\))?$/.test(type) ? type : raw(type);
}

/** Splits a comma-separated SQL list. For each item, `from` returns the text of a range of its tokens. */
export function splitList(sql: string, syntax: Syntax): { tokens: Token[]; from(at: number, to?: number): string }[] {
  return Cursor.of(sql, syntax)
    .items()
    .map((item) => [...item.rest])
    .map((tokens) => ({ tokens, from: (at, to = tokens.length) => sql.slice(tokens[at]?.start, tokens[to - 1]?.end) }));
}
