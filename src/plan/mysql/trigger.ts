import type { Catalog } from "../../schema/catalog.js";
import type { MysqlObject, Trigger } from "../../schema/mysql.js";
import { quote } from "../../sql/mysql/text.js";
import { words } from "../../sql/quote.js";
import { creating, dropping } from "../step.js";
import type { Context, MysqlRule } from "./context.js";
import { movedObjects } from "./reordering.js";
import { inOwnSyntax } from "./settings.js";

export const triggerRule: MysqlRule<Trigger> = {
  create(trigger, context) {
    const { to, action } = context;
    const peers = firingWith(trigger, to);
    const at = peers.indexOf(trigger);
    const previous = peers[at - 1];
    // A new trigger fires last unless it says otherwise.
    const next = peers.slice(at + 1).find(({ id }) => action(id) === "keep");
    const head = words(
      `CREATE TRIGGER ${quote(trigger.name)} ${trigger.timing} ${trigger.event}`,
      `ON ${quote(to.get(trigger.parent)?.name ?? "")} FOR EACH ROW`,
      next && `PRECEDES ${quote(next.name)}`,
    );
    return [
      creating(trigger, {
        comment: `Create ${to.describe(trigger)}`,
        statements: inOwnSyntax(trigger, `${head}\n${trigger.body}`),
        needs: previous ? [previous.id] : [],
      }),
    ];
  },

  drop(trigger, { from, action }) {
    const goesWithTable = action(trigger.parent) === "drop" && action(trigger.id) === "drop";
    const statements = goesWithTable ? [] : [`DROP TRIGGER ${quote(trigger.name)}`];
    return [dropping(trigger, { comment: `Drop ${from.describe(trigger)}`, statements })];
  },
};

/** Whether the trigger must be made again to take its place in the firing order. */
export function mustMove(trigger: Trigger, { from, to }: Context): boolean {
  return movedObjects(firingWith(trigger, from), firingWith(trigger, to)).has(trigger.id);
}

function firingWith({ parent, timing, event }: Trigger, side: Catalog<MysqlObject>): Trigger[] {
  return side.children(parent, "trigger").filter((other) => other.timing === timing && other.event === event);
}
