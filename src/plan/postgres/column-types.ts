import type { ObjectId } from "../../schema/model.js";
import type { Column, Domain, PostgresObject } from "../../schema/postgres.js";
import { typeClause } from "../../sql/postgres/clauses.js";
import { qualifiedName } from "../../sql/postgres/names.js";
import { quote } from "../../sql/postgres/quote.js";
import { words } from "../../sql/quote.js";
import type { Step } from "../step.js";
import { barrier } from "./barriers.js";
import { type Context, isDropped, type Side, step } from "./context.js";
import {
  conversionSettings,
  converted,
  fromJson,
  haveSameBase,
  haveSameType,
  resolveType,
  withFallback,
} from "./conversions.js";
import { usedByExpression } from "./dependencies.js";
import { conversionHazards } from "./hazards.js";
import { inheritedCopiesOf, isInInheritanceTree, parentPartOf } from "./inheritance.js";
import { idsToRelease } from "./types.js";

/** Whether `ALTER COLUMN … TYPE` is needed, which it also is for a type that is rebuilt under the same name. */
export function isRetyped(before: Column, after: Column, context: Context): boolean {
  const collationGoes = before.dependsOn.some((id) => id.startsWith("collation:") && isDropped(id, context));
  return (
    !haveSameType(before, after, context) ||
    before.collation !== after.collation ||
    collationGoes ||
    isStagedAsJson(before, after, context)
  );
}

export function retype(before: Column, after: Column, context: Context): Step[] {
  const { from, to } = context;
  const made = (column: Column, side: Side): readonly ObjectId[] =>
    column.dependsOn.filter((id) => !usedByExpression(column, side).includes(id));
  const needs = made(after, to);
  const releases = idsToRelease(
    made(before, from).filter((id) => isDropped(id, context) || !needs.includes(id)),
    context,
  );
  const edges = { provides: [after.id], needs, releases: releases.filter((id) => !id.startsWith("column:")) };
  if (parentPartOf(before, from, context) && parentPartOf(after, to, context)) return [step(after, "", [], edges)];

  const column = quote(after.name);
  const fill = allowsNull(before, from) && domainOf(after, to)?.nullable === false && defaultOf(after, to);
  const cast = converted(column, before, after, context);
  const value = fill ? withFallback(cast, fill, after, context) : cast;
  const action = words(`ALTER COLUMN ${column} TYPE ${typeClause(after)}`, value !== column && `USING ${value}`);
  const retyping = step(
    after,
    `Change the type of ${to.describe(after)}`,
    [`ALTER TABLE ${qualifiedName(after.parent)} ${action}`],
    {
      ...edges,
      removes: [before, ...inheritedCopiesOf(before, context, () => true)].map(({ id }) => id),
      hazards: conversionHazards(before, after, context),
      settings: conversionSettings(value),
    },
  );
  return isStagedAsJson(before, after, context) ? stageAsJson(retyping, after, context) : [retyping];
}

/**
 * The server neither rewrites nor drops a table or view while a column has its row type. So that column holds its values
 * as JSON meanwhile.
 */
export function isStagedAsJson(before: Column, after: Column, context: Context): boolean {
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

/** In place of the `retyping` of a column that is parked. */
function stageAsJson(retyping: Step, column: Column, context: Context): Step[] {
  const { from, to } = context;
  const { id, parent, userType = "" } = column;
  const alter = `ALTER TABLE ${qualifiedName(parent)} ALTER COLUMN ${quote(column.name)} TYPE`;
  const fields = (side: Side): ObjectId[] => [userType, ...side.children(userType, "column").map((field) => field.id)];
  const value = fromJson(quote(column.name), resolveType(column, to));
  return [
    step(
      column,
      `Keep ${to.describe(column)} as JSON while its type changes`,
      [`${alter} json USING to_json(${quote(column.name)})`],
      {
        removes: retyping.removes,
        releases: fields(from),
        provides: [barrier("parked", userType)],
      },
    ),
    step(column, `Give ${to.describe(column)} its type back`, [`${alter} ${typeClause(column)} USING ${value}`], {
      needs: [barrier("parked", userType), ...fields(to)],
      provides: [id],
      settings: conversionSettings(value),
    }),
  ];
}

/** Whether `ALTER COLUMN … TYPE` can keep this dependant, at no more cost than making it anew. */
export function survivesRetyping(dependant: PostgresObject, before: Column, after: Column, context: Context): boolean {
  if (isStagedAsJson(before, after, context) && dependant.kind !== "column") return false;
  // The server would name the indexes of partitions afresh.
  const keepsNames = !isInInheritanceTree(before.parent, context);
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

/** The domain that is a column's type, and not only that of its elements. */
function domainOf(column: Column, side: Side): Domain | undefined {
  return column.type.endsWith("[]") ? undefined : side.find(column.userType, "domain");
}

export function allowsNull(column: Column, side: Side): boolean {
  return column.nullable && domainOf(column, side)?.nullable !== false;
}

/** Its own, or its domain's. */
export function defaultOf(column: Column, side: Side): string | undefined {
  return column.default ?? domainOf(column, side)?.default;
}
