import type { ObjectId } from "../../schema/model.js";
import { type Column, type PostgresObject, partId, type Table } from "../../schema/postgres.js";
import { nameInSchemaOf, objectName, qualifiedName, temporaryName } from "../../sql/postgres/names.js";
import { nameList, quote } from "../../sql/postgres/quote.js";
import { words } from "../../sql/quote.js";
import { lossOf, valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import { dropping, type Step } from "../step.js";
import { ATTACHED, barrier, DETACHED, namesTakenBy, ROWS_READY, TRIGGERS_DROPPED } from "./barriers.js";
import { allowsNull, defaultOf } from "./column-types.js";
import { type Context, isDropped, step } from "./context.js";
import { conversionSettings, converted, withFallback } from "./conversions.js";
import { conversionHazards } from "./hazards.js";
import type { Destination } from "./row-destination.js";
import { advanceWhenRowsReady, carryPosition } from "./sequences.js";
import { dropStatement } from "./table-parts.js";
import { withTriggersDisabled } from "./triggers.js";
import { idsToRelease } from "./types.js";

/** Strips a table of all but its values and renames it; later copies its rows to where they go, and drops it. */
export function moveRowsAndDrop(
  table: Table,
  parts: readonly PostgresObject[],
  destination: Destination,
  context: Context,
): Step[] {
  const { from } = context;
  const [head, described] = [`ALTER TABLE ${objectName(table)}`, from.describe(table)];
  const aside = temporaryName("old", table.id);
  const columns = parts.filter((part) => part.kind === "column");
  const held = columns.flatMap((column) =>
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
    `${head} RENAME TO ${quote(aside)}`,
  ];
  const setAside = dropping(table, { comment: `Set aside ${described} with its rows`, statements: stripping }, parts);
  const releases = setAside.releases?.filter((id) => !held.includes(id));
  const old = nameInSchemaOf(table.id, aside);
  const schema = table.dependsOn.filter((id) => id.startsWith("schema:"));
  const retired = barrier("retired", table.id);
  const { statement, hazards, needs } = copyRows(table, old, destination, context);
  return [
    ...withoutDataLossMark(
      { ...setAside, releases: [...(releases ?? []), retired], needs: [TRIGGERS_DROPPED], provides: [DETACHED] },
      [table, ...parts],
    ),
    step(
      table,
      `Copy the rows of ${described}`,
      [...withTriggersDisabled(destination.table, [statement], context), `DROP TABLE ${old}`],
      {
        needs: [ATTACHED, destination.table, ...needs],
        removes: [retired],
        releases: [...idsToRelease(held, context), ...schema],
        provides: [ROWS_READY],
        hazards,
        settings: conversionSettings(statement),
      },
    ),
  ];
}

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
): { statement: string; hazards: Hazard[]; needs: ObjectId[] } {
  const { from, to } = context;
  const hazards = where ? [valueLoss(`Drops the rows of ${from.describe(table)} that no new partition takes`)] : [];
  const pairs = from.children(table.id, "column").flatMap((before) => {
    const after = to.find(partId("column", target, before.name), "column");
    if (after && !after.generated) return [{ before, after }];
    if (!before.generated) hazards.push(lossOf(before, from));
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
  return { statement, hazards, needs: to.children(target, "column").map(({ id }) => barrier("settled", id)) };
}

/** Splits a step so that the one with statements removes only names: the planner takes a removed table for lost rows. */
export function withoutDataLossMark(drop: Step, objects: readonly PostgresObject[]): Step[] {
  const vacated = barrier("vacated", drop.source);
  const own = new Set(drop.removes);
  const releases = drop.releases?.filter((id) => !own.has(id));
  return [
    { source: drop.source, comment: "", statements: [], removes: drop.removes, provides: [vacated] },
    { ...drop, releases, removes: objects.flatMap(namesTakenBy), needs: [vacated, ...(drop.needs ?? [])] },
  ];
}

/** Carries the positions of a rebuilt table's sequences over to its new ones. */
export function carrySequencePositions(table: Table, context: Context): Step[] {
  return context.to.children(table.id, "column").flatMap((after) => {
    const before = context.from.find(after.id, "column");
    if (!before) return [];
    const { note, catchUp } = carryPosition(before, after, context);
    return [...note, ...advanceWhenRowsReady(after, catchUp, context)];
  });
}
