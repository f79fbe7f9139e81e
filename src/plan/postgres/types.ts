// Plans enums, composite types, range types and collations. Domains are in domains.ts.

import { sameData } from "../../schema/equality.js";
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
import { isStored } from "./dependencies.js";
import { droppedAttributeHazards } from "./hazards.js";
import { attributesMissingFrom, haveSameType } from "./resolved-type.js";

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
    // A new value cannot be used until it is committed. Running first lets the rest of the plan be one transaction.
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
    dropType(type, context).map((drop, at) =>
      at === 0 ? { ...drop, hazards: droppedAttributeHazards(type, context) } : drop,
    ),
  /** `ALTER TYPE` is used only to drop attributes and to add them at the end. */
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

/**
 * Drops a type or collation. The objects in `uses` cannot be dropped until then. A type that columns use cannot be
 * dropped before they are converted to the new type of the same name, so it is renamed first, and dropped after the
 * last column is converted.
 */
export function dropType(type: PostgresObject, context: Context, uses = type.dependsOn): Step[] {
  const [described, target] = [context.from.describe(type), targetOf(type)];
  const releases = idsToRelease(uses, context);
  if (!isRenamedBeforeDrop(type.id, context)) return simpleDrop({ ...type, dependsOn: releases }, context);
  const temporary = temporaryName("old", type.id);
  const isRange = type.kind === "range type";
  const renames = [...(isRange ? rangeRenames(type, temporary) : []), `ALTER ${target} RENAME TO ${quote(temporary)}`];
  const drop = `DROP ${targetOf({ ...type, name: temporary })}`;
  return [
    step(type, `Rename the old ${described} until its columns are converted`, renames, {
      removes: [type.id],
      releases: [barrier("renamed original", type.id), ...(isRange ? uses : [])],
    }),
    step(type, `Drop the old ${described}`, [drop], { removes: [barrier("renamed original", type.id)], releases }),
  ];
}

/** Whether columns still use this dropped type or collation when a new object needs its name. */
function isRenamedBeforeDrop(id: ObjectId, context: Context): boolean {
  if (!isDropped(id, context) || !isStored(id, context.from)) return false;
  // A table or view also takes a type name, for its row type.
  const sameName = ["table", "view", "materialized view"].map((kind) => kind + id.slice(id.indexOf(":")));
  return [id, ...(id.startsWith("type:") ? sameName : [])].some((other) => context.to.get(other));
}

/** Returns what a step releases when it stops using these objects. A renamed type goes by its barrier. */
export function idsToRelease(ids: readonly ObjectId[], context: Context): string[] {
  return ids.map((id) => (isRenamedBeforeDrop(id, context) ? barrier("renamed original", id) : id));
}

/** Renames what the server created with a range type: its multirange type and the constructors of both. */
function rangeRenames(type: RangeType, temporary: string): string[] {
  const [range, multirange] = [objectName(type), type.multirange];
  const subtype = type.parameters[0]?.replace("SUBTYPE = ", "");
  const [own, multiple] = [quote(temporary), quote(`${temporary}_multi`)];
  // All constructors are in the schema of the range type.
  const multirangeConstructor = quote(type.schema, unquote(tokenize(multirange, POSTGRES_SYNTAX).at(-1) as Token));
  return [
    ...[`${subtype}, ${subtype}`, `${subtype}, ${subtype}, text`].map(
      (list) => `ALTER FUNCTION ${range}(${list}) RENAME TO ${own}`,
    ),
    ...["", range, `${range}[]`].map(
      (list) => `ALTER FUNCTION ${multirangeConstructor}(${list}) RENAME TO ${multiple}`,
    ),
    `ALTER TYPE ${multirange} RENAME TO ${multiple}`,
  ];
}
