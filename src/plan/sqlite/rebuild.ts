import type { Table } from "../../schema/sqlite.js";
import { quote, searchOptions } from "../../sql/sqlite/text.js";
import { valueLoss } from "../data-loss.js";
import { altering, type Step } from "../step.js";
import { summarize } from "../summary.js";
import { type Context, FOREIGN_KEYS_OFF, partsOf } from "./context.js";
import { copyTable, isFilled } from "./copy.js";
import { conversionHazards } from "./losses.js";
import { createTable } from "./render.js";
import { canReadContent, fillSearchIndex } from "./search.js";

/** The modules whose tables only show what other tables hold. */
const DERIVING_MODULE = /^(fts5vocab|fts4aux|fts3tokenize|dbstat)$/i;

/** Replaces a table with one in the new shape that holds the same rows. Its indexes and triggers go with the old one. */
export function rebuildTable(before: Table, after: Table, context: Context): Step {
  const { from, to } = context;
  const settings = before.virtual ? [] : [FOREIGN_KEYS_OFF];
  const common = { comment: describeRebuild(before, after, context), removes: [before.id], settings };
  const hazards = to
    .children(after.id, "column")
    .flatMap((column) => conversionHazards(from.find(column.id, "column"), column, context));
  const isExternal = Boolean(searchOptions(before).get("content"));
  const isReadable = isExternal ? canReadContent(before, from) : from.children(before.id, "column").length > 0;
  if (isReadable && to.children(after.id, "column").some(({ generated }) => !generated)) {
    return altering(before, after, { ...common, hazards, statements: copyTable(before, after, context) });
  }

  // One side is a virtual table that stores no values, so there is nothing to copy from or to.
  if (!isReadable && !isDerived(before)) {
    hazards.push(valueLoss(`Empties ${from.describe(before)}, whose rows cannot be copied`));
  }
  const creation = [createTable(after, partsOf(after, to)), ...fillSearchIndex(after, context)];
  const statements = [`DROP TABLE ${quote(before.name)}`, ...creation];
  return altering({ ...before, dependsOn: [] }, after, { ...common, hazards, statements });
}

/** Whether a table only shows what others hold. */
export function isDerived(table: Table): boolean {
  return Boolean(searchOptions(table).get("content")) || DERIVING_MODULE.test(table.virtual?.module ?? "");
}

function describeRebuild(before: Table, after: Table, context: Context): string {
  const { from, to, action } = context;
  const parts = [...partsOf(before, from).filter(({ id }) => action(id) === "drop"), ...partsOf(after, to)];
  const summary = summarize(after, parts, context, (part) => {
    const old = from.find(part.id, "column");
    return Boolean(old && part.kind === "column" && isFilled(old, part));
  });
  return `Rebuild ${to.describe(after)}: ${summary}`;
}
