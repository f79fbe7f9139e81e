import type { ObjectId } from "../../schema/model.js";
import type { Column } from "../../schema/postgres.js";
import { name, nameOf } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { oncePer } from "../../util/collections.js";
import type { Step } from "../step.js";
import { defaultOf, identityClause, tuningChanges } from "./column-sql.js";
import { type Context, isCreated, step, stepIfAny } from "./context.js";
import { identityIdOf, numberingOf, standInSequence } from "./counters.js";
import { alterOnly, followersOf, leaderOf } from "./family.js";
import { CLEARED, FILLED, moment } from "./moments.js";
import { catchUp, sequenceChanges } from "./sequence-sql.js";
import { fieldsOf, shapeOf } from "./shape.js";
import { unobserved } from "./unobserved.js";

/**
 * Takes a column that has its final type from the state `now` to `after`: default, nullability, identity and tuning.
 * `catchingUp` moves its new sequence past its values.
 */
export function settleColumn(now: Column, after: Column, context: Context, catchingUp: readonly string[] = []): Step[] {
  const { to } = context;
  const { id } = after;
  const settled = moment("settled", id);
  const ready = [id, moment("counted", id), ...loosened(after, context)];
  const alter = (action: string): string =>
    `${alterOnly(after.parent, context)} ALTER COLUMN ${name(after.name)} ${action}`;
  const described = (): string => to.describe(after);
  const steps: Step[] = [];

  if (now.default !== after.default) {
    const action = after.default === undefined ? "DROP DEFAULT" : `SET DEFAULT ${after.default}`;
    const edges = { needs: [...ready, ...after.dependsOn], provides: [moment("default", id), settled] };
    const releases = now.dependsOn.filter((other) => !after.dependsOn.includes(other));
    const statements = [alter(action), ...(after.identity ? [] : catchingUp)];
    steps.push(...stepIfAny(after, `Set the default of ${described()}`, statements, { ...edges, releases }));
  }
  steps.push(...nullability(now, after, context));
  if (after.identity) {
    const statements = now.identity ? identityChanges(now, after) : [`ADD ${identityClause(after, to)}`];
    const head = `ALTER TABLE ${nameOf(after.parent)} ALTER COLUMN ${name(after.name)}`;
    steps.push(
      ...stepIfAny(
        after,
        `Number ${described()}`,
        [...statements.map((action) => `${head} ${action}`), ...catchingUp],
        {
          needs: [...ready, moment("default", id), moment("not null", id)],
          provides: now.identity ? [settled] : [settled, identityIdOf(after)],
        },
      ),
    );
  }
  const tuning = tuningChanges(now, after).map(alter);
  if (tuning.length > 0)
    steps.push(...stepIfAny(after, `Tune ${described()}`, tuning, { needs: [id], provides: [settled] }));
  return steps;
}

/** A partition has the identity of the tables above it, until they have given that up. */
function loosened(column: Column, context: Context): ObjectId[] {
  const leader = leaderOf(column, context.to, context);
  return [moment("loosened", column.id), ...(leader ? loosened(leader, context) : [])];
}

function identityChanges(now: Column, after: Column): string[] {
  const always = after.identity?.always;
  return now.identity?.always === always ? [] : [`SET GENERATED ${always ? "ALWAYS" : "BY DEFAULT"}`];
}

/** Gives an identity's sequence its new type and options. That must come before the column has the new type. */
export function retuneIdentity(before: Column, after: Column, context: Context): Step[] {
  const [old, next] = [numberingOf(before, context.from), numberingOf(after, context.to)];
  if (!before.identity || !after.identity || !old || !next) return [];
  const statements = sequenceChanges(after.id, old.sequence, old, next);
  return stepIfAny(after, `Change the sequence of ${context.to.describe(after)}`, statements, {
    releases: [after.id],
    provides: [moment("settled", after.id)],
  });
}

