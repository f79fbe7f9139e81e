// Finds what takes over an object's name under another id: a function with other arguments, a view in place of a table.

import type { ObjectId } from "../../schema/model.js";
import { GRANTED_AS, type PostgresObject, pathOf } from "../../schema/postgres.js";
import { groupBy, oncePer } from "../../util/collections.js";
import type { Context } from "./context.js";

export function successorOf({ id }: PostgresObject, context: Context): PostgresObject | undefined {
  return successors(context).get(id);
}

/** Where several overloads of a routine change at once, the most similar ones are paired first. */
const successors = oncePer((context: Context) => {
  const { from, to } = context;
  const created = groupBy(
    to.realm.objects.filter(({ id, kind }) => GRANTED_AS[kind] && context.action(id) === "create"),
    namesakeKey,
  );
  const pairs = from.realm.objects
    .filter(({ id, kind }) => GRANTED_AS[kind] && context.action(id) === "drop")
    .flatMap((before) =>
      (created.get(namesakeKey(before)) ?? []).map((after) => ({ before, after, score: similarity(before, after) })),
    );
  const [result, taken] = [new Map<ObjectId, PostgresObject>(), new Set<ObjectId>()];
  for (const { before, after } of pairs.sort((a, b) => b.score - a.score)) {
    if (result.has(before.id) || taken.has(after.id)) continue;
    result.set(before.id, after);
    taken.add(after.id);
  }
  return result;
});

function namesakeKey(object: PostgresObject): string {
  const schema = object.kind === "identity sequence" ? pathOf(object.parent).at(-3) : object.schema;
  return JSON.stringify([GRANTED_AS[object.kind]?.[0], schema, object.name]);
}

/** The share of words that two routines' arguments have in common, counting names and types in the same position. */
function similarity(before: PostgresObject, after: PostgresObject): number {
  const wordsOf = (object: PostgresObject): string[] =>
    ("bareArguments" in object ? object.bareArguments : "")
      .split(", ")
      .flatMap((argument, place) => argument.split(" ").map((word) => `${place} ${word}`));
  const [old, next] = [wordsOf(before), wordsOf(after)];
  return old.filter((word) => next.includes(word)).length / (old.length + next.length);
}
