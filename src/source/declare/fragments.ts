import { closerOf } from "../../sql/cursor.js";
import { tokenize } from "../../sql/lexer.js";
import type { Syntax } from "../../sql/syntax.js";

// Pieces of SQL as people write them, made fit to stand inside a statement.

/** Without the comments and the semicolon that would swallow or cut off what follows. */
export function trimmed(sql: string, syntax: Syntax): string {
  const last = tokenize(sql, syntax).findLast(({ text }) => text !== ";");
  return sql.slice(0, last?.end ?? 0).trimStart();
}

/** A number, a string, `NULL`, `TRUE` or `FALSE`. */
export function isLiteral(sql: string, syntax: Syntax): boolean {
  const [token, second] = tokenize(sql.replace(/^([-+]|_\w+\s*(?='))/, ""), syntax);
  return !second && (token?.type === "number" || token?.type === "string" || /^(null|true|false)$/i.test(sql));
}

function isParenthesized(sql: string, syntax: Syntax): boolean {
  const tokens = tokenize(sql, syntax);
  return tokens[0]?.text === "(" && closerOf(tokens, 0) === tokens.length - 1;
}

export function parenthesized(sql: string, syntax: Syntax): string {
  return isParenthesized(sql, syntax) ? sql : `(${sql})`;
}
