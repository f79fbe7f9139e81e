import type { ObjectId } from "../../schema/model.js";
import type { Routine } from "../../schema/postgres.js";
import { tokens, unquote } from "../../sql/lexer.js";
import { literal, name as quote } from "../../sql/postgres/fragments.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { groupBy, oncePer } from "../../util/collections.js";
import type { Setting } from "../step.js";
import type { Context, Side } from "./context.js";

// The server records nothing about what the quoted body of a routine uses. That matters only to a statement that runs
// the routine, and for those it is guessed from the names in the body.

const byName = oncePer((side: Side) =>
  groupBy(
    side.realm.objects.filter(({ parent, kind }) => parent === undefined && kind !== "schema"),
    ({ name }) => name,
  ),
);

interface Mentions {
  readonly ids: readonly ObjectId[];
  /** The schemas other than `public` of the objects that are named without one. */
  readonly searched: readonly string[];
}

const mentionsByRoutine = oncePer((_side: Side) => new Map<ObjectId, Mentions>());

function mentionsOf(id: ObjectId, side: Side): Mentions {
  const known = mentionsByRoutine(side);
  const found = known.get(id) ?? mentionsIn(side.find(id, "function"), side);
  known.set(id, found);
  return found;
}

function mentionsIn(routine: Routine | undefined, side: Side): Mentions {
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
  const objects = [...names].flatMap((name) => byName(side).get(name) ?? []);
  const columns = objects.flatMap(({ id }) => side.children(id, "column")).filter(({ name }) => names.has(name));
  const hasOwnPath = routine?.traits.some((trait) => trait.startsWith("SET search_path "));
  const searched = hasOwnPath ? [] : objects.filter(({ name, schema }) => bare.has(name) && schema !== "public");
  return {
    ids: [...objects, ...columns].map(({ id }) => id),
    searched: searched.flatMap(({ schema }) => schema ?? []),
  };
}

/** What a step relies on if it runs these routines and views: all that they may use, and a search path that finds it. */
export function running(ids: readonly ObjectId[], context: Context): { softNeeds: ObjectId[]; settings: Setting[] } {
  const { to } = context;
  const runs = (id: ObjectId): boolean => /^(routine|view|operator):/.test(id);
  const [reached, schemas] = [new Set(ids.filter(runs)), new Set<string>()];
  for (const id of reached) {
    if (!runs(id)) continue;
    const mentions = mentionsOf(id, to);
    for (const next of [...(to.get(id)?.dependsOn ?? []), ...mentions.ids]) reached.add(next);
    for (const schema of mentions.searched) schemas.add(schema);
  }
  return {
    softNeeds: [...reached].filter((id) => context.action(id) !== "keep"),
    settings: [...schemas].map(searching),
  };
}

function searching(schema: string): Setting {
  return {
    comment: `Let routines name what is in ${JSON.stringify(schema)} without its schema`,
    set: `SELECT set_config('search_path', current_setting('search_path') || ${literal(`, ${quote(schema)}`)}, false)`,
    reset: "RESET search_path",
  };
}
