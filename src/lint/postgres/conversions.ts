// The planner's list of exact conversions assumes the SQL that it writes. A hand-written `USING` can do better or worse.

import { hazard } from "../../plan/hazards.js";
import type { Hazard } from "../../plan/plan.js";
import type { Column } from "../../schema/postgres.js";
import { Cursor } from "../../sql/cursor.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import type { Statement } from "../../sql/statement.js";

export const SETS_UTC = /^SET\s.*\bTIME\s*ZONE\b.*\bUTC\b/is;
const SETS_ZONE = /^(RE)?SET\s+(LOCAL\s+|SESSION\s+)?TIME\s*ZONE\b/i;
const COLUMN = String.raw`(\w+|"[^"]+")`;
const AT_UTC = new RegExp(String.raw`^\(?${COLUMN} AT TIME ZONE 'UTC'\)?$`, "i");
const FROM_EPOCH = new RegExp(String.raw`^to_timestamp\(${COLUMN}\)$`, "i");

/**
 * Returns the losses of a change of type where the script's own words decide them, and undefined where the two types
 * do. The last of the `statements` makes the change.
 */
export function writtenLosses(before: Column, after: Column, statements: readonly Statement[]): Hazard[] | undefined {
  const clause = retypingOf(after, statements);
  if (!clause) return undefined;
  const using = clause.after("USING");
  if (/^(real|double precision)$/.test(before.type) && after.type === "numeric" && !using?.words.includes("TEXT")) {
    const digits = before.type === "real" ? 6 : 15;
    const message = `Rounds column ${JSON.stringify(after.name)} to ${digits} digits, which a cast by way of text would not`;
    return [hazard("DS104", message)];
  }
  const expression = using?.compact() ?? "";
  if (/^(integer|bigint)$/.test(before.type) && /^timestamp.* with time zone$/.test(after.type)) {
    return FROM_EPOCH.test(expression) ? [] : undefined;
  }
  // UTC has no summer time, so no two timestamps merge in it.
  const zone = statements.findLast(({ sql }) => SETS_ZONE.test(sql));
  const isInUtc = using ? AT_UTC.test(expression) : SETS_UTC.test(zone?.sql ?? "");
  const [had, has] = [before, after].map(timestampPrecision) as [number, number];
  return isInUtc && had <= has ? [] : undefined;
}

/** NaN for a column of any other type. */
function timestampPrecision({ type }: Column): number {
  const match = /^timestamp(?:\((\d)\))? with(?:out)? time zone$/.exec(type);
  return match ? Number(match[1] ?? 6) : NaN;
}

/** Returns what follows the column's name in the `ALTER COLUMN … TYPE` clause of the last statement. */
export function retypingOf({ name }: Column, statements: readonly Statement[]): Cursor | undefined {
  const cursor = Cursor.of(statements.at(-1)?.sql ?? "", POSTGRES_SYNTAX);
  if (!cursor.accept("ALTER", "TABLE")) return undefined;
  return cursor.items().find((clause) => {
    if (!clause.seek("ALTER")) return false;
    clause.accept("COLUMN");
    const isNamed = clause.name().toLowerCase() === name.toLowerCase();
    return isNamed && (clause.accept("TYPE") || clause.accept("SET", "DATA", "TYPE"));
  });
}
