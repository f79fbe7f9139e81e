// What a step that drops a table or view, to create it again, says about that object. `apply` compares it with the live one.

import { checksumOf, columnsOf, lostClauses, type Restated } from "../../diff/sqlite-clauses.js";
import type { ObjectId } from "../../schema/model.js";
import { fold, type Table, type View } from "../../schema/sqlite.js";
import { nullableNewRowid } from "../../sql/sqlite/affinity.js";
import type { Expectation, Fact } from "../expectation.js";
import { type Context, withParts } from "./context.js";

/**
 * - `columns`: every column, with its type.
 * - `keeps`: the indexes and triggers, and the view itself, that the plan creates again as they were.
 * - `removes`: the clauses, indexes and triggers that the plan drops or changes.
 * - `used by`: present if a column goes. The views, and the triggers of other tables, that use the table.
 * - `checksum`: a hash of the table and of what is kept.
 */
export function expectTable(before: Table, after: Table, context: Context): Expectation {
  const [source, target] = [withParts(before, context.from), withParts(after, context.to)];
  const { kept, removed } = sortByFate(context.from.children(before.id, "index", "trigger"), context);
  const numbered = nullableNewRowid(source, target);
  const losesColumn = columnsOf(source).some(({ id }) => context.action(id) === "drop");
  const expected = expectation(before, {
    columns: columnsOf(source).map(({ name, type, generated }) => ({
      name,
      detail: generated ? "generated" : fold(type) || undefined,
    })),
    keeps: kept.map(factOf),
    removes: [
      ...lostClauses(source, target).map(({ name, detail }) => ({ name, detail })),
      ...(numbered ? [{ name: numbered.name, detail: "null" }] : []),
      ...removed.map(factOf),
    ],
    checksum: [{ name: checksumOf(source, kept) }],
  });
  if (!losesColumn) return expected;
  return { ...expected, facts: { ...expected.facts, "used by": usersOf(before, context).map(factOf) } };
}

/** Includes those that use it through a view, and those that the plan creates. */
function usersOf(table: Table, { from, to }: Context): Restated[] {
  const users = new Map<ObjectId, Restated>();
  for (const catalog of [from, to]) {
    const sources = new Set([table.id]);
    for (const id of sources) {
      for (const user of catalog.dependants(id)) {
        if (user.kind === "view") sources.add(user.id);
        if (user.kind === "view" || (user.kind === "trigger" && user.parent !== table.id)) users.set(user.id, user);
      }
    }
  }
  return [...users.values()];
}

export function expectView(view: View, context: Context): Expectation {
  const { kept, removed } = sortByFate([view, ...context.from.children(view.id, "trigger")], context);
  return expectation(view, {
    keeps: kept.map(factOf),
    removes: removed.filter((object) => object !== view).map(factOf),
    checksum: kept.length > 0 ? [{ name: checksumOf(undefined, kept) }] : [],
  });
}

function expectation({ kind, name }: Table | View, facts: Expectation["facts"]): Expectation {
  return { kind, path: [name], facts: Object.fromEntries(Object.entries(facts).filter(([, list]) => list.length > 0)) };
}

function sortByFate(objects: readonly Restated[], context: Context): Record<"kept" | "removed", Restated[]> {
  const isKept = ({ id }: Restated): boolean => context.action(id) !== "drop" && context.changedFields(id).length === 0;
  return { kept: objects.filter(isKept), removed: objects.filter((object) => !isKept(object)) };
}

function factOf({ name, kind }: Restated): Fact {
  return { name, detail: kind };
}
