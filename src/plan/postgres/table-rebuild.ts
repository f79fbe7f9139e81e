// Keeps the rows and sequence positions of a table that is dropped and created again, or replaced by other partitions.

import type { ObjectId } from "../../schema/model.js";
import { type Column, type PostgresObject, partId, type Table } from "../../schema/postgres.js";
import { nameInSchemaOf, objectName, qualifiedName, temporaryName } from "../../sql/postgres/names.js";
import { nameList, quote } from "../../sql/postgres/quote.js";
import { words } from "../../sql/quote.js";
import { dropLoss, valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import { dropping, type SessionSetting, type Step } from "../step.js";
import { ATTACHED, barrier, DETACHED, namesTakenBy, ROWS_READY, TRIGGERS_DROPPED } from "./barriers.js";
import { allowsNull, defaultOf } from "./column-types.js";
import { type Context, isDropped, step } from "./context.js";
import { conversionSettings } from "./conversion-settings.js";
import { converted, withFallback } from "./conversions.js";
import { conversionHazards } from "./hazards.js";
import type { Destination } from "./row-destination.js";
import { advanceWhenRowsReady, carryPosition } from "./sequences.js";
import { dropStatement } from "./table-parts.js";
import { withTriggersDisabled } from "./triggers.js";
import { idsToRelease } from "./types.js";

/**
 * Strips a table of everything but its values and renames it. A later step copies its rows to the destination and drops
 * it.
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
  const stillUsed = columns.flatMap((column) =>
    column.dependsOn.filter((id) => id === column.userType || id.startsWith("collation:")),
  );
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
  const { statement, hazards, needs, settings } = copyRows(table, old, destination, context);
  return [
    ...withoutDataLossMark(
      { ...rename, releases: [...(releases ?? []), original], needs: [TRIGGERS_DROPPED], provides: [DETACHED] },
      [table, ...parts],
    ),
    step(
      table,
      `Copy the rows of the old ${described}, and drop it`,
      [...withTriggersDisabled(destination.table, [statement], context), `DROP TABLE ${old}`],
      {
        needs: [ATTACHED, destination.table, ...needs],
        removes: [original],
        releases: [...idsToRelease(stillUsed, context), ...schema],
        provides: [ROWS_READY],
        hazards,
        settings,
      },
    ),
  ];
}

/** Returns the `ALTER COLUMN` actions that free the identity's sequence, or objects that the plan drops. */
function releaseActions(column: Column, context: Context): string[] {
  if (column.identity) return ["DROP IDENTITY"];
  if (!column.dependsOn.some((id) => isDropped(id, context))) return [];
  return column.generated?.stored ? ["DROP EXPRESSION"] : column.default === undefined ? [] : ["DROP DEFAULT"];
}

function copyRows(
  table: Table,
  old: string,
  { table: target, where }: Destination,
  context: Context,
): { statement: string; hazards: Hazard[]; needs: ObjectId[]; settings: SessionSetting[] } {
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
  const insert = words(
    `INSERT INTO ${qualifiedName(target)}`,
    pairs.length > 0 && `(${nameList(pairs.map(({ after }) => after.name))})`,
    pairs.some(({ after }) => after.identity?.always) && "OVERRIDING SYSTEM VALUE",
  );
  const statement = `${insert}\n${words("SELECT", values.join(", "), `FROM ${old}`, where && `WHERE ${where}`)}`;
  const settings = pairs.flatMap(({ before, after }) => conversionSettings(before, after, context));
  return {
    statement,
    hazards,
    settings,
    needs: to.children(target, "column").map(({ id }) => barrier("configured", id)),
  };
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
