// SQL that is pasted from a web page may have no-break spaces between its words. All three databases read those as
// letters, so `id integer` becomes one name, and SQLite even accepts it.
import type { SourceLocation } from "../util/errors.js";
import { tokens } from "./lexer.js";
import { locate, type Statement } from "./statement.js";
import type { Syntax } from "./syntax.js";

const INVISIBLE = /[\u0085\u00a0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u2060\u3000\ufeff]/;

/** Finds the first character outside quotes and comments that looks like a space, or like nothing, and is not one. */
export function findFalseSpace(
  statement: Statement,
  syntax: Syntax,
): { message: string; location: SourceLocation } | undefined {
  if (statement.clientCommand || !INVISIBLE.test(statement.sql)) return undefined;
  for (const { type, text, start } of tokens(statement.sql, syntax)) {
    const found = type === "word" && INVISIBLE.exec(text);
    if (!found) continue;
    const code = found[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    const character = code === "00A0" ? "a no-break space" : "an invisible character";
    const name = text.replace(new RegExp(INVISIBLE, "g"), " ");
    return {
      message: `The database reads ${JSON.stringify(name)} as one name, because it holds ${character} (U+${code}).`,
      location: locate(statement, start + found.index),
    };
  }
  return undefined;
}
