import type { ObjectId } from "../../schema/model.js";
import { type Column, partId, pathOf, type Sequence } from "../../schema/postgres.js";
import { literal, name, nameBeside, nameOf, temporaryName } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { groupBy, oncePer } from "../../util/collections.js";
import type { Step } from "../step.js";
import { type Context, isCreated, isDropped, type Side, step, stepIfAny } from "./context.js";
import { rootOf } from "./family.js";
import { FILLED, moment } from "./moments.js";
import { destinationOf } from "./rows.js";
import { type Counter, catchUp, notePosition, sequenceClauses } from "./sequence-sql.js";

// The sequence that numbers a column, whether it is an identity, a serial or only has a default that draws from one.

const sequencesByOwner = oncePer((side: Side) =>
  groupBy(
    side.realm.objects.filter((object): object is Sequence => object.kind === "sequence"),
    ({ ownedBy }) => ownedBy,
  ),
);

export function sequencesOwnedBy(column: ObjectId, side: Side): readonly Sequence[] {
  return sequencesByOwner(side).get(column) ?? [];
}

export const identityIdOf = (column: Column): ObjectId => partId("identity sequence", column.id);

/** The name that the server gives a column's sequence, unless it is too long. */
export function usualSequenceName(column: Column): string {
  return `${pathOf(column.parent).at(-1)}_${column.name}_seq`;
}

interface Numbering extends Counter {
  readonly id: ObjectId;
  /** As SQL. */
  readonly sequence: string;
}

export function numberingOf(column: Column, side: Side): Numbering | undefined {
  if (column.identity) {
    const id = identityIdOf(column);
    const sequence = nameBeside(column.parent, side.get(id)?.name ?? usualSequenceName(column));
    return { ...column.identity, type: column.type, id, sequence };
  }
  if (!/^nextval\('([^']|'')*'::regclass\)$/.test(column.default ?? "")) return undefined;
  const [drawn] = column.dependsOn.flatMap((id) => side.find(id, "sequence") ?? []);
  return drawn && { ...drawn, sequence: name(drawn.schema, drawn.name) };
}

/** For a partition's column, the identity that the table at the top numbers it by. */
export function rootNumbering(column: Column, side: Side): Numbering | undefined {
  const root = side.find(partId("column", rootOf(column.parent, side), column.name), "column");
  const isPlain = !column.identity && column.default === undefined;
  return isPlain && root?.identity ? numberingOf(root, side) : undefined;
}

export const SERIALS: Readonly<Record<string, string>> = {
  smallint: "smallserial",
  integer: "serial",
  bigint: "bigserial",
};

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

/** A sequence that numbers the rows of a column until its identity can be added. */
export function standInSequence(column: Column): Record<"name" | "create" | "next" | "drop", string> {
  const own = nameBeside(column.parent, temporaryName("numbering", column.id));
  return {
    name: own,
    create: words(`CREATE SEQUENCE ${own}`, sequenceClauses(column.identity ?? {})),
    next: `nextval(${literal(own)})`,
    drop: `DROP SEQUENCE ${own}`,
  };
}

/** Whether a sequence is dropped by the statement that drops its owner. */
export function goesWithOwner(sequence: Sequence, context: Context): boolean {
  const owner = context.from.find(sequence.ownedBy, "column");
  if (!owner || context.action(sequence.id) !== "drop" || context.action(owner.id) !== "drop") return false;
  const isCopied =
    isDropped(owner.parent, context) && (context.to.get(owner.parent) || destinationOf(owner.parent, context));
  return !isCopied && context.from.dependants(sequence.id).every(({ id }) => id === owner.id);
}

/** Runs what `handOver` gave once every row is in the table. */
export function countOn(column: Column, statements: readonly string[], { to }: Context): Step[] {
  return stepIfAny(column, `Go on counting in ${to.describe(column)}`, statements, {
    needs: [column.id, FILLED, moment("counted", column.id), moment("settled", column.id)],
  });
}

/** What keeps a column with rows from being handed a number twice when it gets another sequence. */
export function handOver(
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
  const statement = catchUp(next.sequence, next, name(after.name), nameOf(after.parent), old && after.id);
  if (!old) return { note: [], catchUp: [statement] };
  const note = step(
    after,
    `Note the last number of ${context.to.describe(after)}`,
    [notePosition(after.id, old.sequence)],
    {
      releases: [old.id],
      provides: [moment("counted", after.id)],
    },
  );
  return { note: [note], catchUp: [statement] };
}
