import type { Catalog } from "../../schema/catalog.js";
import { dependenciesOf, type ObjectId } from "../../schema/model.js";
import type { PostgresObject } from "../../schema/postgres.js";
import type { PlanContext, Rule } from "../rule.js";
import type { Step, StepBody } from "../step.js";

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

/** Whether creating these objects takes, at any remove, one that passes the test. */
export function leadsTo(side: Side, ids: readonly ObjectId[], test: (object: PostgresObject) => boolean): boolean {
  const seen = new Set(ids);
  for (const id of seen) {
    const object = side.get(id);
    if (!object) continue;
    if (test(object)) return true;
    for (const next of dependenciesOf(object)) seen.add(next);
    if (object.kind === "domain") for (const check of side.children(id)) seen.add(check.id);
  }
  return false;
}
