import { type Column, type Constraint, fold, type SqliteObject, type Table } from "../../schema/sqlite.js";
import { keyword } from "../../sql/lexer.js";
import { canonicalSql, lex, namesIn } from "../../sql/sqlite/text.js";
import { oncePer } from "../../util/collections.js";
import { type Context, partsOf } from "./context.js";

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
