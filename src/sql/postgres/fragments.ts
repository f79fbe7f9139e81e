import { createHash } from "node:crypto";
import { sameData } from "../../diff/diff.js";
import type { ObjectId } from "../../schema/model.js";
import { type Deferral, type Options, type PostgresObject, pathOf } from "../../schema/postgres.js";
import { tokens, unquote } from "../lexer.js";
import { quoteName, quoteText, words } from "../quote.js";
import { POSTGRES_SYNTAX } from "./syntax.js";

export function name(...parts: readonly (string | undefined)[]): string {
  return quoteName(POSTGRES_SYNTAX, ...parts);
}

export function literal(text: string): string {
  return quoteText(POSTGRES_SYNTAX, text);
}

export function dollarQuoted(body: string): string {
  if (body.includes("\r")) return literal(body);
  let tag = "$$";
  for (let count = 0; `${body}${tag}`.indexOf(tag) < body.length; count++) tag = `$body${count || ""}$`;
  return tag + body + tag;
}

/** The full name of a table, view, type or column, which need not be in the Realm. */
export function nameOf(id: ObjectId): string {
  return name(...pathOf(id));
}

/** The full name of what lives in the schema of this table, view or type, as its indexes do. */
export function nameBeside(id: ObjectId, own: string): string {
  return name(...pathOf(id).slice(0, -1), own);
}

/** The server names a declared constraint that has no name. */
export function constraintHead(constraint: { readonly name: string }): string {
  return constraint.name && `CONSTRAINT ${name(constraint.name)}`;
}

export function nameList(names: readonly string[]): string {
  return names.map((one) => name(one)).join(", ");
}

/** A parenthesised list with an item on each line. */
export function block(items: readonly string[]): string {
  return items.length === 0 ? "()" : `(\n  ${items.join(",\n  ")}\n)`;
}

/** How `DROP`, `COMMENT ON` and `GRANT` refer to an object that is no part of another. */
export function identityOf(object: PostgresObject): string {
  if ("identity" in object && typeof object.identity === "string") return object.identity;
  const own = name(object.schema, object.name);
  if (object.kind === "aggregate") return `${own}(${object.bareArguments || "*"})`;
  // Types alone may also fit a procedure that has them among its output arguments.
  if (object.kind === "procedure") return `${own}(${object.bareArguments})`;
  return "signature" in object ? `${own}(${object.signature})` : own;
}

export function withOptions(options: Options | undefined): string | undefined {
  return options && `WITH (${assignments(Object.entries(options))})`;
}

/** The `SET (…)` and `RESET (…)` actions that lead from one set of options to another. */
export function optionChanges(before: Options = {}, after: Options = {}): string[] {
  if (sameData(before, after)) return [];
  // The server lists an option that is set after the others, so those that should follow it are set again.
  const [earlier, entries] = [Object.keys(before), Object.entries(after)];
  const first = entries.findIndex(
    ([key, value], at) => before[key] !== value || earlier.indexOf(key) < earlier.indexOf(entries[at - 1]?.[0] ?? ""),
  );
  const set = first < 0 ? [] : entries.slice(first);
  const reset = Object.keys(before).filter((key) => !(key in after));
  return [
    ...(reset.length > 0 ? [`RESET (${reset.join(", ")})`] : []),
    ...(set.length > 0 ? [`SET (${assignments(set)})`] : []),
  ];
}

/** The server keeps an option as it reads it, and would read `0.50` or `ON` otherwise without quotes. */
function assignments(entries: readonly (readonly [string, string])[]): string {
  const value = (text: string): string => (/^(0|[1-9]\d{0,8}|true|false|on|off)$/.test(text) ? text : literal(text));
  return entries.map(([key, text]) => `${key} = ${value(text)}`).join(", ");
}

export function deferral({ deferrable, initiallyDeferred }: Deferral): string {
  return words(deferrable && "DEFERRABLE", initiallyDeferred && "INITIALLY DEFERRED");
}

/** A name for something that lives only while a plan runs. It is the same on every run, and fits in 63 bytes. */
export function temporaryName(purpose: string, id: ObjectId): string {
  const stem = (pathOf(id).at(-1) ?? "").replace(/\W/g, "").slice(0, 32).toLowerCase();
  return `${purpose}_${stem}_${createHash("sha256").update(id).digest("hex").slice(0, 8)}`;
}

/** Escapes carriage returns in the strings that the server has printed, as files are read without them. */
export function withoutCarriageReturns(sql: string): string {
  if (!sql.includes("\r")) return sql;
  let [result, copied] = ["", 0];
  for (const token of tokens(sql, POSTGRES_SYNTAX)) {
    if (token.type !== "string" || !token.text.includes("\r")) continue;
    const escaped = token.text.startsWith("'") ? literal(unquote(token)) : token.text.replaceAll("\r", "\\r");
    result += sql.slice(copied, token.start) + escaped;
    copied = token.end;
  }
  return result + sql.slice(copied);
}

/** How `ALTER`, `DROP` and `COMMENT ON` name an object: `TRIGGER "audit" ON "users"`. */
export function targetOf(object: PostgresObject): string {
  switch (object.kind) {
    case "enum":
    case "composite type":
    case "range type":
      return `TYPE ${identityOf(object)}`;
    case "statistics object":
      return `STATISTICS ${identityOf(object)}`;
    case "column":
      return `COLUMN ${nameOf(object.id)}`;
    case "index":
      return `INDEX ${nameBeside(object.parent, object.name)}`;
    case "identity sequence":
      return `SEQUENCE ${name(pathOf(object.parent).at(-3), object.name)}`;
    case "domain check":
      return `CONSTRAINT ${name(object.name)} ON DOMAIN ${nameOf(object.parent)}`;
    case "trigger":
    case "rule":
    case "policy":
      return `${object.kind.toUpperCase()} ${name(object.name)} ON ${nameOf(object.parent)}`;
    default:
      if (object.parent !== undefined) return `CONSTRAINT ${name(object.name)} ON ${nameOf(object.parent)}`;
      return `${object.kind.toUpperCase()} ${identityOf(object)}`;
  }
}
