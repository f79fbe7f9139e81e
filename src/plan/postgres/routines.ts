import type { ObjectId } from "../../schema/model.js";
import type { Aggregate, PostgresObject, Routine } from "../../schema/postgres.js";
import { tokens, unquote } from "../../sql/lexer.js";
import { multilineList } from "../../sql/postgres/clauses.js";
import { objectName } from "../../sql/postgres/names.js";
import { dollarQuoted, literal, quote } from "../../sql/postgres/quote.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { words } from "../../sql/quote.js";
import { groupBy, oncePer } from "../../util/collections.js";
import { altering, creating, type Setting, type StepBody } from "../step.js";
import {
  type Context,
  changedBeyond,
  isDropped,
  type PostgresRule,
  type Side,
  simpleCreate,
  simpleDrop,
} from "./context.js";
import { dependsOnAny } from "./dependencies.js";

export const routineRule: PostgresRule<Routine> = {
  create: (object, { to }) => [
    creating(object, { comment: `Create ${to.describe(object)}`, ...routineDefinition(object, "CREATE") }),
  ],
  drop: simpleDrop,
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
        ...routineDefinition(after, "CREATE OR REPLACE"),
        // From here on a check or default may run the new body.
        softNeeds: runtimeNeeds([after.id], context).softNeeds,
      }),
    ];
  },
};

export const aggregateRule: PostgresRule<Aggregate> = {
  create: (object, context) =>
    simpleCreate(object, `CREATE AGGREGATE ${objectName(object)} ${multilineList(object.parameters)}`, context),
  drop: simpleDrop,
  mustRebuild: (_before, after, context) => changedBeyond(after, context),
};

const UNCHECKED_BODIES: Setting = {
  comment: "Let routines name what is created after them",
  set: "SET check_function_bodies = false",
  reset: "RESET check_function_bodies",
};

function routineDefinition(routine: Routine, verb: string): Omit<StepBody, "comment"> {
  const { language, body = "", library } = routine;
  const source = library ? `${literal(library)}, ${literal(body)}` : dollarQuoted(body);
  const lines = [
    `${verb} ${routine.kind.toUpperCase()} ${quote(routine.schema, routine.name)}(${routine.arguments})`,
    words(
      routine.returns && `RETURNS ${routine.returns}`,
      `LANGUAGE ${/^\w+$/.test(language) ? language : quote(language)}`,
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
  return dependsOnAny(context.from, [id], isRewritten);
}

/** What a step relies on if it runs these routines and views: all that they may use, and a search path that finds it. */
export function runtimeNeeds(
  ids: readonly ObjectId[],
  context: Context,
): { softNeeds: ObjectId[]; settings: Setting[] } {
  const { to } = context;
  const runs = (id: ObjectId): boolean => /^(routine|view|operator):/.test(id);
  const [reached, schemas] = [new Set(ids.filter(runs)), new Set<string>()];
  for (const id of reached) {
    if (!runs(id)) continue;
    const mentions = referencesOf(id, to);
    for (const next of [...(to.get(id)?.dependsOn ?? []), ...mentions.ids]) reached.add(next);
    for (const schema of mentions.searched) schemas.add(schema);
  }
  return {
    softNeeds: [...reached].filter((id) => context.action(id) !== "keep"),
    settings: [...schemas].map(addToSearchPath),
  };
}

function addToSearchPath(schema: string): Setting {
  return {
    comment: `Let routines name what is in ${JSON.stringify(schema)} without its schema`,
    set: `SELECT set_config('search_path', current_setting('search_path') || ${literal(`, ${quote(schema)}`)}, false)`,
    reset: "RESET search_path",
  };
}

interface BodyReferences {
  readonly ids: readonly ObjectId[];
  /** The schemas other than `public` of the objects that are named without one. */
  readonly searched: readonly string[];
}

const referencesByRoutine = oncePer((_side: Side) => new Map<ObjectId, BodyReferences>());

function referencesOf(id: ObjectId, side: Side): BodyReferences {
  const known = referencesByRoutine(side);
  const found = known.get(id) ?? scanBody(side.find(id, "function"), side);
  known.set(id, found);
  return found;
}

const objectsByName = oncePer((side: Side) =>
  groupBy(
    side.realm.objects.filter(({ parent, kind }) => parent === undefined && kind !== "schema"),
    ({ name }) => name,
  ),
);

function scanBody(routine: Routine | undefined, side: Side): BodyReferences {
  const [names, bare] = [new Set<string>(), new Set<string>()];
  let isQualified = false;
  for (const token of tokens(routine?.body ?? "", POSTGRES_SYNTAX)) {
    if (token.type === "string") names.add(unquote(token).replace(/^.*\./, ""));
    if (token.type === "word" || token.type === "name") {
      const name = token.type === "word" ? token.text.toLowerCase() : unquote(token);
      names.add(name);
      if (!isQualified) bare.add(name);
    }
    isQualified = token.text === ".";
  }
  const objects = [...names].flatMap((name) => objectsByName(side).get(name) ?? []);
  const columns = objects.flatMap(({ id }) => side.children(id, "column")).filter(({ name }) => names.has(name));
  const hasOwnPath = routine?.traits.some((trait) => trait.startsWith("SET search_path "));
  const searched = hasOwnPath ? [] : objects.filter(({ name, schema }) => bare.has(name) && schema !== "public");
  return {
    ids: [...objects, ...columns].map(({ id }) => id),
    searched: searched.flatMap(({ schema }) => schema ?? []),
  };
}
