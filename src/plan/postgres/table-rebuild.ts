// Keeps the rows and sequence positions of a table that is dropped and created again, or replaced by other partitions.

import type { ObjectId } from "../../schema/model.js";
import { childrenOf, treeOf } from "../../schema/postgres/inheritance.js";
import {
  type Column,
  type PartitionBound,
  type PostgresObject,
  partId,
  pathOf,
  type Table,
} from "../../schema/postgres.js";
import { nameInSchemaOf, objectName, qualifiedName, temporaryName } from "../../sql/postgres/names.js";
import { nameList, quote } from "../../sql/postgres/quote.js";
import { words } from "../../sql/quote.js";
import { dropLoss, valueLoss } from "../data-loss.js";
import type { Expectation } from "../expectation.js";
import type { Hazard } from "../plan.js";
import { dropping, type SessionSetting, type Step } from "../step.js";
import { ATTACHED, barrier, DETACHED, namesTakenBy, ROWS_READY, TABLES_ALTERED, TRIGGERS_DROPPED } from "./barriers.js";
import { allowsNull, defaultOf } from "./column-types.js";
import { type Context, isDropped, type Side, step } from "./context.js";
import { conversionSettings } from "./conversion-settings.js";
import { converted, withFallback } from "./conversions.js";
import { conversionHazards } from "./hazards.js";
import { republishingHazards } from "./publications.js";
import type { Destination } from "./row-destination.js";
import { advanceWhenRowsReady, carryPosition } from "./sequences.js";
import { dropStatement } from "./table-parts.js";
import { withTriggersDisabled } from "./triggers.js";
import { idsToRelease } from "./types.js";

/**
 * Strips a table of everything but its values and renames it. A later step copies its rows to the destination and drops
 * it. A partitioned table has lost its listed partitions by then, so its rows are those of the unlisted ones.
 */
export function moveRowsAndDrop(
  table: Table,
  parts: readonly PostgresObject[],
  destination: Destination,
  context: Context,
): Step[] {
  const { from } = context;
  const [head, described] = [`ALTER TABLE ${objectName(table)}`, from.describe(table)];
  const temporary = temporaryName("old", table.id);
  const columns = parts.filter((part) => part.kind === "column");
  const stillUsed = [
    ...columns.flatMap((column) =>
      column.dependsOn.filter((id) => id === column.userType || id.startsWith("collation:")),
    ),
    ...usedByPartitionKey(table, context).filter((id) => isDropped(id, context)),
  ];
  const stripping = [
    ...(table.inherits ?? []).map((parent) => `${head} NO INHERIT ${qualifiedName(parent)}`),
    ...(table.ofType ? [`${head} NOT OF`] : []),
    ...(table.forceRowSecurity ? [`${head} NO FORCE ROW LEVEL SECURITY`] : []),
    ...parts.filter((part) => part.parent === table.id && part.kind !== "column").map(dropStatement),
    ...columns.flatMap((column) =>
      releaseActions(column, context).map((action) => `${head} ALTER COLUMN ${quote(column.name)} ${action}`),
    ),
    `${head} RENAME TO ${quote(temporary)}`,
  ];
  const rename = dropping(
    table,
    { comment: `Rename the old ${described} until its rows are copied`, statements: stripping },
    parts,
  );
  const releases = rename.releases?.filter((id) => !stillUsed.includes(id));
  const old = nameInSchemaOf(table.id, temporary);
  const schema = table.dependsOn.filter((id) => id.startsWith("schema:"));
  const original = barrier("renamed original", table.id);
  const { statements, hazards, needs, settings } = copyRows(table, old, destination, context);
  const timing = destination.partitions
    ? beforeAttaching(destination.partitions, context.to)
    : { needs: [ATTACHED, destination.table], provides: [ROWS_READY] };
  return [
    ...withoutDataLossMark(
      {
        ...rename,
        releases: [...(releases ?? []), original],
        needs: [TRIGGERS_DROPPED],
        provides: table.partitionBy ? [] : [DETACHED],
      },
      [table, ...parts],
    ),
    step(table, `Copy the rows of the old ${described}, and drop it`, [...statements, `DROP TABLE ${old}`], {
      needs: [...timing.needs, ...needs],
      removes: [original],
      releases: [...idsToRelease(stillUsed, context), ...schema],
      provides: timing.provides,
      hazards,
      settings,
      expects: table.partitionBy ? [expectedPartitions(table, context)] : [],
    }),
  ];
}

/** Returns the functions, operator classes and the like that a table uses for as long as it exists. */
function usedByPartitionKey(table: Table, { from }: Context): ObjectId[] {
  if (!table.partitionBy) return [];
  return table.dependsOn.filter((id) => from.find(id, "function", "operator", "operator class", "extension"));
}

/** Whether the old table cannot exist beside the new one, since its partition key uses something that is recreated. */
export function mustBeDroppedFirst(table: Table, context: Context): boolean {
  return usedByPartitionKey(table, context).some((id) => context.action(id) === "rebuild");
}

/** Returns a statement that fails, and names the partition, if a partitioned table still has rows. */
export function requireEmpty(table: Table): string {
  return `ALTER TABLE ${objectName(table)} ADD CONSTRAINT "unlisted partitions must be empty" CHECK (false)`;
}

/** Tells `apply` which partitions the plan handles itself, and whether others can keep their bounds. */
function expectedPartitions(table: Table, { from, to }: Context): Expectation {
  const listed = childrenOf(table.id, from)
    .flatMap((id) => from.get(id) ?? [])
    .map(({ name, schema }) => ({ name, ...(schema !== table.schema && { detail: schema }) }));
  const hasSameKey = to.find(table.id, "table")?.partitionBy === table.partitionBy;
  return {
    kind: "partitions",
    path: pathOf(table.id),
    facts: { ...(listed.length > 0 && { listed }), ...(hasSameKey && { "same key": [] }) },
  };
}

