import type { ObjectId } from "../../../schema/model.js";
import type { Step } from "../../step.js";
import { type Context, isCreated, isDropped } from "../context.js";
import { keptParents, parentsOf, rootOf, treeOf } from "../family.js";

/** A step taken apart into what is slow but lets writes through, and what locks the table but is quick. */
export interface Form {
  /** Slow work that must come first. */
  readonly preparation?: Step;
  /** Whether that work finds all that it needs before the rest of the plan has run. */
  readonly isEarly?: boolean;
  readonly quick: Step;
  /** Slow work that can come last. */
  readonly validation?: Step;
}

/** A step whose statements each run by themselves, so that no lock outlasts the one that took it. */
export function apart(source: ObjectId, comment: string, statements: readonly string[]): Step {
  return { source, comment, statements, transaction: "none" };
}

/** Whether a table has rows before the plan, and keeps them. */
export function isOlder(table: ObjectId | undefined, context: Context): boolean {
  return context.from.get(table) !== undefined && !isDropped(table, context);
}

/** Whether these objects, and the types of those that are columns, already are what an expression needs them to be. */
export function areReady(ids: readonly ObjectId[], context: Context): boolean {
  return ids.every((id) => {
    const object = context.to.get(id);
    if (isCreated(id, context)) return false;
    if (object?.kind !== "column") return object?.kind === "table" || context.action(id) === "keep";
    const isRedefined = context.changedFields(id).some((field) => /^(type|collation|generated)$/.test(field));
    return !isRedefined && (object.userType === undefined || areReady([object.userType], context));
  });
}

/** Whether a table stands alone or among partitions that stay as they are. Joining a parent takes valid constraints. */
export function hasSteadyFamily(table: ObjectId, context: Context): boolean {
  const { from, to } = context;
  return [from, to].every((side) =>
    treeOf(rootOf(table, side), side).every((member) => {
      const isSteady = parentsOf(member, side).length === keptParents(member, context).length;
      return isSteady && !side.find(member, "table")?.inherits;
    }),
  );
}
