// Finds the tables and columns that SQL refers to. SQLite records no dependencies, so they are read from the text.

import { ROWID_NAMES } from "../../schema/sqlite.js";
import { closerOf } from "../../sql/cursor.js";
import { keyword, type Token, unquote } from "../../sql/lexer.js";
import { isName, lex, nameOf } from "../../sql/sqlite/text.js";

/** The keywords that can appear in queries and trigger bodies. */
const KEYWORDS = new Set(
  `ABORT ALL AND AS ASC BEGIN BETWEEN BY CASE COLLATE CONFLICT CROSS CURRENT CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP
  DEFAULT DELETE DESC DISTINCT DO ELSE END ESCAPE EXCEPT EXCLUDE EXISTS FAIL FALSE FIRST FOLLOWING FROM FULL GLOB GROUP
  GROUPS HAVING IGNORE IN INNER INSERT INTERSECT INTO IS ISNULL JOIN LAST LEFT LIKE LIMIT MATCH MATERIALIZED NATURAL NO
  NOT NOTHING NOTNULL NULL NULLS OFFSET ON OR ORDER OTHERS OUTER OVER PARTITION PRECEDING RANGE RECURSIVE REGEXP REPLACE
  RIGHT ROLLBACK ROW ROWS SELECT SET THEN TIES TRUE UNBOUNDED UNION UPDATE USING VALUES WHEN WHERE WINDOW WITH`.split(
    /\s+/,
  ),
);

/** Returns the column names in an expression, query or body that are neither known nor defined in it. */
export function unknownNamesIn(sql: string, isKnown: (name: string) => boolean): Token[] {
  const tokens = lex(sql);
  const defined = new Set(ROWID_NAMES);
  for (const [at, token] of tokens.entries()) {
    if (!isName(token)) continue;
    if (isAlias(tokens, at)) defined.add(nameOf(token));
    if (!isCommonTable(tokens, at)) continue;
    const end = keyword(tokens[at + 1]) === "(" ? closerOf(tokens, at + 1) : at + 1;
    for (const name of tokens.slice(at, end)) defined.add(nameOf(name));
  }
  return tokens.filter((token, at) => {
    if (!isName(token) || KEYWORDS.has(keyword(token)) || ["(", "."].includes(keyword(tokens[at + 1]))) return false;
    return !defined.has(nameOf(token)) && !isKnown(nameOf(token));
  });
}

/** Returns the double-quoted words that SQLite reads as strings, because they name no column. */
export function quotedStringsIn(sql: string, isKnown: (name: string) => boolean): string[] | undefined {
  const strings = sql.includes('"') ? unknownNamesIn(sql, isKnown).filter(({ text }) => text[0] === '"') : [];
  return strings.length > 0 ? [...new Set(strings.map(unquote))] : undefined;
}

/** Whether a name follows `AS`, or a complete expression or table. Type and collation names count as aliases too. */
function isAlias(tokens: readonly Token[], at: number): boolean {
  const previous = tokens[at - 1];
  if (["AS", ")", "END", "NULL", "COLLATE", "WINDOW"].includes(keyword(previous))) return true;
  return previous !== undefined && previous.type !== "symbol" && !KEYWORDS.has(keyword(previous));
}

/** Whether a common table expression starts here: `name [(columns)] AS [[NOT] MATERIALIZED] (`. */
function isCommonTable(tokens: readonly Token[], at: number): boolean {
  if (!["WITH", "RECURSIVE", ","].includes(keyword(tokens[at - 1]))) return false;
  const as = keyword(tokens[at + 1]) === "(" ? closerOf(tokens, at + 1) + 1 : at + 1;
  return keyword(tokens[as]) === "AS" && ["(", "NOT", "MATERIALIZED"].includes(keyword(tokens[as + 1]));
}

const BEFORE_TABLE = new Set(["FROM", "JOIN", "INTO", "UPDATE", "IN"]);
const ENDS_FROM = new Set("SELECT VALUES WITH WHERE GROUP HAVING WINDOW ORDER LIMIT SET ;".split(" "));

/** Returns the case-folded names of the tables, views and table-valued functions that SQL reads or writes. */
export function tablesNamedIn(sql: string): Set<string> {
  const tokens = lex(sql);
  const [tables, common] = [new Set<string>(), new Set<string>()];
  /** For each open parenthesis, whether a comma there is followed by a table. */
  const inFrom = [false];
  let expected = false;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    const [word, previous] = [keyword(token), keyword(tokens[at - 1])];
    if (isCommonTable(tokens, at)) common.add(nameOf(token));
    if (word === "(") {
      expected &&= previous !== "IN";
      inFrom.push(expected);
    } else if (word === ")") {
      inFrom.pop();
    } else if (ENDS_FROM.has(word)) {
      expected = inFrom[inFrom.length - 1] = false;
    } else if (word === "OR" && previous === "UPDATE") {
      at++;
    } else if (expected) {
      if (keyword(tokens[at + 1]) === ".") at += 2;
      tables.add(nameOf(tokens[at] ?? token));
      expected = false;
    } else if (previous !== "DISTINCT") {
      if (word === "FROM") inFrom[inFrom.length - 1] = true;
      expected = BEFORE_TABLE.has(word) || (word === "," && inFrom.at(-1) === true);
    }
  }
  for (const name of common) tables.delete(name);
  return tables;
}
