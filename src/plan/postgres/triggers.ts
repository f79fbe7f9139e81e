// Plans triggers and rewrite rules, and keeps them from firing while a plan moves or fills rows.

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
    return stepIfAny(after, `Enable or disable ${context.to.describe(after)}`, statements, { needs: [ROWS_READY] });
  },
};

/**
 * Returns the statements that enable or disable a trigger or rule. One on a partitioned table reaches all its
 * partitions, so partitions that differ are set afterwards, from the top down.
 */
function firingStatements(trigger: TriggerOrRule, { to }: Context): string[] {
  const { partitionFiring = {} } = trigger;
  const others = trigger.partitionFiring ? treeOf(trigger.parent, to).filter((table) => partitionFiring[table]) : [];
  return [
    setFiring(trigger.firing, trigger),
    ...others.map((table) => setFiring(partitionFiring[table], trigger, table)),
  ];
}

const FIRING_KEYWORDS = { enabled: "ENABLE", disabled: "DISABLE", replica: "ENABLE REPLICA", always: "ENABLE ALWAYS" };

function setFiring(
  firing: Firing | "enabled" | undefined,
  trigger: TriggerOrRule,
  table: ObjectId = trigger.parent,
): string {
  return `ALTER TABLE ${qualifiedName(table)} ${FIRING_KEYWORDS[firing ?? "enabled"]} ${trigger.kind.toUpperCase()} ${quote(trigger.name)}`;
}

/**
 * Wraps statements that move or fill the rows of a table. From the application's point of view no row changes, so no
 * trigger or rule may fire, and row security must not hide any row.
 */
export function withTriggersDisabled(table: ObjectId, statements: readonly string[], context: Context): string[] {
  const { from, to } = context;
  const tables = treeOf(table, to).filter((id) => !isDropped(id, context));
  const parts = tables.flatMap((id) => from.children(id)).filter(({ id }) => !isDropped(id, context));
  const triggers = parts
    .filter((part): part is TriggerOrRule => part.kind === "trigger" || part.kind === "rule")
    .filter((part) => part.firing !== "disabled" || part.partitionFiring);
  // A table cannot be altered while deferred constraint checks on its rows are pending.
  const defers = [from, to].some((side) =>
    treeOf(table, to).some((id) => side.children(id).some((part) => "initiallyDeferred" in part)),
  );
  const withoutIdentity = tables.filter((id) => lacksReplicaIdentity(id, context));
  const setReplicaIdentity = (how: string): string[] =>
    withoutIdentity.map((id) => `ALTER TABLE ${qualifiedName(id)} REPLICA IDENTITY ${how}`);
  return [
    ...triggers.map((one) => setFiring("disabled", one)),
    ...withAllRowsVisible(
      table,
      [
        ...setReplicaIdentity("FULL"),
        ...statements,
        ...(defers ? ["SET CONSTRAINTS ALL IMMEDIATE"] : []),
        ...setReplicaIdentity("DEFAULT"),
      ],
      context,
    ),
    ...triggers.flatMap((one) => firingStatements(one, context)),
  ];
}

/** Wraps statements that must see every row of a table whose policies also bind its owner. */
export function withAllRowsVisible(table: ObjectId, statements: readonly string[], context: Context): string[] {
  const isForced =
    !isDropped(table, context) &&
    [context.from, context.to].every((side) => side.find(table, "table")?.forceRowSecurity);
  const head = `ALTER TABLE ${qualifiedName(table)}`;
  return isForced
    ? [`${head} NO FORCE ROW LEVEL SECURITY`, ...statements, `${head} FORCE ROW LEVEL SECURITY`]
    : [...statements];
}

const publications = oncePer((side: Side) => side.realm.objects.filter((one) => one.kind === "publication"));

/** Whether a published table has no replica identity at this point. The server then refuses updates and deletes. */
function lacksReplicaIdentity(table: ObjectId, context: Context): boolean {
  const { from, to } = context;
  const isPublished = publications(from).some(({ dependsOn }) => {
    const listed = dependsOn.filter((id) => id.startsWith("table:"));
    return listed.length === 0 || listed.includes(table) || listed.includes(rootOf(table, from));
  });
  const usesPrimaryKey = [from, to].every((side) => side.find(table, "table")?.replicaIdentity === undefined);
  return isPublished && usesPrimaryKey && from.children(table, "primary key").every(({ id }) => isDropped(id, context));
}
