import { rootOf } from "../../schema/postgres/inheritance.js";
import { SERIALS, usualSequenceName } from "../../schema/postgres/sequences.js";
import { type Column, type IdentitySequence, partId, type Sequence } from "../../schema/postgres.js";
import { nameInSchemaOf, objectName, qualifiedName, targetOf, temporaryName } from "../../sql/postgres/names.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import {
  advancePastValues,
  type ColumnSequence,
  numberingOf,
  savePosition,
  sequenceChanges,
  sequenceClauses,
} from "../../sql/postgres/sequences.js";
import { words } from "../../sql/quote.js";
import type { Step } from "../step.js";
import { barrier, namesTakenBy, ROWS_READY } from "./barriers.js";
import {
  type Context,
  isCreated,
  isDropped,
  type PostgresRule,
  type Side,
  simpleCreate,
  simpleDrop,
  step,
  stepIfAny,
} from "./context.js";
import { destinationOf } from "./row-destination.js";

export const sequenceRule: PostgresRule<Sequence> = {
  create(object, context) {
    const owner = context.to.find(object.ownedBy, "column");
    if (owner && serialOf(owner, context)?.sequence === object) return [];
    const statement = words(
      `CREATE ${object.unlogged ? "UNLOGGED " : ""}${targetOf(object)}`,
      object.type !== "bigint" && `AS ${object.type}`,
      sequenceClauses(object),
    );
    return [...simpleCreate(object, statement, context), ...setOwner(object, context)];
  },
  drop(object, context) {
    if (isDroppedWithOwner(object, context)) return [];
    return [...(isDropped(object.ownedBy, context) ? clearOwner(object, context) : []), ...simpleDrop(object, context)];
  },
  alter(before, after, context) {
    const { from, to } = context;
    const moves = before.ownedBy !== after.ownedBy || isDropped(before.ownedBy, context);
    // A table that becomes logged or unlogged takes its sequences along.
    const table = moves ? undefined : to.get(after.ownedBy)?.parent;
    const unloggedIn = (side: typeof from): boolean | undefined => side.find(table, "table")?.unlogged;
    const unlogged = unloggedIn(from) === unloggedIn(to) ? before.unlogged : unloggedIn(to);
    const statements = [
      ...sequenceChanges(after.id, objectName(after), before, after),
      unlogged !== after.unlogged && `ALTER ${targetOf(after)} SET ${after.unlogged ? "UNLOGGED" : "LOGGED"}`,
    ];
    const edges = { needs: [barrier("persistence", table ?? "")], provides: [after.id] };
    return [
      ...(moves && (after.ownedBy === undefined || isDropped(before.ownedBy, context))
        ? clearOwner(before, context)
        : []),
      ...stepIfAny(after, `Change ${to.describe(after)}`, statements, edges),
      ...(moves ? setOwner(after, context) : []),
    ];
  },
};

/** Its column's statements create and drop it. */
export const identitySequenceRule: PostgresRule<IdentitySequence> = {
  create: () => [],
  drop: () => [],
  alter: (before, after, { to }) =>
    stepIfAny(
      after,
      `Rename ${to.describe(after)}`,
      [before.name !== after.name && `ALTER ${targetOf(before)} RENAME TO ${quote(after.name)}`],
      {
        needs: [barrier("settled", after.parent)],
        removes: namesTakenBy(before),
        provides: [after.id, ...namesTakenBy(after)],
      },
    ),
};

function setOwner(sequence: Sequence, { to }: Context): Step[] {
  const { ownedBy } = sequence;
  if (ownedBy === undefined || !to.get(ownedBy)) return [];
  const statement = `ALTER ${targetOf(sequence)} OWNED BY ${qualifiedName(ownedBy)}`;
  const table = to.get(ownedBy)?.parent ?? "";
  return stepIfAny(sequence, `Tie ${to.describe(sequence)} to its column`, [statement], {
    needs: [sequence.id, ownedBy, barrier("persistence", table)],
  });
}

/** A column that is dropped would take its sequence along. */
function clearOwner(sequence: Sequence, { from }: Context): Step[] {
  const owner = from.get(sequence.ownedBy);
  return stepIfAny(
    sequence,
    `Untie ${from.describe(sequence)}`,
    [owner && `ALTER ${targetOf(sequence)} OWNED BY NONE`],
    {
      releases: [sequence.id, owner?.id ?? "", barrier("persistence", owner?.parent ?? "")],
    },
  );
}

