// The planner's list of exact conversions assumes the SQL that it writes. A hand-written `USING` can do better or worse.

import { hazard } from "../../plan/hazards.js";
import type { Hazard } from "../../plan/plan.js";
import type { Column } from "../../schema/postgres.js";
import { Cursor } from "../../sql/cursor.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import type { Statement } from "../../sql/statement.js";

/**
 * Returns the losses of a change of type where the statement's own words decide them, and undefined where the two types
 * do.
 */
export function writtenLosses(before: Column, after: Column, { sql }: Statement): Hazard[] | undefined {
  const clause = retypingOf(after, sql);
  if (!clause) return undefined;
  const using = clause.after("USING");
  if (/^(real|double precision)$/.test(before.type) && after.type === "numeric" && !using?.words.includes("TEXT")) {
    const digits = before.type === "real" ? 6 : 15;
    const message = `Rounds column ${JSON.stringify(after.name)} to ${digits} digits, which a cast by way of text would not`;
    return [hazard("DS104", message)];
  }
  const expression = using?.compact() ?? "";
  const isTimestamp = ({ type }: Column): boolean => /^timestamp(\(6\))? with/.test(type);
  const isExact = before.type.startsWith("timestamp")
    ? /^\(?(\w+|"[^"]+") AT TIME ZONE 'UTC'\)?$/i.test(expression)
    : /^(integer|bigint)$/.test(before.type) && /^to_timestamp\((\w+|"[^"]+")\)$/i.test(expression);
  // An instant is whole only in a column that has a time zone, or as a time in UTC.
  const holdsIt = isTimestamp(after) && (before.type.startsWith("timestamp") || after.type.includes("with time"));
  return isExact && holdsIt ? [] : undefined;
}

/** Returns what follows the column's name in the `ALTER COLUMN … TYPE` clause of a statement. */
export function retypingOf({ name }: Column, sql: string): Cursor | undefined {
  const cursor = Cursor.of(sql, POSTGRES_SYNTAX);
  if (!cursor.accept("ALTER", "TABLE")) return undefined;
  return cursor.items().find((clause) => {
    if (!clause.seek("ALTER")) return false;
    clause.accept("COLUMN");
    const isNamed = clause.name().toLowerCase() === name.toLowerCase();
    return isNamed && (clause.accept("TYPE") || clause.accept("SET", "DATA", "TYPE"));
  });
}
