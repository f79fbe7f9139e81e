import { tokens, unquote } from "../lexer.js";
import { quoteName, quoteText } from "../quote.js";
import { POSTGRES_SYNTAX } from "./syntax.js";

/** Quotes an identifier, or a qualified name given in parts. Undefined parts are left out. */
export function quote(...parts: readonly (string | undefined)[]): string {
  return quoteName(POSTGRES_SYNTAX, ...parts);
}

/** Returns the quoted names, separated by commas. */
export function nameList(names: readonly string[]): string {
  return names.map((one) => quote(one)).join(", ");
}

export function literal(text: string): string {
  return quoteText(POSTGRES_SYNTAX, text);
}

/**
 * Dollar-quotes a body with a tag that does not occur in it. A body with a carriage return becomes an escaped string
 * instead, because migration files are read without carriage returns.
 */
export function dollarQuoted(body: string): string {
  if (body.includes("\r")) return literal(body);
  let tag = "$$";
  for (let count = 0; `${body}${tag}`.indexOf(tag) < body.length; count++) tag = `$body${count || ""}$`;
  return tag + body + tag;
}

/**
 * Turns the string literals that the server printed into escape strings, where they hold a backslash or a carriage
 * return. The meaning of the first would depend on `standard_conforming_strings`, and migration files are read without
 * the second.
 */
export function withPortableStrings(sql: string): string {
  if (!/[\\\r]/.test(sql)) return sql;
  let [result, copied] = ["", 0];
  for (const token of tokens(sql, POSTGRES_SYNTAX)) {
    if (token.type !== "string" || !/[\\\r]/.test(token.text)) continue;
    const escaped = token.text.startsWith("'") ? literal(unquote(token)) : token.text.replaceAll("\r", "\\r");
    result += sql.slice(copied, token.start) + escaped;
    copied = token.end;
  }
  return result + sql.slice(copied);
}
