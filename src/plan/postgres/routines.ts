// Plans functions, procedures and aggregates, and guesses what their bodies use.

import type { ObjectId } from "../../schema/model.js";
import type { Aggregate, PostgresObject, Routine } from "../../schema/postgres.js";
import { tokenize, tokens, unquote } from "../../sql/lexer.js";
import { multilineList } from "../../sql/postgres/clauses.js";
import { objectName } from "../../sql/postgres/names.js";
import { dollarQuoted, literal, quote } from "../../sql/postgres/quote.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { words } from "../../sql/quote.js";
import { append, groupBy, oncePer } from "../../util/collections.js";
import { altering, creating, type SessionSetting, type StepBody } from "../step.js";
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
  /**
   * Objects that store the function's results must compute them again, even if they call it through other functions.
   */
  requiresDropOf: (before, _after, dependant, context) =>
    (dependant.kind === "function" || storesResults(dependant)) && givesNewResults(before.id, context),
  alsoAffects: ({ id, name }, context) =>
    givesNewResults(id, context) ? (quotedCallers(context.from).get(name) ?? []) : [],
  survivesDropOf: (_before, _after, dependency, context) =>
    dependency.kind === "function" && !isDropped(dependency.id, context),
  alter(before, after, context) {
    if (!changedBeyond(after, context)) return [];
    return [
      altering(before, after, {
        comment: `Replace ${context.to.describe(after)}`,
        ...routineDefinition(after, "CREATE OR REPLACE"),
        // As soon as the body is replaced, a check or default may run it.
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

const UNCHECKED_BODIES: SessionSetting = {
  comment: "Allow routine bodies to refer to objects that are created later",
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

/** Whether an object stores the results of the functions that it calls. A table does so in its partition key. */
export function storesResults(object: PostgresObject): boolean {
  if (object.kind === "column") return Boolean(object.generated?.stored);
  return object.kind === "index" || object.kind === "exclusion constraint" || object.kind === "table";
}

const RESULT_FIELDS = ["body", "standardBody", "arguments"];

/** Whether this function, or one that it calls at any depth, changes in a way that can change its results. */
export function givesNewResults(id: ObjectId, context: Context): boolean {
  const isRewritten = (object: PostgresObject): boolean =>
    object.kind === "function" &&
    (context.action(object.id) === "drop" ||
      context.changedFields(object.id).some((field) => RESULT_FIELDS.includes(field)));
  const callees = (object: PostgresObject): ObjectId[] =>
    namesCalledBy(object).flatMap((name) =>
      (objectsByName(context.from).get(name) ?? []).flatMap((one) => (one.kind === "function" ? one.id : [])),
    );
  return dependsOnAny(context.from, [id], isRewritten, callees);
}

/** The names before a parenthesis in a function's quoted body. The server does not record what such a body calls. */
const namesCalledBy = oncePer((object: PostgresObject): string[] => {
  const all = tokenize((object.kind === "function" && object.body) || "", POSTGRES_SYNTAX);
  const called = all.filter(({ type }, at) => (type === "word" || type === "name") && all[at + 1]?.text === "(");
  return [...new Set(called.map((token) => (token.type === "word" ? token.text.toLowerCase() : unquote(token))))];
});

/** By name, the functions whose quoted bodies call it. */
const quotedCallers = oncePer((side: Side) => {
  const callers = new Map<string, PostgresObject[]>();
  for (const object of side.realm.objects.filter(({ kind }) => kind === "function")) {
    for (const name of namesCalledBy(object)) append(callers, name, object);
  }
  return callers;
});

/**
 * Returns what a step needs in order to run these routines, views and operators: everything that they may use, and a
 * search path that finds it. The server records no dependencies for a routine's quoted body, so they are guessed from
 * the names in it. They matter only to a statement that runs the routine.
 */
export function runtimeNeeds(
  ids: readonly ObjectId[],
  context: Context,
): { softNeeds: ObjectId[]; settings: SessionSetting[] } {
  const { to } = context;
  const runs = (id: ObjectId): boolean => /^(routine|view|operator):/.test(id);
  const [reached, schemas] = [new Set(ids.filter(runs)), new Set<string>()];
  for (const id of reached) {
    if (!runs(id)) continue;
    const references = referencesOf(id, to);
    for (const next of [...(to.get(id)?.dependsOn ?? []), ...references.ids]) reached.add(next);
    for (const schema of references.searched) schemas.add(schema);
  }
  return {
    softNeeds: [...reached].filter((id) => context.action(id) !== "keep"),
    settings: [...schemas].map(addToSearchPath),
  };
}

function addToSearchPath(schema: string): SessionSetting {
  return {
    comment: `Add schema ${JSON.stringify(schema)} to the search path, for routines that use unqualified names`,
    set: `SELECT set_config('search_path', current_setting('search_path') || ${literal(`, ${quote(schema)}`)}, false)`,
    reset: "RESET search_path",
  };
}

interface BodyReferences {
  readonly ids: readonly ObjectId[];
  /** The schemas, other than `public`, of the objects that the body names without a schema. */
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
  const [names, unqualified] = [new Set<string>(), new Set<string>()];
  let isQualified = false;
  for (const token of tokens(routine?.body ?? "", POSTGRES_SYNTAX)) {
    if (token.type === "string") names.add(unquote(token).replace(/^.*\./, ""));
    if (token.type === "word" || token.type === "name") {
      const name = token.type === "word" ? token.text.toLowerCase() : unquote(token);
      names.add(name);
      if (!isQualified) unqualified.add(name);
    }
    isQualified = token.text === ".";
  }
  const objects = [...names].flatMap((name) => objectsByName(side).get(name) ?? []);
  const columns = objects.flatMap(({ id }) => side.children(id, "column")).filter(({ name }) => names.has(name));
  const hasOwnPath = routine?.traits.some((trait) => trait.startsWith("SET search_path "));
  const searched = hasOwnPath ? [] : objects.filter(({ name, schema }) => unqualified.has(name) && schema !== "public");
  return {
    ids: [...objects, ...columns].map(({ id }) => id),
    searched: searched.flatMap(({ schema }) => schema ?? []),
  };
}
