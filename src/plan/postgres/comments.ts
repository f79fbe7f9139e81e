// Writes the `COMMENT ON` statements of an object.

import type { PostgresObject } from "../../schema/postgres.js";
import { nameInSchemaOf, objectName, targetOf } from "../../sql/postgres/names.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import type { Step } from "../step.js";
import { type Context, step } from "./context.js";

export function commentSteps(before: PostgresObject | undefined, after: PostgresObject, context: Context): Step[] {
  const statements = commentChanges(before, after);
  if (statements.length === 0) return [];
  return [step(after, `Comment on ${context.to.describe(after)}`, statements, { needs: [after.id] })];
}

function commentChanges(before: PostgresObject | undefined, after: PostgresObject): string[] {
  const [had, has] = [commentsOf(before), commentsOf(after)];
  if (before && !has.has(targetOf(after)) && before.comment !== undefined) {
    has.set(targetOf(after), after.kind === "extension" ? after.stock?.comment : undefined);
  }
  for (const target of had.keys()) if (target.startsWith("INDEX") && !has.has(target)) has.set(target, undefined);
  return [...has].flatMap(([target, comment]) => commentChange(target, had.get(target), comment));
}

export function commentChange(target: string, before: string | undefined, after: string | undefined): string[] {
  return before === after ? [] : [`COMMENT ON ${target} IS ${after ? literal(after) : "NULL"}`];
}

/** Returns the comments on an object, and on its parts that have no id of their own, keyed by `COMMENT ON` target. */
function commentsOf(object: PostgresObject | undefined): Map<string, string | undefined> {
  const comments = new Map<string, string | undefined>();
  if (!object) return comments;
  if (object.comment !== undefined) comments.set(targetOf(object), object.comment);
  if ("indexComment" in object)
    comments.set(`INDEX ${nameInSchemaOf(object.parent, object.name)}`, object.indexComment);
  const isView = object.kind === "view" || object.kind === "materialized view";
  for (const column of isView ? object.columns : object.kind === "composite type" ? object.attributes : []) {
    comments.set(`COLUMN ${objectName(object)}.${quote(column.name)}`, column.comment);
  }
  return comments;
}
