// Lexing and quoting for MySQL and MariaDB.

import { Cursor } from "../cursor.js";
import { type Token, tokenize, unquote } from "../lexer.js";
import { quoteName, quoteText } from "../quote.js";
import { MYSQL_SYNTAX } from "./syntax.js";

export function lex(sql: string): Token[] {
  return tokenize(sql, MYSQL_SYNTAX);
}

export function cursorOf(sql: string): Cursor {
  return Cursor.over(sql, lex(sql));
}

export function quote(name: string): string {
  return quoteName(MYSQL_SYNTAX, name);
}

export function quoteList(names: readonly string[]): string {
  return `(${names.map(quote).join(", ")})`;
}

export function literal(text: string): string {
  return quoteText(MYSQL_SYNTAX, text);
}

const ESCAPED: Readonly<Record<string, string>> = { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a" };

/** Returns the value of a single-quoted string literal. */
export function stringValue(sql: string): string {
  return sql.slice(1, -1).replace(/''|\\([^%_])/g, (_, char?: string) => (char ? (ESCAPED[char] ?? char) : "'"));
}

export function readString(cursor: Cursor): string {
  return stringValue(cursor.term().compact());
}

/** Returns every name that the tokens may refer to, in lower case. */
export function namesIn(tokens: readonly Token[]): Set<string> {
  const names = tokens.filter(({ type }) => type === "name" || type === "word");
  return new Set(names.map((token) => unquote(token).toLowerCase()));
}

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Replaces ranges of `sql`. The edits may come in any order, but must not overlap. */
export function applyEdits(sql: string, edits: readonly Edit[]): string {
  let [result, at] = ["", 0];
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    result += sql.slice(at, start) + text;
    at = end;
  }
  return result + sql.slice(at);
}
