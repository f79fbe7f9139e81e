import { sameData } from "../../diff/diff.js";
import type { Attribute, Collation, CompositeType, Enum, RangeType } from "../../schema/postgres.js";
import { block, identityOf, literal, name } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import { altering } from "../step.js";
import { type Context, changedBeyond, type PostgresRule } from "./context.js";
import { dropType, isStored } from "./retiring.js";
import { haveSameType } from "./shape.js";
import { createWith } from "./simple-steps.js";

const FIRST_RANK = -1000;

export const enumType: PostgresRule<Enum> = {
  create: (type, context) =>
    createWith(type, `CREATE TYPE ${identityOf(type)} AS ENUM (${type.values.map(literal).join(", ")})`, context),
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
        `ALTER TYPE ${identityOf(after)} ADD VALUE ${literal(value)}`,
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

export const rangeType: PostgresRule<RangeType> = {
  create(type, context) {
    const parameters = [...type.parameters, `MULTIRANGE_TYPE_NAME = ${type.multirange}`];
    return createWith(type, `CREATE TYPE ${identityOf(type)} AS RANGE ${block(parameters)}`, context);
  },
  drop: dropType,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};

export const collation: PostgresRule<Collation> = {
  create: (object, context) =>
    createWith(object, `CREATE COLLATION ${identityOf(object)} (${object.parameters.join(", ")})`, context),
  drop: dropType,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};

function definition(attribute: Attribute): string {
  return words(name(attribute.name), attribute.type, attribute.collation && `COLLATE ${attribute.collation}`);
}

function lacking(type: CompositeType, other: CompositeType): Attribute[] {
  return other.attributes.filter((attribute) => !type.attributes.some((own) => own.name === attribute.name));
}

export function lossesOf(before: CompositeType, context: Context): Hazard[] {
  const after = context.to.find(before.id, "composite type");
  if (!after || !isStored(before.id, context.from)) return [];
  return lacking(after, before).map((lost) =>
    valueLoss(`Drops attribute ${JSON.stringify(lost.name)} of ${context.from.describe(before)} and its values`),
  );
}

export const compositeType: PostgresRule<CompositeType> = {
  create: (type, context) =>
    createWith(type, `CREATE TYPE ${identityOf(type)} AS ${block(type.attributes.map(definition))}`, context),
  drop: (type, context) =>
    dropType(type, context).map((step, at) => (at === 0 ? { ...step, hazards: lossesOf(type, context) } : step)),
  /** In place, attributes can only be dropped, and added at the end. */
  mustRebuild(before, after, context) {
    const dropped = lacking(after, before);
    const kept = before.attributes.filter((attribute) => !dropped.includes(attribute));
    return kept.some((old, at) => {
      const next = after.attributes[at];
      return next?.name !== old.name || next.collation !== old.collation || !haveSameType(old, next, context);
    });
  },
  requiresDropOf(before, after, dependant) {
    if (dependant.kind === "table") return lacking(before, after).length + lacking(after, before).length > 0;
    const holdsValues = dependant.kind === "column" ? !dependant.generated : dependant.id.startsWith("type:");
    return !holdsValues && lacking(after, before).length > 0;
  },
  alter(before, after, context) {
    const actions = [
      ...lacking(after, before).map((attribute) => `DROP ATTRIBUTE ${name(attribute.name)}`),
      ...lacking(before, after).map((attribute) => `ADD ATTRIBUTE ${definition(attribute)}`),
    ];
    if (actions.length === 0) return [];
    return [
      altering(before, after, {
        comment: `Change the attributes of ${context.to.describe(after)}`,
        statements: [`ALTER TYPE ${identityOf(after)} ${actions.join(", ")}`],
        removes: [after.id],
        hazards: lossesOf(before, context),
      }),
    ];
  },
};
