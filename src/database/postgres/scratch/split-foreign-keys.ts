import { keyword, type Token, tokenize } from "../../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../../sql/postgres/syntax.js";
import type { Statement } from "../../../sql/statement.js";

/** What may follow `REFERENCES table (columns)` and still belong to it. */
const KEY_OPTIONS =
  /^(?:(?:MATCH \w+|ON (?:UPDATE|DELETE) (?:NO ACTION|SET \w+|\w+)|(?:NOT )?(?:DEFERRABLE|ENFORCED)|INITIALLY \w+)(?: |$))*/;

/** Splits `CREATE TABLE` into the table without its foreign keys, and a statement that adds each. */
export function splitForeignKeys(statement: Statement): Statement[] {
  const { sql } = statement;
  const all = tokenize(sql, POSTGRES_SYNTAX);
  const open = all.findIndex(({ text }) => text === "(");
  const [head] = /^CREATE (UNLOGGED )?TABLE (IF NOT EXISTS )?/.exec(all.slice(0, 6).map(keyword).join(" ")) ?? [];
  if (!head || open < 0) return [statement];
  const nameAt = head.trim().split(" ").length;
  const table = textOf(sql, all.slice(nameAt, nameAt + (all[nameAt + 1]?.text === "." ? 3 : 1)));

  const { elements, close } = elementsOf(all, open);
  const added: Statement[] = [];
  const kept = elements.flatMap((element) => {
    const at = element.findIndex((token) => keyword(token) === "REFERENCES");
    if (at < 0) return [textOf(sql, element)];
    const line = statement.line + sql.slice(0, element[0]?.start).split("\n").length - 1;
    const add = (key: string): number => added.push({ ...statement, line, sql: `ALTER TABLE ${table} ADD ${key}` });
    if (/^(CONSTRAINT|FOREIGN)$/.test(keyword(element[0]))) {
      add(textOf(sql, element));
      return [];
    }
    const [start, end] = [keyword(element[at - 2]) === "CONSTRAINT" ? at - 2 : at, referenceEnd(element, at)];
    add(
      `${textOf(sql, element.slice(start, at))} FOREIGN KEY (${element[0]?.text}) ${textOf(sql, element.slice(at, end))}`,
    );
    return [`${textOf(sql, element.slice(0, start))} ${textOf(sql, element.slice(end))}`];
  });
  if (added.length === 0) return [statement];
  return [{ ...statement, sql: sql.slice(0, all[open]?.end) + kept.join(",\n") + sql.slice(close?.start) }, ...added];
}

function textOf(sql: string, tokens: readonly Token[]): string {
  return tokens.length === 0 ? "" : sql.slice(tokens[0]?.start, tokens.at(-1)?.end);
}

/** Splits what is inside the parentheses that start at `open` at its commas. */
function elementsOf(all: readonly Token[], open: number): { elements: Token[][]; close?: Token } {
  const elements: Token[][] = [[]];
  let depth = 0;
  for (const token of all.slice(open + 1)) {
    if (token.text === ")" && depth === 0) return { elements, close: token };
    depth += Number(/^[([]$/.test(token.text)) - Number(/^[)\]]$/.test(token.text));
    if (token.text === "," && depth === 0) elements.push([]);
    else elements.at(-1)?.push(token);
  }
  return { elements: [] };
}

function referenceEnd(element: readonly Token[], references: number): number {
  let at = references + 2;
  while (element[at]?.text === ".") at += 2;
  if (element[at]?.text === "(") at += element.slice(at).findIndex(({ text }) => text === ")") + 1;
  const [options = ""] = KEY_OPTIONS.exec(element.slice(at).map(keyword).join(" ")) ?? [];
  return at + options.split(" ").filter(Boolean).length;
}
