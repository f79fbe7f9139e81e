// Writes statements and comments as the text of a SQL script.

import { scan, type Token } from "./lexer.js";
import type { Statement } from "./statement.js";
import type { Syntax } from "./syntax.js";

/** Adds a terminator and a line break, such that both `splitStatements` and the native client read one statement. */
export function terminate(sql: string, syntax: Syntax): string {
  let last: Token | undefined;
  let hasSemicolon = false;
  if (/;|--|#/.test(sql)) {
    for (let token = scan(sql, 0, syntax); token; token = scan(sql, token.end, syntax)) {
      hasSemicolon ||= token.text === ";" || (token.type === "comment" && /^\/\*M?!.*;/s.test(token.text));
      last = token;
    }
  }
  const gap = last?.type === "comment" && !last.text.startsWith("/*") ? "\n" : "";
  if (!hasSemicolon || !syntax.needsDelimiter) return `${sql}${gap};\n`;
  let delimiter = "$$";
  while (`${sql}$`.includes(delimiter)) delimiter = delimiter === "$$" ? "//" : `${delimiter}$`;
  return `DELIMITER ${delimiter}\n${sql}${gap || (sql.endsWith("/") ? " " : "")}${delimiter}\nDELIMITER ;\n`;
}

/** The inverse of `splitStatements`. */
export function joinStatements(statements: readonly Statement[], syntax: Syntax): string {
  return statements
    .map(({ sql, rows, clientCommand }) => {
      if (clientCommand) return `${sql}\n`;
      return terminate(sql, syntax) + (rows === undefined ? "" : `${rows}\\.\n`);
    })
    .join("");
}

/** Returns a one-line comment. Line breaks and control characters in the text become spaces. */
export function lineComment(text: string): string {
  return `-- ${text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ")}\n`;
}

/** Prefixes every line with `--`. A lone carriage return counts as a line break, since it ends a PostgreSQL comment. */
export function commentOut(text: string): string {
  return text.replace(/[^\r\n]*[\r\n]|[^\r\n]+/g, (line) => (line === "\n" ? "--\n" : `-- ${line}`));
}

export function uncomment(text: string): string {
  return text.replace(/(^|[\r\n])[ \t]*-- ?/g, "$1");
}
