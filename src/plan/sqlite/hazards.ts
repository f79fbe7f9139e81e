// The changes that can lose stored values. The planner marks its own steps with these, and lint applies the same tests
// to hand-written migrations.

import type { Column, Table } from "../../schema/sqlite.js";
import { affinityOf, keepsValues, nullableNewRowid } from "../../sql/sqlite/affinity.js";
import { fullTextOptions } from "../../sql/sqlite/text.js";
import { valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import { type Context, withParts } from "./context.js";

/**
 * Returns the hazards of copying a column's stored values into its new definition. `quotesFloats` says that the copy
 * turns floating-point numbers into text with `quote()`, which writes all their digits.
 */
export function conversionHazards(
  old: Column | undefined,
  column: Column,
  { from, to }: Pick<Context, "from" | "to">,
  quotesFloats: boolean,
): Hazard[] {
  const [before, after] = [from.find(old?.parent, "table"), to.find(column.parent, "table")];
  if (!old || old.generated || !before || !after) return [];
  if (column.generated) return [valueLoss(`Replaces the values of ${to.describe(column)} with computed ones`)];
  const [was, is] = [affinityOf(old, withParts(before, from)), affinityOf(column, withParts(after, to))];
  if (keepsValues(was, is) || (is === "text" && (quotesFloats || was !== "real"))) return [];
  return [valueLoss(`Converts the values of ${to.describe(column)} to ${column.type || is}, which may alter them`)];
}

/** Returns the hazard of making a column that allows NULL the rowid. */
export function rowidHazards(before: Table, after: Table, { from, to }: Pick<Context, "from" | "to">): Hazard[] {
  const column = nullableNewRowid(withParts(before, from), withParts(after, to));
  return column ? [valueLoss(`Makes ${from.describe(column)} the rowid, which replaces each NULL with a number`)] : [];
}

/** The virtual table modules that only present data stored elsewhere. */
const DERIVED_TABLE_MODULE = /^(fts5vocab|fts4aux|fts3tokenize|dbstat)$/i;

/** Whether a table only presents data that other tables hold, so that dropping it loses nothing. */
export function isDerived(table: Table): boolean {
  return Boolean(fullTextOptions(table).get("content")) || DERIVED_TABLE_MODULE.test(table.virtual?.module ?? "");
}
