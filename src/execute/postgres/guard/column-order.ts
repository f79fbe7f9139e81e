// A SQL-standard function body returns a table's row by position. If the live table has its columns in another order
// than the one that the body was printed for, the values would land in the wrong fields.

import { Cursor } from "../../../sql/cursor.js";
import { nameList } from "../../../sql/postgres/quote.js";
import { POSTGRES_SYNTAX } from "../../../sql/postgres/syntax.js";
import { describe, namesOf, type Review, type Subject } from "./subjects.js";

const ENDS_SELECT_LIST = /^(FROM|WHERE|GROUP|HAVING|WINDOW|ORDER|LIMIT|OFFSET|FETCH)$/;

/** Puts the function's result list in the live order, or stops if the body is not one whose list can be found. */
export function keepColumnOrder({ live, facts, at }: Subject, { script, edits, conflicts }: Review): void {
  const planned = namesOf(facts["column order"]);
  const actual = script.columnsAfter(
    live.path,
    (live.columns ?? []).map(({ name }) => name),
  );
  if (nameList(planned) === nameList(actual)) return;

  const sql = script.sql[at] ?? "";
  const items = resultOf(sql);
  // A whole row, such as the result of another function, is in the right order as it is.
  if (items.length === 1) return;
  const places = actual.map((name) => planned.indexOf(name));
  if (items.length === planned.length && actual.length === planned.length && !places.includes(-1)) {
    const start = items[0]?.token()?.start;
    const reordered = places.map((place) => items[place]?.text()).join(", ");
    const replacement = sql.slice(0, start) + reordered + sql.slice(items.at(-1)?.rest.at(-1)?.end);
    edits.push({ at, type: "replace", text: sql, replacement });
    return;
  }
  const head = Cursor.of(sql, POSTGRES_SYNTAX);
  head.seek("FUNCTION");
  const { schema = script.schema, name } = head.qualifiedName();
  const path = [schema, name];
  conflicts.push({
    path,
    message: `The ${describe({ kind: "function", path })} returns ${nameList(planned)}, but ${describe(live)} has ${nameList(actual)}.`,
    advice:
      "To lose nothing, create the function by hand for the live columns, run the rest of the file by hand too, and record it with `schemaplan set`.",
  });
}

/** Returns the expressions that the last statement of a body gives for a row, or none if there are several such lists. */
function resultOf(sql: string): Cursor[] {
  const cursor = Cursor.of(sql, POSTGRES_SYNTAX);
  const last =
    cursor.slice().seek("BEGIN", "ATOMIC") && cursor.seek("BEGIN", "ATOMIC") ? cursor.items(";").at(-2) : cursor;
  const after = (word: string): Cursor | undefined => {
    const rest = last?.slice();
    return rest?.seek(word) ? rest : undefined;
  };
  const list =
    after("RETURNING") ??
    (["UNION", "INTERSECT", "EXCEPT"].some(after) ? undefined : (after("SELECT") ?? after("RETURN")));
  if (list?.accept("DISTINCT") && list.accept("ON")) list.group();
  const items = list?.clause(ENDS_SELECT_LIST).items() ?? [];
  const [only] = items;
  if (items.length !== 1 || !only?.words.includes("ROW")) return items;
  return only.accept("ROW") ? only.list() : [];
}
