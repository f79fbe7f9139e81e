import type { ObjectId } from "../../schema/model.js";
import type { Table } from "../../schema/mysql.js";
import { idOf } from "../../schema/mysql.js";
import { createTable } from "../../sql/mysql/ddl.js";
import { cursorOf, quote } from "../../sql/mysql/text.js";
import type { Hazard } from "../plan.js";
import { creating, dropping, type Step } from "../step.js";
import { summarize } from "../summary.js";
import { namedChecks, yieldingChecks } from "./check-names.js";
import { type Context, constraintName, flavour, type MysqlRule, relationName } from "./context.js";
import { filledColumns } from "./fill.js";
import { addClause, comingKeys, dropClause, goingKeys, isInTheWay } from "./foreign-keys.js";
import { supersededIndexes } from "./fragile-indexes.js";
import { columnLosses, tableLosses } from "./hazards.js";
import { reshape } from "./reshape.js";
import { withTableSettings } from "./settings.js";
import { byId, partsOf, type Shape, shapeOf } from "./shape.js";
import { mustMove } from "./trigger.js";

/** DDL cannot be rolled back here, so tables are dropped only when all else has worked. */
const LAST = 100;

export const tableRule: MysqlRule<Table> = {
  create(table, context) {
    const keys = comingKeys(table, context);
    const shape = shapeOf(table, context.to);
    const parts = partsOf(shape);
    const step = creating(
      table,
      {
        comment: `Create ${context.to.describe(table)}`,
        statements: withTableSettings(
          table,
          [createTable(table, [...parts, ...keys.inline], flavour(context))],
          context,
        ),
        provides: [relationName(table), ...[...keys.inline, ...namedChecks(shape, context)].map(constraintName)],
        needs: [...keys.tables, ...sourcesOf(shape)],
      },
      parts,
    );
    return [step, ...keys.apart];
  },

  drop(table, context) {
    const keys = goingKeys(table, context);
    const shape = shapeOf(table, context.from);
    const step = dropping(
      table,
      {
        comment: `Drop ${context.from.describe(table)}`,
        statements: [`DROP TABLE ${quote(table.name)}`],
        removes: [relationName(table), ...keys.inline.map(constraintName)],
        releases: [...keys.tables, ...sourcesOf(shape)],
        rank: LAST,
      },
      partsOf(shape),
    );
    return [...keys.apart, ...yieldingChecks(shape, context).steps, step];
  },

  alter,

  requiresDropOf(before, after, dependant, context) {
    if (dependant.kind === "foreign key") return isInTheWay(dependant, context);
    if (dependant.kind !== "trigger") return dependant.kind === "view";
    // Filling NULLs is no update of the application's.
    const fills = filledColumns(shapeOf(before, context.from), shapeOf(after, context.to)).length > 0;
    return mustMove(dependant, context) || (fills && dependant.event.includes("UPDATE"));
  },
};

function alter(before: Table, after: Table, context: Context): Step[] {
  const { from, to, action } = context;
  const [going, coming] = [goingKeys(before, context), comingKeys(after, context)];
  const [had, has] = [shapeOf(before, from), shapeOf(after, to)];
  const checks = yieldingChecks(had, context);
  const extras = {
    first: going.inline.map(dropClause),
    last: coming.inline.map((key) => addClause(key, context)),
    redeclared: supersededIndexes(before, context),
  };
  const statements = reshape(checks.rest, has, extras, flavour(context));
  const isDropped = (id: ObjectId): boolean => action(id) === "drop";
  const dropped = partsOf(had).filter(({ id }) => isDropped(id));
  const parts = [...going.inline, ...dropped, ...partsOf(has), ...coming.inline];
  const filled = byId(filledColumns(had, has));
  const step: Step = {
    comment: `Alter ${to.describe(after)}: ${summarize(after, parts, context, (part) => filled.has(part.id))}`,
    statements: withTableSettings(after, statements, context),
    source: after.id,
    releases: sourcesOf(had).filter(isDropped),
    removes: [before.id, ...dropped.map(({ id }) => id)],
    provides: [after.id, ...[...coming.inline, ...namedChecks(has, context)].map(constraintName)],
    needs: [...coming.tables, ...sourcesOf(has)],
    hazards: lossesOf(before, after, context),
  };
  // Like other drops, that of constraints comes early.
  return [...[...going.apart, ...checks.steps].map((drop) => ({ ...drop, rank: 0 })), step, ...coming.apart];
}

/** The sequences that a table's defaults draw on, and the tables that it merges. */
function sourcesOf({ table, columns }: Shape): ObjectId[] {
  const merged = cursorOf(table.options?.UNION ?? "").names() ?? [];
  return [...columns.flatMap(({ dependsOn }) => dependsOn), ...merged.map((name) => idOf("table", name))];
}

function lossesOf(before: Table, after: Table, { from, to }: Context): Hazard[] {
  const losses = to.children(after.id, "column").flatMap((column) => {
    const old = from.find(column.id, "column");
    return old ? columnLosses(old, column, to) : [];
  });
  return [...losses, ...tableLosses(before, after, to)];
}
