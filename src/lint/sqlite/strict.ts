// An ordinary table stores any value in any column. A STRICT one refuses those that it cannot convert without loss.

import { type DetectedHazard, hazard } from "../../plan/hazards.js";
import type { Column } from "../../schema/relational.js";
import { PART_KINDS, rowidAlias, type SqliteObject } from "../../schema/sqlite.js";
import { quote } from "../../sql/sqlite/text.js";
import { listed } from "../../util/text.js";
import type { Catalogs } from "../watcher.js";

type StrictType = "INT" | "REAL" | "TEXT" | "BLOB";

/**
 * For each type, a condition on the values that it refuses. Comparing with a cast applies numeric affinity, so text that
 * reads as a number counts as that number, as it does when it is stored.
 */
const REFUSED: Record<StrictType, (value: string) => string> = {
  INT: (value) => `${value} <> CAST(CAST(${value} AS NUMERIC) AS INTEGER)`,
  REAL: (value) => `${value} <> CAST(${value} AS NUMERIC)`,
  TEXT: (value) => `typeof(${value}) = 'blob'`,
  BLOB: (value) => `typeof(${value}) NOT IN ('blob', 'null')`,
};

/** For each type, the other types whose values always fit. */
const ACCEPTED: Record<StrictType, readonly StrictType[]> = { INT: [], REAL: ["INT"], TEXT: ["INT", "REAL"], BLOB: [] };

/** Returns the hazard of copying stored values into the columns of a STRICT table that may refuse them. */
export function strictHazards(
  columns: ReadonlyMap<Column, Column>,
  { from, to }: Catalogs<SqliteObject>,
): Omit<DetectedHazard, "statement">[] {
  const [old, now] = [...columns][0] ?? [];
  const [before, after] = [from.find(old?.parent, "table"), to.find(now?.parent, "table")];
  if (!before || !after?.strict) return [];
  const alias = rowidAlias(before, from.children(before.id, ...PART_KINDS));
  const doubtful = [...columns].flatMap(([source, target]) => {
    const was = before.strict || source === alias ? strictTypeOf(source) : undefined;
    const is = strictTypeOf(target);
    if (!is || target.generated || (was && [is, ...ACCEPTED[is]].includes(was))) return [];
    return [{ name: JSON.stringify(target.name), condition: REFUSED[is](quote(source.name)) }];
  });
  if (doubtful.length === 0) return [];
  const names = listed(doubtful.map(({ name }) => name));
  const message = `Enforces the types of STRICT ${to.describe(after)}, which fails if ${names} holds a value of another type`;
  // A list has no limit on its length, which a chain of OR has.
  const query = `SELECT count(*) AS total FROM ${quote(before.name)} WHERE 1 IN (${doubtful.map(({ condition }) => condition).join(", ")})`;
  return [{ ...hazard("LT191", message), query }];
}

/** Returns undefined for ANY. */
function strictTypeOf({ type }: Column): StrictType | undefined {
  return /INT|REAL|TEXT|BLOB/.exec(type.toUpperCase())?.[0] as StrictType | undefined;
}
