// Plans indexes and the constraints that are backed by one: primary keys, unique keys and exclusion constraints.

import type { ObjectId } from "../../schema/model.js";
import { childrenOf } from "../../schema/postgres/inheritance.js";
import { type Index, partId } from "../../schema/postgres.js";
import { createIndex, keyClause, optionChanges } from "../../sql/postgres/clauses.js";
import { nameInSchemaOf, qualifiedName } from "../../sql/postgres/names.js";
import { dollarQuoted, literal, quote } from "../../sql/postgres/quote.js";
import { creating, type Step } from "../step.js";
import { ATTACHED, barrier, ROWS_READY } from "./barriers.js";
import { type Context, changedBeyond, isCreated, isDropped, type PostgresRule, step, stepIfAny } from "./context.js";
import { keptParents } from "./inheritance.js";
import {
  adoptsPartitions,
  asCreatedBeforeParent,
  type Indexed,
  isCreatedAfterAttach,
  mustReachUnlisted,
  partitionIndexesOf,
  twinsOf,
} from "./partitioned-indexes.js";
import { dropPart, isCreatedWithTable } from "./table-parts.js";

export const indexRule: PostgresRule<Indexed> = {
  create: (object, context) => [
    ...(isCreatedWithTable(object, context) ? [] : addIndex(object, context)),
    ...attachIndex(object, context),
    ...alterIndex({ options: object.options }, object, context),
  ],
  drop(object, context) {
    if (isDropped(object.partitionOf, context) && keptParents(object.parent, context).length > 0) return [];
    const provides = [
      barrier("index dropped", object.id),
      ...columnsOf(object).map((id) => barrier("keys dropped", id)),
    ];
    return dropPart(object, context, { provides }, attachedTo(object, context));
  },
  survivesDropOf: (before, _after, dependency, context) =>
    dependency.id === before.partitionOf && keptParents(before.parent, context).length === 0,
  mustRebuild: (_before, after, context) => isRedefined(after, context),
  alter: (before, after, context) => [
    ...(before.partitionOf === after.partitionOf && !isCreated(after.partitionOf, context)
      ? []
      : attachIndex(after, context)),
    ...alterIndex(before, after, context),
  ],
};

function addIndex(object: Indexed, context: Context): Step[] {
  const { from, to } = context;
  const adopts = adoptsPartitions(object.id, context);
  const only =
    !adopts && Boolean(to.find(object.parent, "table")?.partitionBy) && childrenOf(object.parent, to).length > 0;
  const statement =
    object.kind === "index"
      ? createIndex(object, only)
      : `ALTER TABLE ${only ? "ONLY " : ""}${qualifiedName(object.parent)} ADD ${keyClause(object)}`;
  const comment = `${object.kind === "index" ? "Create" : "Add"} ${to.describe(object)}`;
  const needs = [
    ...(object.kind === "index" ? [] : columnsOf(object).map((id) => barrier("not null", id))),
    ...(isCreatedAfterAttach(object.id, context) ? [ATTACHED] : []),
    ...(adopts ? partitionIndexesOf(object, to) : []).flatMap((own) => [
      own.id,
      ...twinsOf(own, from).map(({ id }) => barrier("index dropped", id)),
    ]),
  ];
  return [
    creating(asCreatedBeforeParent(object, context), { comment, statements: [statement], needs }),
    ...(only && mustReachUnlisted(object, context) ? [requireValid(object, context)] : []),
  ];
}

/** An index that was created with `ONLY` stays invalid, and enforces nothing, if a partition is left without it. */
function requireValid(object: Indexed, { to }: Context): Step {
  const index = literal(indexName(object));
  const body = `BEGIN
  IF NOT (SELECT indisvalid FROM pg_catalog.pg_index WHERE indexrelid = ${index}::regclass) THEN
    RAISE 'Index % cannot reach the partitions that the schema does not list', ${index}
      USING HINT = 'Detach them, apply this migration, and attach them again.';
  END IF;
END`;
  const attached = (one: Indexed): string[] => [
    barrier("indexes attached", one.id),
    ...partitionIndexesOf(one, to).flatMap(attached),
  ];
  return step(object, `Check that every partition has ${to.describe(object)}`, [`DO ${dollarQuoted(body)}`], {
    needs: [object.id, ATTACHED, ...attached(object)],
  });
}

