// Keeps full-text tables with external content (`content = …`) in step with the table or view that they index.

import { columnNamed, fold, ROWID_NAMES, rowidAlias, type Table, type View } from "../../schema/sqlite.js";
import { fullTextOptions, namesIn, quote } from "../../sql/sqlite/text.js";
import { type Context, isFilled, partsOf } from "./context.js";

/** Returns the statement that indexes the rows which the `content` table or view may already have. */
export function rebuildFullTextIndex(table: Table, context: Context): string[] {
  const { from, to } = context;
  const content = to.find(table.dependsOn[0], "table", "view");
  if (!content || ![content.id, ...content.dependsOn].some((id) => from.get(id))) return [];
  return canReadContent(table, to)
    ? [`INSERT INTO ${quote(table.name)} (${quote(table.name)}) VALUES ('rebuild')`]
    : [];
}

/** Whether the plan changes the rowids or the text of the rows that a full-text table has indexed. */
export function outdatesFullTextIndex(table: Table, context: Context): boolean {
  const { from, to, changedFields } = context;
  const [before, after] = [from.find(table.dependsOn[0], "table"), to.find(table.dependsOn[0], "table")];
  if (!before || !after) return changedFields(table.dependsOn[0] ?? "").includes("query");
  const [had, has] = [partsOf(before, from), partsOf(after, to)];
  const alias = rowidAlias(after, has);
  const takesColumnForRowid = alias && from.get(alias.id) && alias.id !== rowidAlias(before, had)?.id;
  if (takesColumnForRowid && !fullTextOptions(table).has("content_rowid")) return true;
  return to.children(table.id, "column").some(({ name }) => {
    const [old, column] = [columnNamed(had, name), columnNamed(has, name)];
    return old && column && (isFilled(old, column) || changedFields(column.id).includes("generated"));
  });
}

/** Whether the content table exists and has all the indexed columns. SQLite checks neither at creation. */
export function canReadContent(table: Table, catalog: Context["to"]): boolean {
  const content = catalog.find(table.dependsOn[0], "table", "view");
  if (!content) return false;
  const available = columnsOf(content, catalog);
  const needed = catalog.children(table.id, "column").map(({ name }) => name);
  return [fullTextOptions(table).get("content_rowid") ?? "rowid", ...needed].every((name) => available.has(fold(name)));
}

function columnsOf(content: Table | View, catalog: Context["to"]): Set<string> {
  if (content.kind === "view") return new Set(content.columns?.map(fold) ?? namesIn(content.query));
  const names = catalog.children(content.id, "column").map(({ name }) => fold(name));
  return new Set(content.withoutRowid ? names : [...names, ...ROWID_NAMES]);
}
