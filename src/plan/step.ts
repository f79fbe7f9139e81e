import { dependenciesOf, type ObjectId, type SchemaObject } from "../schema/model.js";
import type { Hazard } from "./plan.js";

/** A session setting that a step relies on. It is made once at the head of the file, and undone at its end. */
export interface Setting {
  readonly comment: string;
  readonly set: string;
  readonly reset?: string;
}

/**
 * SQL with its place in the dependency graph. For any one id, the steps that release it run first, then those that
 * remove it, then those that provide it, then those that need it. An id is usually an object's, but any string
 * serves: a name that two kinds compete for, or a moment between two steps.
 */
export interface Step {
  readonly comment: string;
  /** Without terminators. A step with none only carries ordering. */
  readonly statements: readonly string[];
  readonly source: ObjectId;
  /** Stops using the old form of these. */
  readonly releases?: readonly ObjectId[];
  /** Ends the old form of these. */
  readonly removes?: readonly ObjectId[];
  /** Brings about the new form of these. */
  readonly provides?: readonly ObjectId[];
  /** Uses the new form of these. */
  readonly needs?: readonly ObjectId[];
  /** Like `needs`, for a guess: given up where it would close a cycle. */
  readonly softNeeds?: readonly ObjectId[];
  /** Among steps that are ready the lowest goes first. By default drops are below zero, in the rule table's order. */
  readonly rank?: number;
  /** `none`: cannot run in a transaction. `commit`: must be committed before any step without this mark runs. */
  readonly transaction?: "none" | "commit";
  readonly settings?: readonly Setting[];
  /** Beyond the loss of dropped tables and columns, which the planner marks itself. */
  readonly hazards?: readonly Hazard[];
}

/** A step's own content, and edges to add to the usual ones. */
export type StepBody = Omit<Step, "source">;

/** A step that creates an object, and with it the `parts` that its statement declares. */
export function creating(object: SchemaObject, body: StepBody, parts: readonly SchemaObject[] = []): Step {
  const objects = [object, ...parts];
  return {
    ...body,
    source: object.id,
    provides: [...objects.map(({ id }) => id), ...(body.provides ?? [])],
    needs: [...objects.flatMap(dependenciesOf), ...(body.needs ?? [])],
  };
}

/** A step that drops an object, and with it the `parts` that go without a statement of their own. */
export function dropping(object: SchemaObject, body: StepBody, parts: readonly SchemaObject[] = []): Step {
  const objects = [object, ...parts];
  return {
    ...body,
    source: object.id,
    removes: [...objects.map(({ id }) => id), ...(body.removes ?? [])],
    releases: [...objects.flatMap(dependenciesOf), ...(body.releases ?? [])],
  };
}

/** A step that changes an object in place. One that displaces dependants also lists the object under `removes`. */
export function altering(before: SchemaObject, after: SchemaObject, body: StepBody): Step {
  const kept = new Set(dependenciesOf(after));
  const released = dependenciesOf(before).filter((id) => !kept.has(id));
  return creating(after, { ...body, releases: [...released, ...(body.releases ?? [])] });
}
