import type { ObjectId } from "../../schema/model.js";
import type { Column, PostgresObject } from "../../schema/postgres.js";
import { name, nameOf, targetOf } from "../../sql/postgres/fragments.js";
import { dropping, type Step } from "../step.js";
import { type Context, type Edges, isCreated, isDropped, leadsTo, type Side } from "./context.js";
import { boundOf } from "./family.js";
import { destinationOf } from "./rows.js";

// Which parts of a table are created and dropped by the table's own statement, and which need one of their own.

/** What a column's default or generation expression uses, as opposed to its type, collation and origins. */
export function usedByExpression(column: Column, side: Side): ObjectId[] {
  if (column.default === undefined && !column.generated) return [];
  return column.dependsOn.filter((id) => {
    const isOrigin = side.get(id)?.kind === "column" && side.get(id)?.parent !== column.parent;
    return id !== column.userType && !isOrigin && !side.find(id, "collation");
  });
}

/** Whether a part's expression uses another relation, or a function that needs one. That may close a circle. */
export function reachesOut(part: PostgresObject, side: Side): boolean {
  const used = part.kind === "column" ? usedByExpression(part, side) : part.dependsOn;
  const outside = used.filter((id) => {
    const other = side.get(id);
    const isOrigin = other?.kind === part.kind && part.kind !== "policy";
    return other?.parent !== part.parent && !isOrigin;
  });
  return leadsTo(side, outside, ({ kind }) => kind === "table" || kind === "view" || kind === "materialized view");
}

/** Whether `CREATE TABLE` declares this constraint. */
export function comesWithTable(part: PostgresObject, context: Context): boolean {
  const { to } = context;
  if (!isCreated(part.parent, context)) return false;
  if (part.kind === "check") return !part.notValid && !reachesOut(part, to);
  if (part.kind === "exclusion constraint") return !reachesOut(part, to);
  if (part.kind !== "primary key" && part.kind !== "unique key") return false;
  // Of two keys on the same columns in one statement, the server silently makes one.
  const twins = to
    .children(part.parent, "primary key", "unique key")
    .filter((key) => key.columns.join() === part.columns.join());
  return twins[0] === part;
}

/** Whether this part needs no statement, as the table or view that it is on is dropped. */
export function goesWithParent(part: PostgresObject, context: Context): boolean {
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
      return !destinationOf(part.parent, context) && !reachesOut(part, from);
    default:
      return !reachesOut(part, from);
  }
}

export function dropStatement(part: PostgresObject): string {
  const target = targetOf(part);
  if (!target.startsWith("CONSTRAINT")) return `DROP ${target}`;
  return `ALTER TABLE ${nameOf(part.parent ?? "")} DROP CONSTRAINT ${name(part.name)}`;
}

/** Drops a part, and with it its `copies` on child tables, unless its parent takes it along. */
export function dropPart(
  part: PostgresObject,
  context: Context,
  edges: Edges = {},
  copies: readonly PostgresObject[] = [],
): Step[] {
  if (goesWithParent(part, context)) return [];
  // A child that declares a check itself keeps it when the parent's is dropped.
  const declared = copies.filter((copy) => copy.kind === "check" && copy.inherited === "also");
  const statements = [part, ...declared].map(dropStatement);
  return [dropping(part, { ...edges, comment: `Drop ${context.from.describe(part)}`, statements }, copies)];
}
