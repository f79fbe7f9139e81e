import type { SchemaChange } from "../diff/diff.js";
import { Catalog } from "../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../schema/model.js";
import { type Action, type PlanContext, type Rules, ruleFor } from "./rule.js";

/**
 * Decides the action for every object. This is the only place where a change propagates: an object that depends on one
 * that is dropped or rebuilt, or whose `alter` requires it to be dropped, is rebuilt too, unless its rule's
 * `survivesDropOf` says that altering it is enough.
 */
export function decideActions<Item extends SchemaObject>(
  from: Realm<Item>,
  to: Realm<Item>,
  changes: readonly SchemaChange<Item>[],
  rules: Rules<Item>,
  isReverse?: boolean,
): PlanContext<Item> {
  const actions = new Map<ObjectId | undefined, Action>();
  const fields = new Map<ObjectId, readonly string[]>();
  const context: PlanContext<Item> = {
    from: new Catalog(from),
    to: new Catalog(to),
    isReverse,
    action: (id) => actions.get(id) ?? "keep",
    changedFields: (id) => fields.get(id) ?? [],
  };

  for (const change of changes) {
    actions.set(change.id, INITIAL_ACTION[change.type]);
    if (change.type === "changed") fields.set(change.id, change.fields);
  }

  // Used as a work queue: iterating over a Set also visits entries that are added, or added again, during the loop.
  const pending = new Set(changes.map(({ id }) => id));
  // An action only ever moves from `keep` to `alter` to `rebuild`, so the propagation ends.
  const escalate = (id: ObjectId, action: "alter" | "rebuild"): void => {
    const current = context.action(id);
    if (current !== "keep" && (current !== "alter" || action !== "rebuild")) return;
    actions.set(id, action);
    pending.add(id);
  };

  const invalidate = (dependant: Item, cause: Item): void => {
    const after = context.to.get(dependant.id);
    if (!after) return;
    const rule = ruleFor(rules, dependant);
    const survivesDropOf = rule === "part" || rule.survivesDropOf?.(dependant, after, cause, context);
    escalate(dependant.id, survivesDropOf ? "alter" : "rebuild");
  };

  const propagate = (id: ObjectId): void => {
    const before = context.from.get(id);
    const after = context.to.get(id);
    const object = after ?? before;
    if (!object) return;
    const rule = ruleFor(rules, object);
    if (rule === "part" && object.parent !== undefined) escalate(object.parent, "alter");
    if (after && rule !== "part" && context.action(id) !== "alter") {
      for (const obstacle of rule.obstaclesTo?.(after, context) ?? []) escalate(obstacle, "rebuild");
    }
    if (!before) return;
    if (rule !== "part") for (const other of rule.alsoAffects?.(before, context) ?? []) escalate(other.id, "alter");

    if (!after || context.action(id) === "rebuild") {
      for (const dependant of context.from.dependants(id)) invalidate(dependant, before);
    } else if (rule === "part") {
      return;
    } else if (!rule.alter || rule.mustRebuild?.(before, after, context)) {
      escalate(id, "rebuild");
    } else {
      for (const dependant of context.from.dependants(id)) {
        if (rule.requiresDropOf?.(before, after, dependant, context)) invalidate(dependant, before);
      }
    }
  };

  // A rule's answer may depend on the action of any other object, so every altered object is examined again until no
  // action changes.
  while (pending.size > 0) {
    for (const id of pending) {
      pending.delete(id);
      propagate(id);
    }
    for (const [id, action] of actions) if (id !== undefined && action === "alter") propagate(id);
  }
  return context;
}

const INITIAL_ACTION: Record<SchemaChange["type"], Action> = { added: "create", dropped: "drop", changed: "alter" };
