import type { ObjectId } from "../../schema/model.js";
import { rootOf, treeOf } from "../../schema/postgres/inheritance.js";
import type { Firing, RewriteRule, Trigger } from "../../schema/postgres.js";
import { qualifiedName } from "../../sql/postgres/names.js";
import { quote } from "../../sql/postgres/quote.js";
import { oncePer } from "../../util/collections.js";
import { creating } from "../step.js";
import { ROWS_READY, TRIGGERS_DROPPED } from "./barriers.js";
import { type Context, changedBeyond, isDropped, type PostgresRule, type Side, stepIfAny } from "./context.js";
import { dropPart } from "./table-parts.js";

/** What the server runs when the rows of a table change. */
type TriggerOrRule = Trigger | RewriteRule;

export const triggerRule: PostgresRule<TriggerOrRule> = {
  create(object, context) {
    const statements = [object.definition, ...firingStatements(object, context).slice(object.firing ? 0 : 1)];
    return [creating(object, { comment: `Create ${context.to.describe(object)}`, statements, needs: [ROWS_READY] })];
  },
  drop: (object, context) => dropPart(object, context, { provides: [TRIGGERS_DROPPED] }),
  mustRebuild: (before, after) => before.definition !== after.definition,
  alter(_before, after, context) {
    const statements = changedBeyond(after, context) ? firingStatements(after, context) : [];
    return stepIfAny(after, `Switch ${context.to.describe(after)}`, statements, { needs: [ROWS_READY] });
  },
};

/** A switch reaches the copies on all partitions, so those that differ come after it, from the top down. */
function firingStatements(hook: TriggerOrRule, { to }: Context): string[] {
  const { partitionFiring = {} } = hook;
  const others = hook.partitionFiring ? treeOf(hook.parent, to).filter((table) => partitionFiring[table]) : [];
  return [setFiring(hook.firing, hook), ...others.map((table) => setFiring(partitionFiring[table], hook, table))];
}

const FIRING_KEYWORDS = { enabled: "ENABLE", disabled: "DISABLE", replica: "ENABLE REPLICA", always: "ENABLE ALWAYS" };

function setFiring(firing: Firing | "enabled" | undefined, hook: TriggerOrRule, table: ObjectId = hook.parent): string {
  return `ALTER TABLE ${qualifiedName(table)} ${FIRING_KEYWORDS[firing ?? "enabled"]} ${hook.kind.toUpperCase()} ${quote(hook.name)}`;
}

/**
 * Statements that move or fill the rows of a table, made safe from what watches it. To the application no row changes,
 * so no trigger or rule may fire, and row security must hide none.
 */
export function withTriggersDisabled(table: ObjectId, statements: readonly string[], context: Context): string[] {
  const { from, to } = context;
  const tables = treeOf(table, to).filter((id) => !isDropped(id, context));
  const parts = tables.flatMap((id) => from.children(id)).filter(({ id }) => !isDropped(id, context));
  const hooks = parts
    .filter((part): part is TriggerOrRule => part.kind === "trigger" || part.kind === "rule")
    .filter((part) => part.firing !== "disabled" || part.partitionFiring);
  const isForced = tables.includes(table) && [from, to].every((side) => side.find(table, "table")?.forceRowSecurity);
  // A table cannot be altered while checks on its rows are pending.
  const defers = [from, to].some((side) =>
    treeOf(table, to).some((id) => side.children(id).some((part) => "initiallyDeferred" in part)),
  );
  const nameless = tables.filter((id) => lacksReplicaIdentity(id, context));
  const identify = (how: string): string[] =>
    nameless.map((id) => `ALTER TABLE ${qualifiedName(id)} REPLICA IDENTITY ${how}`);
  return [
    ...hooks.map((one) => setFiring("disabled", one)),
    ...(isForced ? [`ALTER TABLE ${qualifiedName(table)} NO FORCE ROW LEVEL SECURITY`] : []),
    ...identify("FULL"),
    ...statements,
    ...(defers ? ["SET CONSTRAINTS ALL IMMEDIATE"] : []),
    ...identify("DEFAULT"),
    ...(isForced ? [`ALTER TABLE ${qualifiedName(table)} FORCE ROW LEVEL SECURITY`] : []),
    ...hooks.flatMap((one) => firingStatements(one, context)),
  ];
}

const publications = oncePer((side: Side) => side.realm.objects.filter((one) => one.kind === "publication"));

/** The server changes no row of a published table while subscribers could not tell which row it is. */
function lacksReplicaIdentity(table: ObjectId, context: Context): boolean {
  const { from, to } = context;
  const isPublished = publications(from).some(({ dependsOn }) => {
    const listed = dependsOn.filter((id) => id.startsWith("table:"));
    return listed.length === 0 || listed.includes(table) || listed.includes(rootOf(table, from));
  });
  const goesByKey = [from, to].every((side) => side.find(table, "table")?.replicaIdentity === undefined);
  return isPublished && goesByKey && from.children(table, "primary key").every(({ id }) => isDropped(id, context));
}
