// The changes that can lose stored values. The planner marks its own steps with these, and lint applies the same tests
// to hand-written migrations.

import type { Column, Table } from "../../schema/sqlite.js";
import { fullTextOptions } from "../../sql/sqlite/text.js";
import { valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import type { Context } from "./context.js";

/** Returns the hazards of copying a column's stored values into its new definition. */
export function conversionHazards(
  old: Column | undefined,
  column: Column,
  { from, to }: Pick<Context, "from" | "to">,
): Hazard[] {
  if (!old || old.generated) return [];
  if (column.generated) return [valueLoss(`Replaces the values of ${to.describe(column)} with computed ones`)];
  const [was, is] = [affinity(old, from), affinity(column, to)];
  const isExact = was === is || is === "any" || (is === "text" ? was !== "real" : is === "numeric" && was === "real");
  return isExact
    ? []
    : [valueLoss(`Converts the values of ${to.describe(column)} to ${column.type}, which may alter them`)];
}

/** Returns a column's type affinity. INTEGER counts as `numeric`, and `any` means that values are not converted. */
function affinity({ type, parent }: Column, side: Context["from"]): "numeric" | "text" | "real" | "any" {
  if (/INT/i.test(type)) return "numeric";
  if (/CHAR|CLOB|TEXT/i.test(type)) return "text";
  if (/BLOB|^$/i.test(type) || (side.find(parent, "table")?.strict && /ANY/i.test(type))) return "any";
  return /REAL|FLOA|DOUB/i.test(type) ? "real" : "numeric";
}

/** The virtual table modules that only present data stored elsewhere. */
const DERIVED_TABLE_MODULE = /^(fts5vocab|fts4aux|fts3tokenize|dbstat)$/i;

/** Whether a table only presents data that other tables hold, so that dropping it loses nothing. */
export function isDerived(table: Table): boolean {
  return Boolean(fullTextOptions(table).get("content")) || DERIVED_TABLE_MODULE.test(table.virtual?.module ?? "");
}
