// Prepares fragments of SQL that the user wrote for embedding in a statement.
import { closerOf } from "../../sql/cursor.js";
import { tokenize } from "../../sql/lexer.js";
import type { Syntax } from "../../sql/syntax.js";

/** Removes trailing comments and semicolons, which would comment out or cut off the rest of the statement. */
export function trimmed(sql: string, syntax: Syntax): string {
  const last = tokenize(sql, syntax).findLast(({ text }) => text !== ";");
  return sql.slice(0, last?.end ?? 0).trimStart();
}

/** Whether the SQL is a single number, string, `NULL`, `TRUE` or `FALSE`. */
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
