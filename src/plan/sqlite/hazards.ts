import type { Column, Table } from "../../schema/sqlite.js";
import { searchOptions } from "../../sql/sqlite/text.js";
import { valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import type { Context } from "./context.js";

/** What the copy may do to the stored values of a column that stays. */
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

/** What a column converts its values to. */
function affinity({ type, parent }: Column, side: Context["from"]): "numeric" | "text" | "real" | "any" {
  if (/INT/i.test(type)) return "numeric";
  if (/CHAR|CLOB|TEXT/i.test(type)) return "text";
  if (/BLOB|^$/i.test(type) || (side.find(parent, "table")?.strict && /ANY/i.test(type))) return "any";
  return /REAL|FLOA|DOUB/i.test(type) ? "real" : "numeric";
}

/** The modules whose tables only show what other tables hold. */
const DERIVING_MODULE = /^(fts5vocab|fts4aux|fts3tokenize|dbstat)$/i;

/** Whether a table only shows what others hold. */
export function isDerived(table: Table): boolean {
  return Boolean(searchOptions(table).get("content")) || DERIVING_MODULE.test(table.virtual?.module ?? "");
}
