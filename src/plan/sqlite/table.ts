// The rule for tables. A change uses ALTER TABLE where SQLite can do that safely, and otherwise rebuild.ts.

import { sameData } from "../../schema/equality.js";
import {
  type Column,
  type Constraint,
  type ForeignKey,
  fold,
  type SqliteObject,
  sqlOf,
  type Table,
  type Trigger,
  type View,
} from "../../schema/sqlite.js";
import { keyword } from "../../sql/lexer.js";
import { columnDefinition, createTable } from "../../sql/sqlite/ddl.js";
import { canonicalSql, lex, nameOf, namesIn, quote } from "../../sql/sqlite/text.js";
import { oncePer } from "../../util/collections.js";
import type { Rule } from "../rule.js";
import { altering, creating, dropping, type SessionSetting, type Step } from "../step.js";
import { type Context, partsOf } from "./context.js";
import { FOREIGN_KEYS_OFF } from "./foreign-keys.js";
import { outdatesFullTextIndex, rebuildFullTextIndex } from "./full-text.js";
import { rebuildTable } from "./rebuild.js";

export const tableRule: Rule<Table, SqliteObject> = {
  create(table, context) {
    const parts = partsOf(table, context.to);
    const statements = [createTable(table, parts), ...rebuildFullTextIndex(table, context)];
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
    const statements = outdatesFullTextIndex(after, context) ? rebuildFullTextIndex(after, context) : [];
    return [creating(after, { comment: `Rebuild the full-text index of ${context.to.describe(after)}`, statements })];
  },

  requiresDropOf(before, after, dependant, context) {
    if (dependant.kind === "table") return outdatesFullTextIndex(dependant, context);
    if (dependant.kind === "foreign key") return wouldFollowPrimaryKey(dependant, after, context);
    if (dependant.kind !== "index" && dependant.kind !== "trigger" && dependant.kind !== "view") return false;
    const inPlace = planInPlace(before, after, context);
    if (!inPlace) return dependant.parent === before.id;
    return dependant.kind !== "index" && inPlace.dropped.length > 0 && mayNeedColumns(dependant, inPlace);
  },

  survivesDropOf: () => true,
};

/**
 * Whether a foreign key that names no referenced columns would follow the table's new primary key, although the desired
 * schema keeps it on the old columns.
 */
function wouldFollowPrimaryKey(key: ForeignKey, table: Table, { to }: Context): boolean {
  const wanted = to.find(key.id, "foreign key");
  if (!key.implicit || key.referencedTable !== table.id || !wanted || wanted.implicit) return false;
  const [primary] = to.children(table.id, "primary key");
  return !sameData(primary?.columns.map(fold), wanted.referencedColumns.map(fold));
}

/**
 * Whether a view or trigger may use one of the dropped columns. DROP COLUMN refuses to break it, even if the desired
 * schema leaves it broken.
 */
function mayNeedColumns(program: View | Trigger, { dropped }: InPlaceChange): boolean {
  const tokens = lex(sqlOf(program));
  const names = new Set(dropped.map(({ name }) => fold(name)));
  const selectsAll = (at: number): boolean => tokens[at]?.text === "*" && tokens[at - 1]?.text !== "(";
  return tokens.some((token, at) => selectsAll(at) || names.has(nameOf(token)));
}

function alterInPlace(table: Table, { added, dropped }: InPlaceChange, { to }: Context): Step[] {
  const [alter, described] = [`ALTER TABLE ${quote(table.name)}`, to.describe(table)];
  const additions = [...added].map(([column, constraints]) => ({
    comment: `Add column ${JSON.stringify(column.name)} to ${described}`,
    statements: [`${alter} ADD COLUMN ${columnDefinition(column, constraints)}`],
    removes: [table.id],
    settings: constraints.some((constraint) => checksOtherColumns(constraint, column, to)) ? [CHECKS_ON] : [],
  }));
  const removals = dropped.map((column) => ({
    comment: `Drop column ${JSON.stringify(column.name)} from ${described}`,
    statements: [`${alter} DROP COLUMN ${quote(column.name)}`],
    removes: [table.id, column.id],
  }));
  return [...additions, ...removals].map((body) => altering(table, table, body));
}