/** The steps for a sequence whose owner is rebuilt under it. */
export function keepAcrossRebuild(sequence: Sequence, context: Context): Step[] {
  return context.action(sequence.id) === "keep"
    ? [...clearOwner(sequence, context), ...setOwner(sequence, context)]
    : [];
}

/** Whether a sequence is dropped by the statement that drops its owner. */
export function isDroppedWithOwner(sequence: Sequence, context: Context): boolean {
  const owner = context.from.find(sequence.ownedBy, "column");
  if (!owner || context.action(sequence.id) !== "drop" || context.action(owner.id) !== "drop") return false;
  const isCopied =
    isDropped(owner.parent, context) && (context.to.get(owner.parent) || destinationOf(owner.parent, context));
  return !isCopied && context.from.dependants(sequence.id).every(({ id }) => id === owner.id);
}

/** The type that declares a new column together with its new sequence, if the two are just what it would make. */
export function serialOf(column: Column, context: Context): { type: string; sequence: Sequence } | undefined {
  const { to } = context;
  const sequence = to.find(numberingOf(column, to)?.id, "sequence");
  const type = SERIALS[column.type];
  if (!type || sequence?.ownedBy !== column.id || column.nullable || column.inherited) return undefined;
  if (context.action(sequence.id) !== "create" || context.action(column.id) !== "create") return undefined;
  const { start, increment, min, max, cache, cycle } = sequence;
  const isUsual =
    sequence.type === column.type &&
    sequence.name === usualSequenceName(column) &&
    sequence.unlogged === to.find(column.parent, "table")?.unlogged &&
    !(start || increment || min || max || cache || cycle);
  return isUsual && to.dependants(sequence.id).length === 1 ? { type, sequence } : undefined;
}

/** For a partition's column, the identity that the table at the top numbers it by. */
export function rootIdentityOf(column: Column, side: Side): ColumnSequence | undefined {
  const root = side.find(partId("column", rootOf(column.parent, side), column.name), "column");
  const isPlain = !column.identity && column.default === undefined;
  return isPlain && root?.identity ? numberingOf(root, side) : undefined;
}

/** A sequence that numbers the rows of a column until its identity can be added. */
export function temporarySequence(column: Column): Record<"name" | "create" | "next" | "drop", string> {
  const own = nameInSchemaOf(column.parent, temporaryName("numbering", column.id));
  return {
    name: own,
    create: words(`CREATE SEQUENCE ${own}`, sequenceClauses(column.identity ?? {})),
    next: `nextval(${literal(own)})`,
    drop: `DROP SEQUENCE ${own}`,
  };
}

/** What keeps a column with rows from being handed a number twice when it gets another sequence. */
export function carryPosition(
  before: Column | undefined,
  after: Column,
  context: Context,
): { note: Step[]; catchUp: string[] } {
  const [old, next] = [before && numberingOf(before, context.from), numberingOf(after, context.to)];
  const isNew = next && (isCreated(next.id, context) || (old ? old.id !== next.id : after.identity));
  const isNumber = /^(smallint|integer|bigint|numeric)/.test(
    context.to.find(after.userType, "domain")?.type ?? after.type,
  );
  if (!isNew || !isNumber || (after.inherited && !after.identity)) return { note: [], catchUp: [] };
  const statement = advancePastValues(
    next.sequence,
    next,
    quote(after.name),
    qualifiedName(after.parent),
    old && after.id,
  );
  if (!old) return { note: [], catchUp: [statement] };
  const note = step(
    after,
    `Note the last number of ${context.to.describe(after)}`,
    [savePosition(after.id, old.sequence)],
    {
      releases: [old.id],
      provides: [barrier("counted", after.id)],
    },
  );
  return { note: [note], catchUp: [statement] };
}

/** Runs what `handOver` gave once every row is in the table. */
export function advanceWhenRowsReady(column: Column, statements: readonly string[], { to }: Context): Step[] {
  return stepIfAny(column, `Go on counting in ${to.describe(column)}`, statements, {
    needs: [column.id, ROWS_READY, barrier("counted", column.id), barrier("settled", column.id)],
  });
}
