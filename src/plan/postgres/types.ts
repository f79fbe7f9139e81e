import { sameData } from "../../diff/diff.js";
import type { ObjectId } from "../../schema/model.js";
import type { Attribute, Collation, CompositeType, Enum, PostgresObject, RangeType } from "../../schema/postgres.js";
import { type Token, tokenize, unquote } from "../../sql/lexer.js";
import { multilineList } from "../../sql/postgres/clauses.js";
import { objectName, targetOf, temporaryName } from "../../sql/postgres/names.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { words } from "../../sql/quote.js";
import { altering, type Step } from "../step.js";
import { barrier } from "./barriers.js";
import {
  type Context,
  changedBeyond,
  isDropped,
  type PostgresRule,
  simpleCreate,
  simpleDrop,
  step,
} from "./context.js";
import { attributesMissingFrom, haveSameType } from "./conversions.js";
import { isStored } from "./dependencies.js";
import { droppedAttributeHazards } from "./hazards.js";

const FIRST_RANK = -1000;

export const enumRule: PostgresRule<Enum> = {
  create: (type, context) =>
    simpleCreate(type, `CREATE TYPE ${objectName(type)} AS ENUM (${type.values.map(literal).join(", ")})`, context),
  drop: dropType,
  mustRebuild: (before, after) =>
    !sameData(
      before.values,
      after.values.filter((value) => before.values.includes(value)),
    ),
  alter(before, after, { to }) {
    const statements = after.values.flatMap((value, at) => {
      if (before.values.includes(value)) return [];
      const next = after.values.slice(at).find((later) => before.values.includes(later));
      return words(
        `ALTER TYPE ${objectName(after)} ADD VALUE ${literal(value)}`,
        next !== undefined && `BEFORE ${literal(next)}`,
      );
    });
    // A new value cannot be used before it is committed. Going first leaves the rest of the plan one transaction.
    const comment = `Add values to ${to.describe(after)}`;
    return statements.length > 0
      ? [altering(before, after, { comment, statements, transaction: "commit", rank: FIRST_RANK })]
      : [];
  },
};

export const compositeTypeRule: PostgresRule<CompositeType> = {
  create: (type, context) =>
    simpleCreate(
      type,
      `CREATE TYPE ${objectName(type)} AS ${multilineList(type.attributes.map(attributeDefinition))}`,
      context,
    ),
  drop: (type, context) =>
    dropType(type, context).map((step, at) =>
      at === 0 ? { ...step, hazards: droppedAttributeHazards(type, context) } : step,
    ),
  /** In place, attributes can only be dropped, and added at the end. */
  mustRebuild(before, after, context) {
    const dropped = attributesMissingFrom(after, before);
    const kept = before.attributes.filter((attribute) => !dropped.includes(attribute));
    return kept.some((old, at) => {
      const next = after.attributes[at];
      return next?.name !== old.name || next.collation !== old.collation || !haveSameType(old, next, context);
    });
  },
  requiresDropOf(before, after, dependant) {
    if (dependant.kind === "table")
      return attributesMissingFrom(before, after).length + attributesMissingFrom(after, before).length > 0;
    const holdsValues = dependant.kind === "column" ? !dependant.generated : dependant.id.startsWith("type:");
    return !holdsValues && attributesMissingFrom(after, before).length > 0;
  },
  alter(before, after, context) {
    const actions = [
      ...attributesMissingFrom(after, before).map((attribute) => `DROP ATTRIBUTE ${quote(attribute.name)}`),
      ...attributesMissingFrom(before, after).map((attribute) => `ADD ATTRIBUTE ${attributeDefinition(attribute)}`),
    ];
    if (actions.length === 0) return [];
    return [
      altering(before, after, {
        comment: `Change the attributes of ${context.to.describe(after)}`,
        statements: [`ALTER TYPE ${objectName(after)} ${actions.join(", ")}`],
        removes: [after.id],
        hazards: droppedAttributeHazards(before, context),
      }),
    ];
  },
};

function attributeDefinition(attribute: Attribute): string {
  return words(quote(attribute.name), attribute.type, attribute.collation && `COLLATE ${attribute.collation}`);
}

export const rangeTypeRule: PostgresRule<RangeType> = {
  create(type, context) {
    const parameters = [...type.parameters, `MULTIRANGE_TYPE_NAME = ${type.multirange}`];
    return simpleCreate(type, `CREATE TYPE ${objectName(type)} AS RANGE ${multilineList(parameters)}`, context);
  },
  drop: dropType,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};

export const collationRule: PostgresRule<Collation> = {
  create: (object, context) =>
    simpleCreate(object, `CREATE COLLATION ${objectName(object)} (${object.parameters.join(", ")})`, context),
  drop: dropType,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};

/** Drops a type or collation, which until then keeps what it has `held` from being dropped. */
export function dropType(type: PostgresObject, context: Context, held = type.dependsOn): Step[] {
  const [described, target] = [context.from.describe(type), targetOf(type)];
  const releases = idsToRelease(held, context);
  if (!isRenamedBeforeDrop(type.id, context)) return simpleDrop({ ...type, dependsOn: releases }, context);
  const aside = temporaryName("old", type.id);
  const isRange = type.kind === "range type";
  const renames = [...(isRange ? rangeRenames(type, aside) : []), `ALTER ${target} RENAME TO ${quote(aside)}`];
  const drop = `DROP ${targetOf({ ...type, name: aside })}`;
  return [
    step(type, `Set aside ${described} while values have it`, renames, {
      removes: [type.id],
      releases: [barrier("retired", type.id), ...(isRange ? held : [])],
    }),
    step(type, `Drop the old form of ${described}`, [drop], { removes: [barrier("retired", type.id)], releases }),
  ];
}

function isRenamedBeforeDrop(id: ObjectId, context: Context): boolean {
  if (!isDropped(id, context) || !isStored(id, context.from)) return false;
  // A table or view takes the name of its row type too.
  const rivals = ["table", "view", "materialized view"].map((kind) => kind + id.slice(id.indexOf(":")));
  return [id, ...(id.startsWith("type:") ? rivals : [])].some((rival) => context.to.get(rival));
}

/** What a column or type that held values releases when it lets go of these. */
export function idsToRelease(ids: readonly ObjectId[], context: Context): string[] {
  return ids.map((id) => (isRenamedBeforeDrop(id, context) ? barrier("retired", id) : id));
}

/** A range type comes with a multirange type, and both with constructors of their names. */
function rangeRenames(type: RangeType, aside: string): string[] {
  const [range, multirange] = [objectName(type), type.multirange];
  const subtype = type.parameters[0]?.replace("SUBTYPE = ", "");
  const [own, multiple] = [quote(aside), quote(`${aside}_multi`)];
  // All constructors are in the schema of the range type.
  const maker = quote(type.schema, unquote(tokenize(multirange, POSTGRES_SYNTAX).at(-1) as Token));
  return [
    ...[`${subtype}, ${subtype}`, `${subtype}, ${subtype}, text`].map(
      (list) => `ALTER FUNCTION ${range}(${list}) RENAME TO ${own}`,
    ),
    ...["", range, `${range}[]`].map((list) => `ALTER FUNCTION ${maker}(${list}) RENAME TO ${multiple}`),
    `ALTER TYPE ${multirange} RENAME TO ${multiple}`,
  ];
}
