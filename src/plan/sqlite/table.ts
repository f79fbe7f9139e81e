import { sameData } from "../../diff/diff.js";
import {
  type ForeignKey,
  fold,
  type SqliteObject,
  sqlOf,
  type Table,
  type Trigger,
  type View,
} from "../../schema/sqlite.js";
import { lex, nameOf, quote } from "../../sql/sqlite/text.js";
import type { Rule } from "../rule.js";
import { altering, creating, dropping, type Step } from "../step.js";
import { type Context, FOREIGN_KEYS_OFF, partsOf } from "./context.js";
import { type InPlace, planInPlace } from "./in-place.js";
import { rebuildTable } from "./rebuild.js";
import { columnDefinition, createTable } from "./render.js";
import { fillSearchIndex, outdatesSearchIndex } from "./search.js";

export const tableRule: Rule<Table, SqliteObject> = {
  create(table, context) {
    const parts = partsOf(table, context.to);
    const statements = [createTable(table, parts), ...fillSearchIndex(table, context)];
    return [creating(table, { comment: `Create ${context.to.describe(table)}`, statements })];
  },

  drop(table, { from }) {
    const statements = [`DROP TABLE ${quote(table.name)}`];
    const settings = table.virtual ? [] : [FOREIGN_KEYS_OFF];
    return [dropping(table, { comment: `Drop ${from.describe(table)}`, statements, settings })];
  },

  alter(before, after, context) {
    const inPlace = planInPlace(before, after, context);
    if (!inPlace) return [rebuildTable(before, after, context)];
    if (!after.virtual) return alterInPlace(after, inPlace, context);
    const statements = outdatesSearchIndex(after, context) ? fillSearchIndex(after, context) : [];
    return [creating(after, { comment: `Index the content of ${context.to.describe(after)} anew`, statements })];
  },

  requiresDropOf(before, after, dependant, context) {
    if (dependant.kind === "table") return outdatesSearchIndex(dependant, context);
    if (dependant.kind === "foreign key") return wouldFollowKey(dependant, after, context);
    if (dependant.kind !== "index" && dependant.kind !== "trigger" && dependant.kind !== "view") return false;
    const inPlace = planInPlace(before, after, context);
    if (!inPlace) return dependant.parent === before.id;
    return dependant.kind !== "index" && inPlace.dropped.length > 0 && mayNeedColumns(dependant, inPlace);
  },

  survivesDropOf: () => true,
};

/** A foreign key without columns would move along with the primary key, where it is now meant to stay. */
function wouldFollowKey(key: ForeignKey, table: Table, { to }: Context): boolean {
  const wanted = to.find(key.id, "foreign key");
  if (!key.implicit || key.referencedTable !== table.id || !wanted || wanted.implicit) return false;
  const [primary] = to.children(table.id, "primary key");
  return !sameData(primary?.columns.map(fold), wanted.referencedColumns.map(fold));
}

/** `DROP COLUMN` refuses to break a view or trigger, even one that the desired schema leaves broken. */
function mayNeedColumns(program: View | Trigger, { dropped }: InPlace): boolean {
  const tokens = lex(sqlOf(program));
  const names = new Set(dropped.map(({ name }) => fold(name)));
  const selectsAll = (at: number): boolean => tokens[at]?.text === "*" && tokens[at - 1]?.text !== "(";
  return tokens.some((token, at) => selectsAll(at) || names.has(nameOf(token)));
}

function alterInPlace(table: Table, { added, dropped }: InPlace, { to }: Context): Step[] {
  const [alter, described] = [`ALTER TABLE ${quote(table.name)}`, to.describe(table)];
  const additions = [...added].map(([column, constraints]) => ({
    comment: `Add column ${JSON.stringify(column.name)} to ${described}`,
    statements: [`${alter} ADD COLUMN ${columnDefinition(column, constraints)}`],
    removes: [table.id],
  }));
  const removals = dropped.map((column) => ({
    comment: `Drop column ${JSON.stringify(column.name)} from ${described}`,
    statements: [`${alter} DROP COLUMN ${quote(column.name)}`],
    removes: [table.id, column.id],
  }));
  return [...additions, ...removals].map((body) => altering(table, table, body));
}
