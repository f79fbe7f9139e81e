import type { ObjectId } from "../../schema/model.js";
import { type Index, partId } from "../../schema/postgres.js";
import { name, nameBeside, nameOf, optionChanges } from "../../sql/postgres/fragments.js";
import { oncePer } from "../../util/collections.js";
import { creating, type Step } from "../step.js";
import { type Context, changedBeyond, isCreated, isDropped, type PostgresRule, step, stepIfAny } from "./context.js";
import { childrenOf, keptParents, rootOf } from "./family.js";
import { createIndex, type Key, keyClause } from "./index-sql.js";
import { ATTACHED, FILLED, moment } from "./moments.js";
import { comesWithTable, dropPart } from "./parts.js";

type Indexed = Index | Key;

const IN_PLACE = ["options", "clustered", "replicaIdentity", "statistics", "indexComment", "partitionOf"];

/** Whether the index itself differs, and not only what can be said of it afterwards. */
export function isRedefined(object: Indexed, context: Context): boolean {
  const isPartitioned = Boolean(context.to.find(object.parent, "table")?.partitionBy);
  // The index of a partitioned table cannot take new options.
  return changedBeyond(object, context, ...IN_PLACE.filter((field) => field !== "options" || !isPartitioned));
}

const indexName = (object: Indexed): string => nameBeside(object.parent, object.name);

function columnsOf(object: Indexed): ObjectId[] {
  if (object.kind === "exclusion constraint") return [];
  const names = object.kind === "index" ? object.keys.flatMap((key) => key.column ?? []) : object.columns;
  return names.map((column) => partId("column", object.parent, column));
}

/**
 * Attaching a table attaches whichever of its indexes fit the parent's, and makes up those that lack. So a new index
 * waits until the tables are attached, unless one that the parent has already is waiting for it.
 */
export function comesAfterAttaching(id: ObjectId | undefined, context: Context): boolean {
  const index = context.to.find(id, "index");
  if (!index) return false;
  if (index.partitionOf !== undefined) return comesAfterAttaching(index.partitionOf, context);
  return isCreated(id, context) && growingTrees(context).has(rootOf(index.parent, context.to));
}

/** The partitioned tables under which a table is attached, at any depth. */
const growingTrees = oncePer((context: Context) => {
  const bounds = context.to.realm.objects.filter(
    ({ kind, id }) => kind === "partition bound" && isCreated(id, context),
  );
  return new Set(bounds.map(({ parent = "" }) => rootOf(parent, context.to)));
});

/** Attaches a partition's index by name, unless attaching its table does that. */
function attachment(object: Indexed, context: Context): Step[] {
  const parent = context.to.get(object.partitionOf) as Indexed | undefined;
  const isLate = comesAfterAttaching(object.id, context);
  if (!parent || (!isLate && keptParents(object.parent, context).length === 0)) return [];
  const statement = `ALTER INDEX ${indexName(parent)} ATTACH PARTITION ${indexName(object)}`;
  const needs = [object.id, parent.id, ...(isLate ? [ATTACHED] : [])];
  return [step(object, `Attach ${context.to.describe(object)}`, [statement], { needs, provides: [FILLED] })];
}

function adjust(
  before: Partial<Pick<Index, "options" | "clustered" | "replicaIdentity" | "statistics">>,
  after: Indexed,
  context: Context,
): Step[] {
  const { to } = context;
  const [head, table] = [`ALTER INDEX ${indexName(after)}`, `ALTER TABLE ${nameOf(after.parent)}`];
  const targets = after.kind === "index" ? after.statistics : undefined;
  const staysClustered = (): boolean => to.children(after.parent).some((part) => "clustered" in part);
  const statements = [
    ...optionChanges(before.options, after.options).map((change) => `${head} ${change}`),
    ...Object.keys({ ...before.statistics, ...targets })
      .filter((key) => before.statistics?.[key] !== targets?.[key])
      .map((key) => `${head} ALTER COLUMN ${key} SET STATISTICS ${targets?.[key] ?? -1}`),
    after.clustered && !before.clustered && `${table} CLUSTER ON ${name(after.name)}`,
    before.clustered && !after.clustered && !staysClustered() && `${table} SET WITHOUT CLUSTER`,
    after.replicaIdentity && !before.replicaIdentity && `${table} REPLICA IDENTITY USING INDEX ${name(after.name)}`,
  ];
  const needs = [after.id, ...(after.replicaIdentity ? columnsOf(after).map((id) => moment("not null", id)) : [])];
  const provides = after.replicaIdentity ? [moment("replica identity", after.parent)] : [];
  return stepIfAny(after, `Adjust ${to.describe(after)}`, statements, { needs, provides });
}

/** The indexes on partitions that are attached to this one when it is dropped, and go with it. */
function attachedTo(object: Indexed, context: Context): Indexed[] {
  return context.from.dependants(object.id).flatMap((other) => {
    if (!("partitionOf" in other) || other.kind === "partition bound" || other.partitionOf !== object.id) return [];
    return keptParents(other.parent, context).length > 0 ? [other, ...attachedTo(other, context)] : [];
  });
}

/** Indexes, primary keys, unique keys and exclusion constraints. */
export const indexed: PostgresRule<Indexed> = {
  create(object, context) {
    const { to } = context;
    const only = Boolean(to.find(object.parent, "table")?.partitionBy) && childrenOf(object.parent, to).length > 0;
    const statement =
      object.kind === "index"
        ? createIndex(object, only)
        : `ALTER TABLE ${only ? "ONLY " : ""}${nameOf(object.parent)} ADD ${keyClause(object)}`;
    const comment = `${object.kind === "index" ? "Create" : "Add"} ${to.describe(object)}`;
    const needs = object.kind === "index" ? [] : columnsOf(object).map((id) => moment("not null", id));
    if (comesAfterAttaching(object.id, context)) needs.push(ATTACHED);
    return [
      ...(comesWithTable(object, context) ? [] : [creating(object, { comment, statements: [statement], needs })]),
      ...attachment(object, context),
      ...adjust({ options: object.options }, object, context),
    ];
  },
  drop(object, context) {
    if (isDropped(object.partitionOf, context) && keptParents(object.parent, context).length > 0) return [];
    const provides = columnsOf(object).map((id) => moment("unkeyed", id));
    return dropPart(object, context, { provides }, attachedTo(object, context));
  },
  survivesDropOf: (before, _after, dependency, context) =>
    dependency.id === before.partitionOf && keptParents(before.parent, context).length === 0,
  mustRebuild: (_before, after, context) => isRedefined(after, context),
  alter: (before, after, context) => [
    ...(before.partitionOf === after.partitionOf && !isCreated(after.partitionOf, context)
      ? []
      : attachment(after, context)),
    ...adjust(before, after, context),
  ],
};