/** The columns of child tables that stay under this one, as they are to be. */
function heirsOf(column: Column, context: Context): Column[] {
  return followersOf(column, context, () => true).flatMap(({ id }) => context.to.find(id, "column") ?? []);
}

/** Whether the statement that changes a parent's column does the same for this one. */
function followsLeader(column: Column, context: Context): boolean {
  const leader = leaderOf(column, context.to, context);
  if (!leader || leader.nullable !== column.nullable || context.action(leader.id) !== "alter") return false;
  const changes = context.changedFields(leader.id).includes("nullable");
  return changes && (leader.nullable || !leavesNulls(leader, context));
}

const leftNullable = oncePer((_context: Context) => new Map<ObjectId, boolean>());

/** Whether a child's column is to allow NULL where this one does not. */
function leavesNulls(column: Column, context: Context): boolean {
  const known = leftNullable(context);
  if (!known.has(column.id))
    known.set(
      column.id,
      heirsOf(column, context).some(({ nullable }) => nullable),
    );
  return Boolean(known.get(column.id));
}

function nullability(now: Column, after: Column, context: Context): Step[] {
  if (now.nullable === after.nullable) return [];
  const { id, parent } = after;
  const [column, described] = [name(after.name), context.to.describe(after)];
  const leader = leaderOf(after, context.to, context);
  const needs = [id, moment("loosened", id), ...(leader ? [moment("not null", leader.id)] : [])];
  const provides = [moment("not null", id), moment("settled", id)];
  if (followsLeader(after, context)) return [step(after, "", [], { needs, provides })];

  if (after.nullable) {
    const heirs = heirsOf(after, context);
    const strict = heirs.filter((heir) => !heir.nullable && !context.changedFields(heir.id).includes("nullable"));
    const statements = [after, ...strict].map(
      (one) => `ALTER TABLE ${nameOf(one.parent)} ALTER COLUMN ${column} ${one.nullable ? "DROP" : "SET"} NOT NULL`,
    );
    const unkeyed = [after, ...heirs].flatMap((one) => [
      moment("unkeyed", one.id),
      moment("replica identity", one.parent),
    ]);
    return stepIfAny(after, `Allow NULL in ${described}`, statements, { needs: [...needs, ...unkeyed], provides });
  }

  const table = words(leavesNulls(after, context) && "ONLY", nameOf(parent));
  const fill = isCreated(parent, context) ? [] : loader(table, after, context);
  const comment =
    fill.length > 0
      ? `Fill the NULLs in ${described} from its ${after.identity ? "numbering" : "default"}, and forbid them`
      : `Forbid NULL in ${described}`;
  return stepIfAny(after, comment, [...fill, `ALTER TABLE ${table} ALTER COLUMN ${column} SET NOT NULL`], {
    needs: fill.length > 0 ? [...needs, CLEARED, moment("default", id), ...after.dependsOn] : needs,
    provides: [...provides, FILLED],
  });
}

/** Replaces NULLs with what a new row would get, if that is anything. */
function loader(table: string, column: Column, context: Context): string[] {
  const { to } = context;
  const own = name(column.name);
  // A composite value whose fields are all NULL is there, and yet `IS NULL`.
  const isNull = fieldsOf(shapeOf(column, to), to) ? "IS NOT DISTINCT FROM NULL" : "IS NULL";
  const update = (value: string): string[] =>
    unobserved(column.parent, [`UPDATE ${table} SET ${own} = ${value} WHERE ${own} ${isNull}`], context);
  if (!column.identity) {
    const value = defaultOf(column, to);
    return value === undefined ? [] : update(value);
  }
  // Only a column without NULLs can become an identity, so its own sequence comes too late.
  const sequence = standInSequence(column);
  return [
    sequence.create,
    catchUp(sequence.name, { ...column.identity, type: column.type }, own, table),
    ...update(sequence.next),
    sequence.drop,
  ];
}
