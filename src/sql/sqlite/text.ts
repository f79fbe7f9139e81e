// Lexing, quoting and normalizing for SQLite.

import { fold, type Table } from "../../schema/sqlite.js";
import { Cursor } from "../cursor.js";
import { keyword, type Token, tokenize, unquote } from "../lexer.js";
import { quoteName, quoteText } from "../quote.js";
import { SQLITE_SYNTAX } from "./syntax.js";

export function lex(sql: string): Token[] {
  return tokenize(sql, SQLITE_SYNTAX);
}

export function cursorOf(sql: string): Cursor {
  return Cursor.over(sql, lex(sql));
}

export function quote(name: string): string {
  return quoteName(SQLITE_SYNTAX, name);
}

export function literal(text: string): string {
  return quoteText(SQLITE_SYNTAX, text);
}

export function isName(token: Token | undefined): token is Token & { type: "word" | "name" } {
  return token?.type === "word" || token?.type === "name";
}

/** Returns a name unquoted and case-folded, as SQLite compares it. It accepts a string where only a name can appear. */
export function nameOf(token: Token): string {
  return fold(unquote(token));
}

/** Returns every name that the SQL may refer to, case-folded. */
export function namesIn(sql: string): Set<string> {
  return new Set(lex(sql).filter(isName).map(nameOf));
}

const BEFORE_NAME = new Set(". AS COLLATE TABLE INDEX EXISTS COLUMN ADD TO".split(" "));

/** Whether the token is double-quoted and in a position where SQLite reads it as a string if no such column exists. */
export function mayBeString(tokens: readonly Token[], at: number): boolean {
  const [previous, next] = [keyword(tokens[at - 1]), keyword(tokens[at + 1])];
  return tokens[at]?.text[0] === '"' && !BEFORE_NAME.has(previous) && next !== "." && next !== "(";
}

export function withoutOuterParentheses(tokens: readonly Token[]): readonly Token[] {
  let pairs = 0;
  while (tokens[pairs]?.text === "(" && tokens.at(-1 - pairs)?.text === ")") pairs++;
  // In `(a) + (b)`, the first and the last parenthesis are not a pair.
  let depth = pairs;
  for (const { text } of tokens.slice(pairs, -pairs)) {
    depth += Number(text === "(") - Number(text === ")");
    pairs = Math.max(0, Math.min(pairs, depth));
  }
  return pairs > 0 ? tokens.slice(pairs, -pairs) : tokens;
}

const VALUE_WORDS = new Set(["NULL", "TRUE", "FALSE", "CURRENT_TIME", "CURRENT_DATE", "CURRENT_TIMESTAMP"]);

/** Returns a column's default as an expression. After `DEFAULT`, SQLite reads a bare name as a string. */
export function defaultExpression(sql: string): string {
  const [token] = lex(sql);
  return isName(token) && !VALUE_WORDS.has(keyword(token)) ? literal(unquote(token)) : sql;
}

/** Parses a virtual table argument of the form `name = value`. Returns undefined for any other argument. */
export function parseOption(argument: string): [name: string, value: string] | undefined {
  const [name, equals, ...value] = lex(argument);
  return name && equals?.text === "=" ? [nameOf(name), value.map(unquote).join(" ")] : undefined;
}

/** Returns the options of an FTS4 or FTS5 table. The map is empty for any other table. */
export function fullTextOptions({ virtual }: Table): ReadonlyMap<string, string> {
  const options = /^fts[45]$/i.test(virtual?.module ?? "") ? virtual?.arguments.map(parseOption) : undefined;
  return new Map(options?.filter((option) => option !== undefined));
}

/**
 * Normalizes an expression, query or trigger body for comparison: whitespace, case, quoting and outer parentheses are
 * ignored, `==` equals `=`, and `!=` equals `<>`. `quotedStrings` lists the double-quoted words that are strings.
 */
export function canonicalSql(sql: string, quotedStrings: readonly string[] = []): string {
  const tokens = withoutOuterParentheses(lex(sql));
  const words = tokens.map((token, at) => {
    if (token.type === "string" && token.text[0] === "'") return token.text;
    if (token.text === "=" && /^[=!]$/.test(tokens[at - 1]?.text ?? ""))
      return tokens[at - 1]?.text === "!" ? "< >" : "";
    if (!isName(token)) return token.text === "!" ? "" : fold(token.text);
    const text = unquote(token);
    if (quotedStrings.includes(text) && mayBeString(tokens, at)) return literal(text);
    return /^[\w$\u0080-\uffff]+$/.test(text) && !/^\d/.test(text) ? fold(text) : JSON.stringify(fold(text));
  });
  return words.filter(Boolean).join(" ");
}
