import type { ObjectId } from "../../schema/model.js";
import type { Aggregate, PostgresObject, Routine } from "../../schema/postgres.js";
import { block, dollarQuoted, identityOf, literal, name } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { altering, creating, type Setting, type StepBody } from "../step.js";
import { type Context, changedBeyond, isDropped, leadsTo, type PostgresRule } from "./context.js";
import { running } from "./mentions.js";
import { createWith, dropPlainly } from "./simple-steps.js";

const UNCHECKED_BODIES: Setting = {
  comment: "Let routines name what is created after them",
  set: "SET check_function_bodies = false",
  reset: "RESET check_function_bodies",
};

function define(routine: Routine, verb: string): Omit<StepBody, "comment"> {
  const { language, body = "", library } = routine;
  const source = library ? `${literal(library)}, ${literal(body)}` : dollarQuoted(body);
  const lines = [
    `${verb} ${routine.kind.toUpperCase()} ${name(routine.schema, routine.name)}(${routine.arguments})`,
    words(
      routine.returns && `RETURNS ${routine.returns}`,
      `LANGUAGE ${/^\w+$/.test(language) ? language : name(language)}`,
      ...routine.traits,
    ),
    routine.standardBody ?? `AS ${source}`,
  ];
  return { statements: [lines.join("\n")], settings: routine.standardBody ? [] : [UNCHECKED_BODIES] };
}

/** A table has only its partition key to call a function in. */
export function storesResults(object: PostgresObject): boolean {
  if (object.kind === "column") return Boolean(object.generated?.stored);
  return object.kind === "index" || object.kind === "exclusion constraint" || object.kind === "table";
}

const RESULT_FIELDS = ["body", "standardBody", "arguments"];

function givesNewResults(id: ObjectId, context: Context): boolean {
  const isRewritten = (object: PostgresObject): boolean =>
    object.kind === "function" && context.changedFields(object.id).some((field) => RESULT_FIELDS.includes(field));
  return leadsTo(context.from, [id], isRewritten);
}

export const routine: PostgresRule<Routine> = {
  create: (object, { to }) => [
    creating(object, { comment: `Create ${to.describe(object)}`, ...define(object, "CREATE") }),
  ],
  drop: dropPlainly,
  mustRebuild: (before, after) =>
    before.bareArguments !== after.bareArguments ||
    before.returns !== after.returns ||
    before.defaults > after.defaults ||
    // The default of a polymorphic argument cannot change its type.
    (/\bany/.test(before.signature) && before.arguments !== after.arguments) ||
    before.traits.includes("WINDOW") !== after.traits.includes("WINDOW"),
  /** What has stored its old results must work them out again, also where it has them through other functions. */
  requiresDropOf: (before, _after, dependant, context) =>
    (dependant.kind === "function" || storesResults(dependant)) && givesNewResults(before.id, context),
  survivesDropOf: (_before, _after, dependency, context) =>
    dependency.kind === "function" && !isDropped(dependency.id, context),
  alter(before, after, context) {
    if (!changedBeyond(after, context)) return [];
    return [
      altering(before, after, {
        comment: `Replace ${context.to.describe(after)}`,
        ...define(after, "CREATE OR REPLACE"),
        // From here on a check or default may run the new body.
        softNeeds: running([after.id], context).softNeeds,
      }),
    ];
  },
};

export const aggregate: PostgresRule<Aggregate> = {
  create: (object, context) =>
    createWith(object, `CREATE AGGREGATE ${identityOf(object)} ${block(object.parameters)}`, context),
  drop: dropPlainly,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};
