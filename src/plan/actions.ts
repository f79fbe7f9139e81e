import type { SchemaChange } from "../diff/diff.js";
import { Catalog } from "../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../schema/model.js";
import { type Action, type PlanContext, type Rules, ruleFor } from "./rule.js";

/**
 * Decides what happens to every object. This is the one place where a change spreads: whatever stands on something
 * that is dropped, rebuilt or altered under it is taken down and put back, unless its rule says that it outlives that.
 */
export function decideActions<Item extends SchemaObject>(
  from: Realm<Item>,
  to: Realm<Item>,
  changes: readonly SchemaChange<Item>[],
  rules: Rules<Item>,
): PlanContext<Item> {
  const actions = new Map<ObjectId | undefined, Action>();
  const fields = new Map<ObjectId, readonly string[]>();
  const context: PlanContext<Item> = {
    from: new Catalog(from),
    to: new Catalog(to),
    action: (id) => actions.get(id) ?? "keep",
    changedFields: (id) => fields.get(id) ?? [],
  };

  for (const change of changes) {
    actions.set(change.id, INITIAL_ACTION[change.type]);
    if (change.type === "changed") fields.set(change.id, change.fields);
  }

  // A Set visits what is added during the loop, also an entry that was deleted before.
  const unsettled = new Set(changes.map(({ id }) => id));
  const raise = (id: ObjectId, action: "alter" | "rebuild"): void => {
    const current = context.action(id);
    if (current !== "keep" && (current !== "alter" || action !== "rebuild")) return;
    actions.set(id, action);
    unsettled.add(id);
  };

  const disturb = (dependant: Item, cause: Item): void => {
    const after = context.to.get(dependant.id);
    if (!after) return;
    const rule = ruleFor(rules, dependant);
    const survivesDropOf = rule === "part" || rule.survivesDropOf?.(dependant, after, cause, context);
    raise(dependant.id, survivesDropOf ? "alter" : "rebuild");
  };

  const spread = (id: ObjectId): void => {
    const before = context.from.get(id);
    const after = context.to.get(id);
    const object = after ?? before;
    if (!object) return;
    const rule = ruleFor(rules, object);
    if (rule === "part" && object.parent !== undefined) raise(object.parent, "alter");
    if (!before) return;

    if (!after || context.action(id) === "rebuild") {
      for (const dependant of context.from.dependants(id)) disturb(dependant, before);
    } else if (rule === "part") {
      return;
    } else if (!rule.alter || rule.mustRebuild?.(before, after, context)) {
      raise(id, "rebuild");
    } else {
      for (const dependant of context.from.dependants(id)) {
        if (rule.requiresDropOf?.(before, after, dependant, context)) disturb(dependant, before);
      }
    }
  };

  // A rule's answer may rest on the fate of any other object, so all that are altered are asked until none moves.
  while (unsettled.size > 0) {
    for (const id of unsettled) {
      unsettled.delete(id);
      spread(id);
    }
    for (const [id, action] of actions) if (id !== undefined && action === "alter") spread(id);
  }
  return context;
}

const INITIAL_ACTION: Record<SchemaChange["type"], Action> = { added: "create", dropped: "drop", changed: "alter" };
