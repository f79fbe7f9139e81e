import type { ObjectId } from "../../schema/model.js";
import type { Column, PostgresObject } from "../../schema/postgres.js";
import { name, nameOf } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import type { Step } from "../step.js";
import { allowsNull, defaultOf, domainOf, typeClause } from "./column-sql.js";
import type { Side } from "./context.js";
import { type Context, isDropped, step } from "./context.js";
import { conversionSettings, converted, fromJson, orElse } from "./conversion.js";
import { conversionHazards } from "./conversion-risks.js";
import { followersOf, hasFamily, leaderOf } from "./family.js";
import { moment } from "./moments.js";
import { usedByExpression } from "./parts.js";
import { letGo } from "./retiring.js";
import { haveSameBase, haveSameType, shapeOf } from "./shape.js";

/** Whether `ALTER COLUMN … TYPE` is needed, which it also is for a type that is rebuilt under the same name. */
export function isRetyped(before: Column, after: Column, context: Context): boolean {
  const collationGoes = before.dependsOn.some((id) => id.startsWith("collation:") && isDropped(id, context));
  return (
    !haveSameType(before, after, context) ||
    before.collation !== after.collation ||
    collationGoes ||
    isParked(before, after, context)
  );
}

/**
 * The server neither rewrites nor drops a table or view while a column has its row type. So that column holds its values
 * as JSON meanwhile.
 */
export function isParked(before: Column, after: Column, context: Context): boolean {
  const { from, to } = context;
  const { userType } = after;
  if (!before.rowType || !after.rowType || userType === undefined || before.userType !== userType) return false;
  const rewrites = (field: Column): boolean => {
    const old = from.find(field.id, "column");
    if (old && !isDropped(old.id, context)) return isRetyped(old, field, context);
    return Boolean(field.default ?? field.generated ?? field.identity ?? to.find(field.userType, "domain"));
  };
  return isDropped(userType, context) || to.children(userType, "column").some(rewrites);
}

/** Whether `ALTER COLUMN … TYPE` can keep this dependant, at no more cost than making it anew. */
export function survivesRetyping(dependant: PostgresObject, before: Column, after: Column, context: Context): boolean {
  if (isParked(before, after, context) && dependant.kind !== "column") return false;
  // The server would name the indexes of partitions afresh.
  const keepsNames = !hasFamily(before.parent, context);
  switch (dependant.kind) {
    case "identity sequence":
      return true;
    case "column":
      return dependant.parent !== before.parent;
    case "primary key":
    case "unique key":
      return keepsNames;
    case "foreign key":
      return keepsNames && haveSameBase(before, after, context) && before.collation === after.collation;
    case "index": {
      const isPlain = dependant.keys.every((key) => key.column && !key.operatorClass && !key.collation);
      return keepsNames && isPlain && !dependant.where && !dependant.method;
    }
    default:
      return false;
  }
}

export function retype(before: Column, after: Column, context: Context): Step[] {
  const { from, to } = context;
  const made = (column: Column, side: Side): readonly ObjectId[] =>
    column.dependsOn.filter((id) => !usedByExpression(column, side).includes(id));
  const needs = made(after, to);
  const releases = letGo(
    made(before, from).filter((id) => isDropped(id, context) || !needs.includes(id)),
    context,
  );
  const edges = { provides: [after.id], needs, releases: releases.filter((id) => !id.startsWith("column:")) };
  if (leaderOf(before, from, context) && leaderOf(after, to, context)) return [step(after, "", [], edges)];

  const column = name(after.name);
  const fill = allowsNull(before, from) && domainOf(after, to)?.nullable === false && defaultOf(after, to);
  const cast = converted(column, before, after, context);
  const value = fill ? orElse(cast, fill, after, context) : cast;
  const action = words(`ALTER COLUMN ${column} TYPE ${typeClause(after)}`, value !== column && `USING ${value}`);
  const retyping = step(
    after,
    `Change the type of ${to.describe(after)}`,
    [`ALTER TABLE ${nameOf(after.parent)} ${action}`],
    {
      ...edges,
      removes: [before, ...followersOf(before, context, () => true)].map(({ id }) => id),
      hazards: conversionHazards(before, after, context),
      settings: conversionSettings(value),
    },
  );
  return isParked(before, after, context) ? parking(retyping, after, context) : [retyping];
}

/** In place of the `retyping` of a column that is parked. */
function parking(retyping: Step, column: Column, context: Context): Step[] {
  const { from, to } = context;
  const { id, parent, userType = "" } = column;
  const alter = `ALTER TABLE ${nameOf(parent)} ALTER COLUMN ${name(column.name)} TYPE`;
  const fields = (side: Side): ObjectId[] => [userType, ...side.children(userType, "column").map((field) => field.id)];
  const value = fromJson(name(column.name), shapeOf(column, to));
  return [
    step(
      column,
      `Keep ${to.describe(column)} as JSON while its type changes`,
      [`${alter} json USING to_json(${name(column.name)})`],
      {
        removes: retyping.removes,
        releases: fields(from),
        provides: [moment("parked", userType)],
      },
    ),
    step(column, `Give ${to.describe(column)} its type back`, [`${alter} ${typeClause(column)} USING ${value}`], {
      needs: [moment("parked", userType), ...fields(to)],
      provides: [id],
      settings: conversionSettings(value),
    }),
  ];
}