const CHECKS_ON: SessionSetting = {
  comment: "Test the existing rows against new checks, whatever the session has set",
  set: "PRAGMA ignore_check_constraints = OFF",
};

function checksOtherColumns(constraint: Constraint, column: Column, catalog: Context["to"]): boolean {
  if (constraint.kind !== "check") return false;
  const names = namesIn(`${constraint.expression} ${column.generated?.expression ?? ""}`);
  return catalog.children(column.parent, "column").some((other) => other !== column && names.has(fold(other.name)));
}

/** A change to a table that `ALTER TABLE` can make. */
interface InPlaceChange {
  /** The new columns, each with the constraints to declare in its definition. */
  readonly added: ReadonlyMap<Column, readonly Constraint[]>;
  readonly dropped: readonly Column[];
}

/** Works out how to change a table without copying it. Returns undefined unless that is safe whatever rows it holds. */
function planInPlace(before: Table, after: Table, context: Context): InPlaceChange | undefined {
  const { from, to, action } = context;
  if (context.changedFields(after.id).length > 0) return undefined;
  const [had, has] = [partsOf(before, from), partsOf(after, to)];
  const changed = had.filter(({ id }) => action(id) !== "keep");
  const dropped = changed.filter((part): part is Column => part.kind === "column" && action(part.id) === "drop");
  if (dropped.length < changed.length || (dropped.length > 0 && !canDropColumns(context))) return undefined;

  const columns = has.filter((part) => part.kind === "column");
  const newColumns = columns.filter(({ id }) => action(id) === "create");
  const atEnd = newColumns.every((column, at) => column === columns.at(at - newColumns.length));
  if (!atEnd || !newColumns.every((column, at) => canAdd(column, newColumns.slice(at + 1)))) return undefined;
  if (dropped.some(({ followsComment }) => followsComment)) return undefined;
  // One dropped column may be generated from another, and they would have to be dropped in the right order.
  if (dropped.length > 1 && dropped.some(({ generated }) => generated)) return undefined;

  const added = new Map(newColumns.map((column): [Column, Constraint[]] => [column, []]));
  for (const part of has) {
    if (part.kind === "column" || action(part.id) !== "create") continue;
    const host = hostColumn(part, newColumns);
    if (!host) return undefined;
    added.get(host)?.push(part);
  }
  return { added, dropped };
}

/** Whether ADD COLUMN accepts this column on a table that has rows. `later` are the columns added after it. */
function canAdd(column: Column, later: readonly Column[]): boolean {
  if (column.generated) {
    const uses = namesIn(column.generated.expression);
    return !column.generated.stored && column.nullable && !later.some(({ name }) => uses.has(fold(name)));
  }
  if (defaultsToNull(column)) return column.nullable;
  const [first] = lex(column.default ?? "");
  return !/^(\(|CURRENT_(TIME|DATE|TIMESTAMP))$/.test(keyword(first));
}

function defaultsToNull(column: Column): boolean {
  return canonicalSql(column.default ?? "NULL") === "null";
}

/** Returns the new column whose definition can declare this new constraint, if there is one. */
function hostColumn(constraint: Constraint, newColumns: readonly Column[]): Column | undefined {
  if (constraint.kind === "check" && !constraint.onConflict) {
    const uses = namesIn(constraint.expression);
    return newColumns.findLast(({ name }) => uses.has(fold(name)));
  }
  if (constraint.kind !== "foreign key" || constraint.columns.length > 1) return undefined;
  const column = newColumns.find(({ name }) => fold(name) === fold(constraint.columns[0] ?? ""));
  return column && defaultsToNull(column) && !column.generated ? column : undefined;
}

/**
 * DROP COLUMN parses the whole schema again. It fails on any broken view or trigger, and it rewrites double-quoted
 * strings, so it is used only if the schema has neither.
 */
const canDropColumns = oncePer(({ from }: Context) => !from.realm.objects.some(blocksDropColumn));

function blocksDropColumn(object: SqliteObject): boolean {
  return Boolean(("quotedStrings" in object && object.quotedStrings) || ("dangling" in object && object.dangling));
}
