import type { ObjectId } from "../../schema/model.js";
import type { Firing, RewriteRule, Trigger } from "../../schema/postgres.js";
import { name, nameOf } from "../../sql/postgres/fragments.js";
import { creating } from "../step.js";
import { type Context, changedBeyond, type PostgresRule, stepIfAny } from "./context.js";
import { treeOf } from "./family.js";
import { CLEARED, FILLED } from "./moments.js";
import { dropPart } from "./parts.js";

/** What the server runs when the rows of a table change. */
export type Hook = Trigger | RewriteRule;

const SWITCHES = { enabled: "ENABLE", disabled: "DISABLE", replica: "ENABLE REPLICA", always: "ENABLE ALWAYS" };

export function switchTo(firing: Firing | "enabled" | undefined, hook: Hook, table: ObjectId = hook.parent): string {
  return `ALTER TABLE ${nameOf(table)} ${SWITCHES[firing ?? "enabled"]} ${hook.kind.toUpperCase()} ${name(hook.name)}`;
}

/** A switch reaches the copies on all partitions, so those that differ come after it, from the top down. */
export function switches(hook: Hook, { to }: Context): string[] {
  const { partitionFiring = {} } = hook;
  const others = hook.partitionFiring ? treeOf(hook.parent, to).filter((table) => partitionFiring[table]) : [];
  return [switchTo(hook.firing, hook), ...others.map((table) => switchTo(partitionFiring[table], hook, table))];
}

export const hook: PostgresRule<Hook> = {
  create(object, context) {
    const statements = [object.definition, ...switches(object, context).slice(object.firing ? 0 : 1)];
    return [creating(object, { comment: `Create ${context.to.describe(object)}`, statements, needs: [FILLED] })];
  },
  drop: (object, context) => dropPart(object, context, { provides: [CLEARED] }),
  mustRebuild: (before, after) => before.definition !== after.definition,
  alter(_before, after, context) {
    const statements = changedBeyond(after, context) ? switches(after, context) : [];
    return stepIfAny(after, `Switch ${context.to.describe(after)}`, statements, { needs: [FILLED] });
  },
};
