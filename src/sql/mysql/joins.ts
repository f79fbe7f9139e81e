import { keyword, type Token } from "../lexer.js";
import { applyEdits, type Edit, lex } from "./text.js";

// Restores comma joins in a view's query. The server stores `a, b` as `a join b`, and an explicit JOIN as `(a join b)`.
// SHOW CREATE VIEW parses the stored text again before it prints it, and so prints both in the second form.

/** Returns the `printed` query with commas wherever its `stored` text shows that it was written with them. */
export function withCommaJoins(printed: string, stored: string): string {
  const commas = joinsIn(stored).map(({ isQuery, hasCondition }) => isQuery && !hasCondition);
  return commas.includes(true) ? toCommas(printed, (at) => commas[at]) : printed;
}

/** Rewrites every join that has no condition as a comma, so that the two forms compare equal. */
export function withoutCrossJoins(query: string): string {
  return toCommas(query, () => true);
}

function toCommas(query: string, isChosen: (place: number) => boolean | undefined): string {
  const joins = joinsIn(query).filter(({ hasCondition }, at) => !hasCondition && isChosen(at));
  const edits = joins.flatMap(({ comma, parentheses, isQuery }) => [
    comma,
    ...(isQuery ? [] : parentheses.map(({ start, end }) => ({ start, end, text: "" }))),
  ]);
  return applyEdits(query, edits);
}

/** One level of nesting: the text inside a pair of parentheses, or outside all of them. */
interface Level {
  readonly parentheses: Token[];
  isQuery?: boolean;
  hasCondition?: boolean;
}

/** Returns each JOIN, with its level of nesting and the edit that turns it into a comma. */
function joinsIn(query: string): (Level & { readonly comma: Edit })[] {
  const tokens = query.includes(" join ") ? lex(query) : [];
  const joins: { level: Level; comma: Edit }[] = [];
  const outer: Level[] = [];
  let level: Level = { parentheses: [] };
  for (const [at, token] of tokens.entries()) {
    const [word, previous] = [keyword(token), tokens[at - 1]];
    if (word === "(") {
      outer.push(level);
      level = { parentheses: [token] };
    } else if (word === ")") {
      level.parentheses.push(token);
      level = outer.pop() ?? level;
    } else if (word === "JOIN" && previous && keyword(previous) !== "FOR") {
      joins.push({ level, comma: { start: previous.end, end: token.end, text: "," } });
    }
    level.isQuery ||= word === "FROM";
    level.hasCondition ||= word === "ON";
  }
  return joins.map((join) => ({ ...join.level, comma: join.comma }));
}
