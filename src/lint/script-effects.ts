import type { Catalog } from "../schema/catalog.js";
import type { ObjectId, SchemaObject } from "../schema/model.js";
import { type Column, isKind } from "../schema/relational.js";
import type { Statement } from "../sql/statement.js";
import type { Syntax } from "../sql/syntax.js";
import type { Traffic } from "./dml-analysis.js";
import type { Trail } from "./object-tracker.js";
import type { Sides, Watcher } from "./watcher.js";

/** All that is known of a script that has run. */
export interface Outcome extends Sides {
  readonly trail: Trail;
  readonly traffic: Traffic;
  readonly watcher: Watcher;
  readonly syntax: Syntax;
  /** The last statement that names an object: for what no watcher follows. */
  mentionOf(object: SchemaObject): Statement;
}

/** A table whose rows come through a script. */
export interface Passage {
  readonly before: SchemaObject;
  readonly after: SchemaObject;
  /** Each column whose values come through, with the column that holds them afterwards. */
  readonly columns: ReadonlyMap<Column, Column>;
}

/** By the id of each table before the script. The entry of a table whose rows are lost is empty. */
export type Passages = ReadonlyMap<ObjectId, Passage | undefined>;

/** Follows a table's rows to where they are after the script: in that table, or in a copy that has taken one of its names. */
export function passageOf(before: SchemaObject, outcome: Outcome): Passage | undefined {
  const { from, to, trail, traffic } = outcome;
  const isCopied = trail.dropOf(before.id) !== undefined;
  const after = isCopied
    ? trail
        .formsOf(before)
        .flatMap(({ id }) => to.get(id) ?? [])
        .findLast(({ name }) => traffic.holds(name, before.id))
    : to.get(trail.lastSeen(before).id);
  if (!after) return undefined;

  const columns = new Map<Column, Column>();
  for (const column of columnsOf(before, from)) {
    const successor = isCopied ? copyOf(column, after, outcome) : successorOf(column, outcome);
    if (isKind(successor, "column")) columns.set(column, successor);
  }
  return { before, after, columns };
}

/** A generated column loses nothing by being made anew. */
function successorOf(column: Column, { to, trail }: Outcome): SchemaObject | undefined {
  const now = to.get(trail.lastSeen(column).id);
  return !trail.dropOf(column.id) || (column.generated && isKind(now, "column") && now.generated) ? now : undefined;
}

/** The column of a table's copy that has got the values of this one, or that computes them. */
function copyOf(column: Column, table: SchemaObject, { to, trail, traffic }: Outcome): SchemaObject | undefined {
  const { reads, writes = new Map() } = traffic.copyOf(column.parent) ?? {};
  const spelt = trail.lastSeen(column).name;
  const name = spelt.toLowerCase();
  const columns = columnsOf(table, to);
  const namesake = columns.find((one) => one.name === spelt) ?? columns.find((one) => one.name.toLowerCase() === name);
  if (namesake?.generated) return namesake;
  const wentWithTable = (trail.dropOf(column.id) ?? trail.dropOf(column.parent)) === trail.dropOf(column.parent);
  if (!wentWithTable || reads?.has(name) === false) return undefined;
  return namesake ?? columns.find((one) => writes.get(one.name.toLowerCase()) === name);
}

export function columnsOf(table: SchemaObject, catalog: Catalog): Column[] {
  return catalog.children(table.id).filter((part) => isKind(part, "column"));
}

/** The statement that made an object what it is after the script, in these fields. */
export function causeOf(after: SchemaObject, outcome: Outcome, ...fields: readonly string[]): Statement {
  return outcome.trail.editOf(after.id, ...fields) ?? outcome.mentionOf(after);
}

/** The statement that ended an object from before the script. */
export function endOf(before: SchemaObject, outcome: Outcome): Statement {
  return outcome.trail.dropOf(before.id) ?? outcome.mentionOf(before);
}
