import { sameData } from "../../diff/diff.js";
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
import { altering, creating, dropping, type Step } from "../step.js";
import { type Context, FOREIGN_KEYS_OFF, partsOf } from "./context.js";
import { fillSearchIndex, outdatesSearchIndex } from "./full-text.js";
import { rebuildTable } from "./rebuild.js";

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

/** A change to a table that `ALTER TABLE` can make. */
export interface InPlace {
  /** Each with the constraints that come with it. */
  readonly added: ReadonlyMap<Column, readonly Constraint[]>;
  readonly dropped: readonly Column[];
}

/** How to change a table without copying it. Nothing unless that is safe whatever rows it holds. */
export function planInPlace(before: Table, after: Table, context: Context): InPlace | undefined {
  const { from, to, action } = context;
  if (context.changedFields(after.id).length > 0) return undefined;
  const [had, has] = [partsOf(before, from), partsOf(after, to)];
  const gone = had.filter(({ id }) => action(id) !== "keep");
  const dropped = gone.filter((part): part is Column => part.kind === "column" && action(part.id) === "drop");
  if (dropped.length < gone.length || (dropped.length > 0 && !canDropColumns(context))) return undefined;

  const columns = has.filter((part) => part.kind === "column");
  const fresh = columns.filter(({ id }) => action(id) === "create");
  const atEnd = fresh.every((column, at) => column === columns.at(at - fresh.length));
  if (!atEnd || !fresh.every((column, at) => canAdd(column, fresh.slice(at + 1)))) return undefined;
  if (dropped.some(({ followsComment }) => followsComment)) return undefined;
  // Dropped columns may be computed from one another, and would have to go in the right order.
  if (dropped.length > 1 && dropped.some(({ generated }) => generated)) return undefined;

  const added = new Map(fresh.map((column): [Column, Constraint[]] => [column, []]));
  for (const part of has) {
    if (part.kind === "column" || action(part.id) !== "create") continue;
    const carrier = carrierOf(part, fresh);
    if (!carrier) return undefined;
    added.get(carrier)?.push(part);
  }
  return { added, dropped };
}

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

/** The new column in whose definition a new constraint can stand. */
function carrierOf(constraint: Constraint, fresh: readonly Column[]): Column | undefined {
  if (constraint.kind === "check" && !constraint.onConflict) {
    const uses = namesIn(constraint.expression);
    return fresh.findLast(({ name }) => uses.has(fold(name)));
  }
  if (constraint.kind !== "foreign key" || constraint.columns.length > 1) return undefined;
  const column = fresh.find(({ name }) => fold(name) === fold(constraint.columns[0] ?? ""));
  return column && defaultsToNull(column) && !column.generated ? column : undefined;
}

/** `DROP COLUMN` reads the whole schema: it fails on any broken view or trigger, and rewrites double-quoted strings. */
const canDropColumns = oncePer(({ from }: Context) => !from.realm.objects.some(isFragile));

function isFragile(object: SqliteObject): boolean {
  return Boolean(("quotedStrings" in object && object.quotedStrings) || ("dangling" in object && object.dangling));
}
