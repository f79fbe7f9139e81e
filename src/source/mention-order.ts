import { orderSteps } from "../plan/order.js";
import { keyword, lowerCaseName, type Token, tokenize } from "../sql/lexer.js";
import type { Statement } from "../sql/statement.js";
import type { Syntax } from "../sql/syntax.js";

const NAMED_KIND = /^(TABLE|VIEW|TYPE|DOMAIN|FUNCTION|PROCEDURE|AGGREGATE|SEQUENCE|SCHEMA|EXTENSION|COLLATION)$/;

/**
 * Moves each statement that creates a name before those that mention it; all others keep their places. This is only a
 * guess, which saves passes when a long chain is written backwards. A wrong guess costs a retry.
 */
export function inOrderOfMention(
  statements: readonly Statement[],
  syntax: Syntax,
  { creationsFirst = false } = {},
): Statement[] {
  const steps = statements.flatMap(({ sql }, at) => {
    const tokens = tokenize(sql, syntax);
    const name = createdName(tokens);
    if (name === undefined) return [];
    return [
      { comment: "", statements: [], source: String(at), provides: [name], softNeeds: tokens.map(lowerCaseName) },
    ];
  });
  const places = new Set(steps.map(({ source }) => Number(source)));
  const creations = orderSteps(steps).flatMap(({ source }) => statements[Number(source)] ?? []);
  if (creationsFirst) return [...creations, ...statements.filter((_, at) => !places.has(at))];
  creations.reverse();
  return statements.map((statement, at) => (places.has(at) && creations.pop()) || statement);
}

function createdName(tokens: readonly Token[]): string | undefined {
  const head = tokens.slice(0, 24).map(keyword);
  let at = head.findIndex((word) => NAMED_KIND.test(word) || word === "ON") + 1;
  if (head[0] !== "CREATE" || at === 0 || head[at - 1] === "ON") return undefined;
  if (head[at] === "IF") at += 3;
  while (head[at + 1] === ".") at += 2;
  const name = tokens[at];
  return name && lowerCaseName(name);
}
