// Decides which parts of a table (constraints, indexes, triggers and so on) are created or dropped by the table's own
// statement, and which need a separate one.

import type { ObjectId } from "../../schema/model.js";
import { boundOf } from "../../schema/postgres/inheritance.js";
import type { PostgresObject } from "../../schema/postgres.js";
import { qualifiedName, targetOf } from "../../sql/postgres/names.js";
import { quote } from "../../sql/postgres/quote.js";
import { dropping, type Step } from "../step.js";
import { type Context, type Edges, isCreated, isDropped } from "./context.js";
import { usesRelation } from "./dependencies.js";
import { destinationOf } from "./row-destination.js";

/** Whether this constraint is declared inside `CREATE TABLE`. */
export function isCreatedWithTable(part: PostgresObject, context: Context): boolean {
  const { to } = context;
  if (!isCreated(part.parent, context)) return false;
  if (part.kind === "check") return !part.notValid && !usesRelation(part, to);
  if (part.kind === "exclusion constraint") return !usesRelation(part, to);
  if (part.kind !== "primary key" && part.kind !== "unique key") return false;
  // If one statement declares two keys on the same columns, the server silently creates only one.
  const onSameColumns = to
    .children(part.parent, "primary key", "unique key")
    .filter((key) => key.columns.join() === part.columns.join());
  return onSameColumns[0] === part;
}

/** Whether a part needs no statement of its own, because its table or view is dropped. */
export function isDroppedWithParent(part: PostgresObject, context: Context): boolean {
  const { from } = context;
  if (part.parent === undefined || !isDropped(part.parent, context)) return false;
  if (part.kind === "column") return true;
  const isDiscarded = (table: ObjectId): boolean => context.action(table) === "drop" && !destinationOf(table, context);
  switch (part.kind) {
    case "partition bound":
      return isDiscarded(part.parent) && isDiscarded(part.partitionOf);
    case "foreign key":
      return (
        isDiscarded(part.parent) &&
        !boundOf(part.parent, from) &&
        part.dependsOn.every((id) => !isDropped(id, context) || from.get(id)?.parent === part.parent)
      );
    case "trigger":
    case "rule":
      return !destinationOf(part.parent, context) && !usesRelation(part, from);
    default:
      return !usesRelation(part, from);
  }
}

/** Drops a part and its inherited `copies` on child tables, unless dropping its parent does that already. */
export function dropPart(
  part: PostgresObject,
  context: Context,
  edges: Edges = {},
  copies: readonly PostgresObject[] = [],
): Step[] {
  if (isDroppedWithParent(part, context)) return [];
  // A child table that also declares the check itself keeps it when the parent's is dropped.
  const declared = copies.filter((copy) => copy.kind === "check" && copy.inherited === "also");
  const statements = [part, ...declared].map(dropStatement);
  return [dropping(part, { ...edges, comment: `Drop ${context.from.describe(part)}`, statements }, copies)];
}

export function dropStatement(part: PostgresObject): string {
  const target = targetOf(part);
  if (!target.startsWith("CONSTRAINT")) return `DROP ${target}`;
  return `ALTER TABLE ${qualifiedName(part.parent ?? "")} DROP CONSTRAINT ${quote(part.name)}`;
}
