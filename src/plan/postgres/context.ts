import type { Catalog } from "../../schema/catalog.js";
import type { ObjectId } from "../../schema/model.js";
import type { PostgresObject } from "../../schema/postgres.js";
import { targetOf } from "../../sql/postgres/names.js";
import type { PlanContext, Rule } from "../rule.js";
import { creating, dropping, type Step, type StepBody } from "../step.js";

export type Context = PlanContext<PostgresObject>;
export type Side = Catalog<PostgresObject>;
export type PostgresRule<Own extends PostgresObject> = Rule<Own, PostgresObject>;
export type Edges = Omit<StepBody, "comment" | "statements">;

/** Whether the old form of an object is dropped, for good or to be made anew. */
export function isDropped(id: ObjectId | undefined, { action }: Context): boolean {
  return action(id) === "drop" || action(id) === "rebuild";
}

/** Whether the new form of an object is created, for the first time or anew. */
export function isCreated(id: ObjectId | undefined, { action }: Context): boolean {
  return action(id) === "create" || action(id) === "rebuild";
}

/** Whether an object has changed in more than these fields, its comment and its privileges. */
export function changedBeyond(object: PostgresObject, context: Context, ...fields: readonly string[]): boolean {
  const harmless = ["comment", "grants", ...fields];
  return context.changedFields(object.id).some((field) => !harmless.includes(field));
}

/** A step with only the edges given. Statements that are false or absent are left out. */
export function step(
  source: { readonly id: ObjectId },
  comment: string,
  statements: readonly (string | false | undefined)[],
  edges: Edges = {},
): Step {
  return { ...edges, source: source.id, comment, statements: statements.filter((sql): sql is string => Boolean(sql)) };
}

/** The same as a list, which is empty if there is nothing to run. */
export function stepIfAny(...parameters: Parameters<typeof step>): Step[] {
  const made = step(...parameters);
  return made.statements.length > 0 ? [made] : [];
}

/** The one step of an object that needs no edges beyond its dependencies. */
export function simpleCreate(object: PostgresObject, statements: string | readonly string[], { to }: Context): Step[] {
  return [creating(object, { comment: `Create ${to.describe(object)}`, statements: [statements].flat() })];
}

/** Drops an object, and with it the `parts` that need no statement. */
export function simpleDrop(object: PostgresObject, { from }: Context, parts?: readonly PostgresObject[]): Step[] {
  return [
    dropping(object, { comment: `Drop ${from.describe(object)}`, statements: [`DROP ${targetOf(object)}`] }, parts),
  ];
}
