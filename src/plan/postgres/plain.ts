import { type Defined, type Extension, PUBLIC_SCHEMA, type Schema, type Statistics } from "../../schema/postgres.js";
import { identityOf, name, targetOf } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { SchemaplanError } from "../../util/errors.js";
import { altering } from "../step.js";
import { changedBeyond, type PostgresRule, stepIfAny } from "./context.js";
import { isStored } from "./retiring.js";
import { createWith, dropPlainly } from "./simple-steps.js";

// The kinds that take a statement or two each.

export const schema: PostgresRule<Schema> = {
  create(object, context) {
    const owner = object.id === PUBLIC_SCHEMA.id && "AUTHORIZATION pg_database_owner";
    return createWith(object, words(`CREATE SCHEMA ${name(object.name)}`, owner), context);
  },
  drop: dropPlainly,
};

export const extension: PostgresRule<Extension> = {
  create(object, context) {
    const place = object.installedIn !== undefined && `WITH SCHEMA ${name(object.installedIn)}`;
    return createWith(object, words(`CREATE EXTENSION IF NOT EXISTS ${name(object.name)}`, place), context);
  },
  drop(object, context) {
    const holder = context.from.dependants(object.id).find((user) => {
      const hasItsType = user.kind === "column" ? user.userType === object.id : isStored(user.id, context.from);
      return hasItsType && context.to.get(user.id)?.dependsOn.includes(object.id);
    });
    if (!holder) return dropPlainly(object, context);
    const reason = `cannot move to another schema, and ${context.from.describe(holder)} has one of its types`;
    throw new SchemaplanError("UNSUPPORTED_CHANGE", `Extension ${JSON.stringify(object.name)} ${reason}.`, {
      hint: "Change the column to text in one plan, and move the extension and change the column back in the next.",
    });
  },
  survivesDropOf: (_before, _after, dependency) => dependency.kind === "schema",
  mustRebuild: (before, after) => before.installedIn !== after.installedIn && before.stock?.relocatable === false,
  alter(before, after, { to }) {
    if (before.installedIn === after.installedIn) return [];
    const statements = [`ALTER EXTENSION ${name(after.name)} SET SCHEMA ${name(after.installedIn)}`];
    return [altering(before, after, { comment: `Move ${to.describe(after)}`, statements, removes: [after.id] })];
  },
};

function targetChange(before: Statistics | undefined, after: Statistics): string[] {
  return before?.target === after.target ? [] : [`ALTER ${targetOf(after)} SET STATISTICS ${after.target ?? -1}`];
}

export const statistics: PostgresRule<Statistics> = {
  create(object, context) {
    const statements = [
      `CREATE STATISTICS ${identityOf(object)} ${object.definition}`,
      ...targetChange(undefined, object),
    ];
    return createWith(object, statements, context);
  },
  drop: dropPlainly,
  mustRebuild: (_before, after, context) => changedBeyond(after, context, "target"),
  alter: (before, after, { to }) => stepIfAny(after, `Change ${to.describe(after)}`, targetChange(before, after)),
};

export const defined: PostgresRule<Defined> = {
  create: (object, context) => createWith(object, object.statements, context),
  drop: dropPlainly,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};
