import { sameData } from "../../schema/equality.js";
import type { IndexKey } from "../../schema/postgres.js";
import { closerOf } from "../../sql/cursor.js";
import { keyword, type Token, tokenize, unquote } from "../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";

// Parses and trims the SQL that `pg_get_expr`, `pg_get_indexdef` and similar functions return.

/** Removes the parentheses around a whole expression, unless it is a subquery. */
export function unwrapped(sql: string): string {
  if (!sql.startsWith("(") || /^\(\s*(SELECT|WITH|VALUES)\b/.test(sql)) return sql;
  if (sql.indexOf(")") === sql.length - 1) return sql.slice(1, -1);
  const all = tokenize(sql, POSTGRES_SYNTAX);
  return closerOf(all, 0) === all.length - 1 ? sql.slice(1, -1) : sql;
}

/** Removes the schema from the table name in a trigger or rule. The server prints it whatever the search path is. */
export function unqualified(sql: string, before: "ON" | "TO"): string {
  const all = tokenize(sql, POSTGRES_SYNTAX);
  const at = all.findIndex((token) => keyword(token) === before);
  const [schema, dot] = [all[at + 1], all[at + 2]];
  return schema && dot?.text === "." ? sql.slice(0, schema.start) + sql.slice(dot.end) : sql;
}

/**
 * Returns what follows the name in `CREATE STATISTICS schema.name …`. The columns, which precede any expressions, are
 * sorted: the server lists them in table order, which may differ between equivalent schemas.
 */
export function statisticsDefinition(sql: string): string {
  const all = tokenize(sql, POSTGRES_SYNTAX);
  const on = all.findIndex((token) => keyword(token) === "ON");
  const columns: Token[] = [];
  for (let at = on + 1; /^(,|FROM)$/.test(all[at + 1]?.text ?? ""); at += 2) {
    columns.push(all[at] as Token);
    if (all[at + 1]?.text === "FROM") break;
  }
  const [start, end] = [columns[0]?.start ?? sql.length, columns.at(-1)?.end ?? sql.length];
  const sorted = columns.map(({ text }) => text).sort();
  return (sql.slice(all[4]?.end, start) + sorted.join(", ") + sql.slice(end)).trim();
}

/**
 * Removes the column aliases that the server adds in `FROM f() f(a, b)` when the function returns a table's row type.
 * Aliases are positional, so they would name the wrong columns in a database whose table has another column order.
 */
export function withoutRowAliases(sql: string, columnsByFunction: ReadonlyMap<string, readonly string[]>): string {
  if (columnsByFunction.size === 0) return sql;
  const all = tokenize(sql, POSTGRES_SYNTAX);
  const lists = all.flatMap((token, at) => {
    const columns = all[at + 1]?.text === "(" && columnsByFunction.get(unquote(token));
    const open = columns ? closerOf(all, at + 1) + 2 : -1;
    if (!columns || all[open]?.text !== "(") return [];
    const list = all.slice(open, closerOf(all, open) + 1);
    return sameData(list.filter((_, place) => place % 2 === 1).map(unquote), columns) ? [list] : [];
  });
  lists.sort((a, b) => (b[0]?.start ?? 0) - (a[0]?.start ?? 0));
  return lists.reduce((text, list) => text.slice(0, list[0]?.start) + text.slice(list.at(-1)?.end), sql);
}

/** Parses the keys of a `CREATE INDEX` statement. */
export function indexKeys(sql: string): IndexKey[] {
  const all = tokenize(sql, POSTGRES_SYNTAX);
  const keys: IndexKey[] = [];
  let at = all.findIndex(({ text }) => text === "(");

  const take = (word: string): boolean => keyword(all[at]) === word && ++at > 0;
  /** Consumes a dotted name, a parenthesized group, or a name followed by a group. */
  const term = (): string => {
    const start = all[at]?.start;
    if (all[at]?.text !== "(")
      do at++;
      while (take("."));
    if (all[at]?.text === "(") at = closerOf(all, at) + 1;
    return sql.slice(start, all[at - 1]?.end);
  };

  do {
    const first = all[++at] as Token;
    const head = term();
    const key: IndexKey = {
      ...(head === first.text ? { column: unquote(first) } : { expression: unwrapped(head) }),
      ...(take("COLLATE") && { collation: term() }),
      ...(!/^(DESC|NULLS|,|\))$/.test(all[at]?.text ?? ")") && { operatorClass: term() }),
      ...(take("DESC") && { descending: true }),
      ...(take("NULLS") && { nulls: keyword(all[at++]) === "FIRST" ? "FIRST" : "LAST" }),
    };
    keys.push(key);
  } while (all[at]?.text === ",");
  return keys;
}
