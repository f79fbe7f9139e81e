import type { Catalog } from "../../schema/catalog.js";
import type { MysqlObject, Trigger } from "../../schema/mysql.js";
import { quote } from "../../sql/mysql/text.js";
import { words } from "../../sql/quote.js";
import { creating, dropping } from "../step.js";
import type { Context, MysqlRule } from "./context.js";
import { movedObjects } from "./reordering.js";
import { withCreationSettings } from "./settings.js";

export const triggerRule: MysqlRule<Trigger> = {
  create(trigger, context) {
    const { to, action } = context;
    const peers = triggersOnSameEvent(trigger, to);
    const at = peers.indexOf(trigger);
    const previous = peers[at - 1];
    // A new trigger fires last unless it has a PRECEDES clause.
    const next = peers.slice(at + 1).find(({ id }) => action(id) === "keep");
    const head = words(
      `CREATE TRIGGER ${quote(trigger.name)} ${trigger.timing} ${trigger.event}`,
      `ON ${quote(to.get(trigger.parent)?.name ?? "")} FOR EACH ROW`,
      next && `PRECEDES ${quote(next.name)}`,
    );
    return [
      creating(trigger, {
        comment: `Create ${to.describe(trigger)}`,
        statements: withCreationSettings(trigger, `${head}\n${trigger.body}`),
        needs: previous ? [previous.id] : [],
      }),
    ];
  },

  drop(trigger, { from, action }) {
    const isDroppedWithTable = action(trigger.parent) === "drop" && action(trigger.id) === "drop";
    const statements = isDroppedWithTable ? [] : [`DROP TRIGGER ${quote(trigger.name)}`];
    return [dropping(trigger, { comment: `Drop ${from.describe(trigger)}`, statements })];
  },
};

/** Whether the trigger must be recreated to take its new position in the firing order. */
export function mustMove(trigger: Trigger, { from, to }: Context): boolean {
  return movedObjects(triggersOnSameEvent(trigger, from), triggersOnSameEvent(trigger, to)).has(trigger.id);
}

function triggersOnSameEvent({ parent, timing, event }: Trigger, side: Catalog<MysqlObject>): Trigger[] {
  return side.children(parent, "trigger").filter((other) => other.timing === timing && other.event === event);
}
