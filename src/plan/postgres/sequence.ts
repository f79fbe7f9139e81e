import type { IdentitySequence, Sequence } from "../../schema/postgres.js";
import { identityOf, name, nameOf, targetOf } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import type { Step } from "../step.js";
import { type Context, isDropped, type PostgresRule, stepIfAny } from "./context.js";
import { goesWithOwner, serialOf } from "./counters.js";
import { moment, namesTakenBy } from "./moments.js";
import { sequenceChanges, sequenceClauses } from "./sequence-sql.js";
import { createWith, dropPlainly } from "./simple-steps.js";

function own(sequence: Sequence, { to }: Context): Step[] {
  const { ownedBy } = sequence;
  if (ownedBy === undefined || !to.get(ownedBy)) return [];
  const statement = `ALTER ${targetOf(sequence)} OWNED BY ${nameOf(ownedBy)}`;
  const table = to.get(ownedBy)?.parent ?? "";
  return stepIfAny(sequence, `Tie ${to.describe(sequence)} to its column`, [statement], {
    needs: [sequence.id, ownedBy, moment("persistence", table)],
  });
}

/** A column that is dropped would take its sequence along. */
function disown(sequence: Sequence, { from }: Context): Step[] {
  const owner = from.get(sequence.ownedBy);
  return stepIfAny(
    sequence,
    `Untie ${from.describe(sequence)}`,
    [owner && `ALTER ${targetOf(sequence)} OWNED BY NONE`],
    {
      releases: [sequence.id, owner?.id ?? "", moment("persistence", owner?.parent ?? "")],
    },
  );
}

/** The steps for a sequence whose owner is rebuilt under it. */
export function retie(sequence: Sequence, context: Context): Step[] {
  return context.action(sequence.id) === "keep" ? [...disown(sequence, context), ...own(sequence, context)] : [];
}

export const sequence: PostgresRule<Sequence> = {
  create(object, context) {
    const owner = context.to.find(object.ownedBy, "column");
    if (owner && serialOf(owner, context)?.sequence === object) return [];
    const statement = words(
      `CREATE ${object.unlogged ? "UNLOGGED " : ""}${targetOf(object)}`,
      object.type !== "bigint" && `AS ${object.type}`,
      sequenceClauses(object),
    );
    return [...createWith(object, statement, context), ...own(object, context)];
  },
  drop(object, context) {
    if (goesWithOwner(object, context)) return [];
    return [...(isDropped(object.ownedBy, context) ? disown(object, context) : []), ...dropPlainly(object, context)];
  },
  alter(before, after, context) {
    const { from, to } = context;
    const moves = before.ownedBy !== after.ownedBy || isDropped(before.ownedBy, context);
    // A table that becomes logged or unlogged takes its sequences along.
    const table = moves ? undefined : to.get(after.ownedBy)?.parent;
    const unloggedIn = (side: typeof from): boolean | undefined => side.find(table, "table")?.unlogged;
    const unlogged = unloggedIn(from) === unloggedIn(to) ? before.unlogged : unloggedIn(to);
    const statements = [
      ...sequenceChanges(after.id, identityOf(after), before, after),
      unlogged !== after.unlogged && `ALTER ${targetOf(after)} SET ${after.unlogged ? "UNLOGGED" : "LOGGED"}`,
    ];
    const edges = { needs: [moment("persistence", table ?? "")], provides: [after.id] };
    return [
      ...(moves && (after.ownedBy === undefined || isDropped(before.ownedBy, context)) ? disown(before, context) : []),
      ...stepIfAny(after, `Change ${to.describe(after)}`, statements, edges),
      ...(moves ? own(after, context) : []),
    ];
  },
};

/** Its column's statements create and drop it. */
export const identitySequence: PostgresRule<IdentitySequence> = {
  create: () => [],
  drop: () => [],
  alter: (before, after, { to }) =>
    stepIfAny(
      after,
      `Rename ${to.describe(after)}`,
      [before.name !== after.name && `ALTER ${targetOf(before)} RENAME TO ${name(after.name)}`],
      {
        needs: [moment("settled", after.parent)],
        removes: namesTakenBy(before),
        provides: [after.id, ...namesTakenBy(after)],
      },
    ),
};