const ALTERABLE_FIELDS = ["options", "clustered", "replicaIdentity", "statistics", "indexComment", "partitionOf"];

/** Whether the index differs in something that cannot be altered in place. */
export function isRedefined(object: Indexed, context: Context): boolean {
  const isPartitioned = Boolean(context.to.find(object.parent, "table")?.partitionBy);
  // The options of a partitioned table's index cannot be altered.
  return changedBeyond(object, context, ...ALTERABLE_FIELDS.filter((field) => field !== "options" || !isPartitioned));
}

/** Changes the options and statistics targets of an index, and its use for `CLUSTER` and as replica identity. */
function alterIndex(
  before: Partial<Pick<Index, "options" | "clustered" | "replicaIdentity" | "statistics">>,
  after: Indexed,
  context: Context,
): Step[] {
  const { to } = context;
  const [head, table] = [`ALTER INDEX ${indexName(after)}`, `ALTER TABLE ${qualifiedName(after.parent)}`];
  const targets = after.kind === "index" ? after.statistics : undefined;
  const staysClustered = (): boolean => to.children(after.parent).some((part) => "clustered" in part);
  const statements = [
    ...optionChanges(before.options, after.options).map((change) => `${head} ${change}`),
    ...Object.keys({ ...before.statistics, ...targets })
      .filter((key) => before.statistics?.[key] !== targets?.[key])
      .map((key) => `${head} ALTER COLUMN ${key} SET STATISTICS ${targets?.[key] ?? -1}`),
    after.clustered && !before.clustered && `${table} CLUSTER ON ${quote(after.name)}`,
    before.clustered && !after.clustered && !staysClustered() && `${table} SET WITHOUT CLUSTER`,
    after.replicaIdentity && !before.replicaIdentity && `${table} REPLICA IDENTITY USING INDEX ${quote(after.name)}`,
  ];
  const needs = [after.id, ...(after.replicaIdentity ? columnsOf(after).map((id) => barrier("not null", id)) : [])];
  const provides = after.replicaIdentity ? [barrier("replica identity", after.parent)] : [];
  return stepIfAny(after, `Change the settings of ${to.describe(after)}`, statements, { needs, provides });
}

/** Attaches a partition's index to the parent's index, unless creating that or attaching the table does it. */
function attachIndex(object: Indexed, context: Context): Step[] {
  const parent = context.to.get(object.partitionOf) as Indexed | undefined;
  const isLate = isCreatedAfterAttach(object.partitionOf, context);
  if (!parent || adoptsPartitions(parent.id, context) || (!isLate && keptParents(object.parent, context).length === 0))
    return [];
  const statement = `ALTER INDEX ${indexName(parent)} ATTACH PARTITION ${indexName(object)}`;
  const needs = [object.id, parent.id, ...(isLate ? [ATTACHED] : [])];
  const provides = [ROWS_READY, barrier("indexes attached", parent.id)];
  return [step(object, `Attach ${context.to.describe(object)}`, [statement], { needs, provides })];
}

/** Returns the partition indexes that are still attached to this one when it is dropped, and are dropped with it. */
function attachedTo(object: Indexed, context: Context): Indexed[] {
  return partitionIndexesOf(object, context.from).flatMap((other) =>
    keptParents(other.parent, context).length > 0 ? [other, ...attachedTo(other, context)] : [],
  );
}

const indexName = (object: Indexed): string => nameInSchemaOf(object.parent, object.name);

function columnsOf(object: Indexed): ObjectId[] {
  if (object.kind === "exclusion constraint") return [];
  const names = object.kind === "index" ? object.keys.flatMap((key) => key.column ?? []) : object.columns;
  return names.map((column) => partId("column", object.parent, column));
}
