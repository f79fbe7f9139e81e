import type { Column } from "../schema/relational.js";
import { quoteName } from "../sql/quote.js";
import { sameName } from "../util/text.js";
import type { Demand } from "./demands.js";
import type { Outcome, Passage, Passages } from "./outcome.js";

/**
 * A query for the number of rows that do not meet a demand, to be run before its script. There is none where the
 * values do not exist until the script has run.
 */
export function offendersQuery(
  demand: Demand,
  read: readonly Column[],
  passage: Passage,
  passages: Passages,
  outcome: Outcome,
): string | undefined {
  const quote = (...parts: string[]): string => quoteName(outcome.syntax, ...parts);
  // SQLite lets a check name its table.
  const alias = passage.after.name;
  const rows = foreseen(read, passage, alias, outcome);
  if (!rows) return undefined;
  const { values } = demand;
  const present = values.map((value) => `${value} IS NOT NULL`);
  const counting = (...conditions: string[]): string =>
    `SELECT count(*) AS total FROM ${rows} WHERE ${conditions.join(" AND ") || "1 = 1"}`;

  switch (demand.kind) {
    case "not null":
      return counting(`${values[0]} IS NULL`);
    case "check":
      return counting(`NOT (${values[0]})`);
    case "unique": {
      const held = counting(
        ...(demand.nullsCollide ? [] : present),
        ...(demand.condition ? [`(${demand.condition})`] : []),
      );
      return `SELECT coalesce(sum(total), 0) AS total FROM (${held} GROUP BY ${values.join(", ")} HAVING count(*) > 1) AS duplicates`;
    }
    case "reference": {
      const target = [...passages.values()].find((one) => one?.after.id === demand.table);
      const kept = [...(target?.columns.values() ?? [])];
      const keys = demand.columns.flatMap((name) => kept.filter((one) => sameName(one.name, name)));
      const other = alias === "referenced" ? "other" : "referenced";
      const targets = target && keys.length === values.length && foreseen(keys, target, other, outcome);
      if (!targets) return undefined;
      const matches = keys.map(({ name }, at) => `${quote(other, name)} = ${quote(alias)}.${values[at]}`);
      return counting(...present, `NOT EXISTS (SELECT 1 FROM ${targets} WHERE ${matches.join(" AND ")})`);
    }
  }
}

/** A table as it is before the script, with these columns as they will be afterwards. */
function foreseen(columns: readonly Column[], passage: Passage, alias: string, outcome: Outcome): string | undefined {
  const { from, syntax, traffic } = outcome;
  const origins = new Map([...passage.columns].map(([before, after]) => [after, before]));
  const isUnknown = (column: Column): boolean =>
    !origins.has(column) && (column.generated !== undefined || traffic.fills(passage.before.id, column.name));
  if (columns.some(isUnknown)) return undefined;
  const values = columns.map((column) => {
    const origin = origins.get(column);
    return `${origin ? quoteName(syntax, origin.name) : (column.default ?? "NULL")} AS ${quoteName(syntax, column.name)}`;
  });
  const table = quoteName(syntax, ...from.path(passage.before));
  return `(SELECT ${values.join(", ") || "1"} FROM ${table}) AS ${quoteName(syntax, alias)}`;
}
