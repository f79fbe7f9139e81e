import type { ObjectId } from "../../schema/model.js";
import { oncePer } from "../../util/collections.js";
import type { Step } from "../step.js";
import { type Context, constraintName, flavour } from "./context.js";
import { transition } from "./reshape.js";
import type { Key, Shape } from "./shape.js";

// In MySQL no two checks of a database share a name, so one that moves to another table must be dropped first.

/** The checks that come to a table or leave it, where their names matter to other tables. */
export function namedChecks({ keys }: Shape, context: Context): Key[] {
  if (!flavour(context).sharesCheckNames) return [];
  return keys.filter(({ kind, id }) => kind === "check" && /^(create|drop)$/.test(context.action(id)));
}

/** The step that drops the checks whose names another table wants, if there are any, and the shape that it leaves. */
export function yieldingChecks(shape: Shape, context: Context): { steps: Step[]; rest: Shape } {
  const checks = namedChecks(shape, context).filter((check) => wantedNames(context).has(constraintName(check)));
  const [first] = checks;
  if (!first) return { steps: [], rest: shape };
  const rest = { ...shape, keys: shape.keys.filter((key) => !checks.includes(key)) };
  const step: Step = {
    comment: `Drop ${checks.map((check) => context.from.describe(check)).join(", ")}`,
    statements: transition(shape, rest, {}, flavour(context)),
    source: first.id,
    removes: checks.map(constraintName),
    releases: [shape.table.id],
  };
  return { steps: [step], rest };
}

const wantedNames = oncePer(({ to, action }: Context): ReadonlySet<ObjectId> => {
  const added = to.realm.objects.filter(({ kind, id }) => kind === "check" && action(id) === "create");
  return new Set(added.map(constraintName));
});