/** Returns the edges of a step that fills sibling partitions: their own partitions are attached, and they are not yet. */
export function beforeAttaching(siblings: readonly PartitionBound[], to: Side): Record<"needs" | "provides", string[]> {
  const below = siblings.flatMap(({ parent }) => treeOf(parent, to).slice(1));
  return {
    needs: [
      TABLES_ALTERED,
      ...siblings.map(({ parent }) => parent),
      ...below.map((id) => partId("partition bound", id)),
    ],
    provides: siblings.map(({ partitionOf }) => barrier("rows moved", partitionOf)),
  };
}

/** Returns the head of an `INSERT` that also sets identity columns. */
export function insertInto(table: ObjectId, columns: readonly string[], to: Side): string {
  return words(
    `INSERT INTO ${qualifiedName(table)}`,
    columns.length > 0 && `(${nameList(columns)})`,
    columns.some((name) => to.find(partId("column", table, name), "column")?.identity?.always) &&
      "OVERRIDING SYSTEM VALUE",
  );
}

/** Moves rows in one statement, so that no failure can leave them in neither table. */
export function moveRows(source: string, condition: string, insert: string, values: string): string {
  return `WITH moved AS (DELETE FROM ${source} WHERE ${condition} RETURNING *)\n${insert}\nSELECT ${values} FROM moved`;
}

/** Returns the `ALTER COLUMN` actions that free the identity's sequence, or objects that the plan drops. */
function releaseActions(column: Column, context: Context): string[] {
  if (column.identity) return ["DROP IDENTITY"];
  const isOwnColumn = (id: ObjectId): boolean => context.from.get(id)?.parent === column.parent;
  if (!column.dependsOn.some((id) => isDropped(id, context) && !isOwnColumn(id))) return [];
  return column.generated?.stored ? ["DROP EXPRESSION"] : column.default === undefined ? [] : ["DROP DEFAULT"];
}

function copyRows(
  table: Table,
  old: string,
  { table: target, where, partitions }: Destination,
  context: Context,
): { statements: string[]; hazards: Hazard[]; needs: ObjectId[]; settings: SessionSetting[] } {
  const { from, to } = context;
  const hazards = where ? [valueLoss(`Drops the rows of ${from.describe(table)} that fit no new partition`)] : [];
  const pairs = from.children(table.id, "column").flatMap((before) => {
    const after = to.find(partId("column", target, before.name), "column");
    if (after && !after.generated) return [{ before, after }];
    if (!before.generated) hazards.push(dropLoss(before, from));
    return [];
  });
  const values = pairs.map(({ before, after }) => {
    hazards.push(...conversionHazards(before, after, context));
    const value = converted(quote(before.name), before, after, context);
    const fill = allowsNull(before, from) && !allowsNull(after, to) && defaultOf(after, to);
    return fill ? withFallback(value, fill, after, context) : value;
  });
  if (!isDropped(target, context)) hazards.push(...republishingHazards(target, partitions !== undefined, context));

  const names = pairs.map(({ after }) => after.name);
  const copy = (into: ObjectId, filter?: string): string =>
    `${insertInto(into, names, to)}\n${words("SELECT", values.join(", "), `FROM ${old}`, filter && `WHERE ${filter}`)}`;
  const fill = ({ parent, condition = "true" }: PartitionBound): string => {
    if (where) return copy(parent, condition);
    // The last partition gets all the rest, and attaching it fails if they do not fit.
    if (parent === partitions?.at(-1)?.parent) return copy(parent);
    return moveRows(old, condition, insertInto(parent, names, to), values.join(", "));
  };
  const statements = partitions
    ? partitions.flatMap((bound) => withTriggersDisabled(bound.parent, [fill(bound)], context))
    : withTriggersDisabled(target, [copy(target, where)], context);
  // The old table has lost its key, and a publication of all tables refuses deletes without one.
  if (!where && partitions && partitions.length > 1) statements.unshift(`ALTER TABLE ${old} REPLICA IDENTITY FULL`);
  const filled = partitions?.map(({ parent }) => parent) ?? [target];
  const needs = filled.flatMap((one) => to.children(one, "column")).map(({ id }) => barrier("configured", id));
  const settings = pairs.flatMap(({ before, after }) => conversionSettings(before, after, context));
  return { statements, hazards, needs, settings };
}

/**
 * The planner marks any step that removes a table as data loss. This splits such a step in two: one without SQL removes
 * the ids, and the one with the SQL removes only the names.
 */
export function withoutDataLossMark(drop: Step, objects: readonly PostgresObject[]): Step[] {
  const idsRemoved = barrier("ids removed", drop.source);
  const own = new Set(drop.removes);
  const releases = drop.releases?.filter((id) => !own.has(id));
  return [
    { source: drop.source, comment: "", statements: [], removes: drop.removes, provides: [idsRemoved] },
    { ...drop, releases, removes: objects.flatMap(namesTakenBy), needs: [idsRemoved, ...(drop.needs ?? [])] },
  ];
}

/** Advances the new sequences of a rebuilt table to the positions of its old ones. */
export function carrySequencePositions(table: Table, context: Context): Step[] {
  return context.to.children(table.id, "column").flatMap((after) => {
    const before = context.from.find(after.id, "column");
    if (!before) return [];
    const { save, advance } = carryPosition(before, after, context);
    return [...save, ...advanceWhenRowsReady(after, advance, context)];
  });
}
