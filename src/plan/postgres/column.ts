import type { Column, PostgresObject } from "../../schema/postgres.js";
import { literal, name, nameOf } from "../../sql/postgres/fragments.js";
import { creating, dropping, type Step } from "../step.js";
import { retuneIdentity, settleColumn } from "./column-settings.js";
import { columnDefinition, declaredWith, untuned, withoutDefault } from "./column-sql.js";
import { type Context, isCreated, isDropped, leadsTo, type PostgresRule, step } from "./context.js";
import { converted } from "./conversion.js";
import {
  countOn,
  goesWithOwner,
  handOver,
  identityIdOf,
  rootNumbering,
  sequencesOwnedBy,
  standInSequence,
} from "./counters.js";
import { alterOnly, broughtBy, childrenOf, followersOf, gainsChildren, leaderOf } from "./family.js";
import { moment } from "./moments.js";
import { usedByExpression } from "./parts.js";
import { privilegeChanges } from "./privileges.js";
import { isParked, isRetyped, retype, survivesRetyping } from "./retyping.js";

/** What goes with a column when it is dropped. */
export function droppedWith(column: Column, context: Context): PostgresObject[] {
  const sequences = sequencesOwnedBy(column.id, context.from).filter((one) => goesWithOwner(one, context));
  return [...context.from.children(column.id), ...sequences];
}

/** A virtual column that becomes a plain one gets the values that it showed, if they can still be worked out. */
function lastExpression(column: Column, context: Context): string | undefined {
  const before = context.from.find(column.id, "column");
  if (before?.generated?.stored !== false || column.generated || column.identity) return undefined;
  return before.dependsOn.some((id) => isDropped(id, context)) ? undefined : before.generated.expression;
}

/** The column as the statement that adds it leaves it. */
function asAdded(column: Column, context: Context): Column {
  const { to } = context;
  const isCircular = leadsTo(to, usedByExpression(column, to), ({ id }) => id === column.id);
  const added = untuned(isCircular || lastExpression(column, context) ? withoutDefault(column, to) : column);
  // The server cannot add an identity to a table that has children.
  return column.identity && childrenOf(column.parent, context.from).length > 0
    ? { ...added, identity: undefined }
    : added;
}

function add(column: Column, context: Context): Step[] {
  const { to } = context;
  const [added, table] = [asAdded(column, context), nameOf(column.parent)];
  const standIn = column.identity && !added.identity && standInSequence(column);
  const expression = lastExpression(column, context);
  const shared = rootNumbering(column, to);
  const next = standIn ? standIn.next : shared && `nextval(${literal(shared.sequence)})`;
  const numbered = next ? { ...added, default: next } : added;
  const definition = columnDefinition(
    expression ? { ...added, generated: { expression, stored: true } } : numbered,
    context,
  );
  // A column that is rebuilt has lost its privileges, though its table may not have changed.
  const grants =
    context.from.get(column.id) && to.find(column.parent, "table")?.grants?.filter((one) => one.column === column.name);
  const statements = [
    ...(standIn ? [standIn.create] : []),
    `ALTER TABLE ${table} ADD COLUMN ${definition}`,
    ...(expression ? [`ALTER TABLE ${table} ALTER COLUMN ${name(column.name)} DROP EXPRESSION`] : []),
    ...(next ? [`ALTER TABLE ${table} ALTER COLUMN ${name(column.name)} DROP DEFAULT`] : []),
    ...(standIn ? [standIn.drop] : []),
    ...privilegeChanges("TABLES", `TABLE ${table}`, [], grants || []),
  ];
  const needs = [
    moment("parked", column.parent),
    ...(column.userType ? [moment("default", column.userType)] : []),
    ...(shared ? [shared.id] : []),
  ];
  return [
    creating(added, { comment: `Add ${to.describe(column)}`, statements, needs }, declaredWith(added, context)),
    ...settleColumn(added, column, context, standIn ? handOver(undefined, column, context).catchUp : []),
  ];
}

/** Takes off what stands in the way of later steps: an identity, a generation expression, a default. */
function loosen(before: Column, after: Column, context: Context): { now: Column; steps: Step[] } {
  const { from } = context;
  const used = usedByExpression(before, from);
  const column = name(before.name);
  const needsCast = converted(column, before, after, context) !== column || isParked(before, after, context);
  const changes =
    before.default !== after.default && (after.default === undefined || isRetyped(before, after, context));
  const losesFooting = before.dependsOn.some((id) => isDropped(id, context) && !id.startsWith("column:"));
  const dropsDefault = before.default !== undefined && (changes || needsCast || losesFooting);
  const dropsIdentity = before.identity && !after.identity;
  const dropsExpression = before.generated && !after.generated;
  const leader = leaderOf(before, from, context);
  const head = `ALTER TABLE ${nameOf(before.parent)} ALTER COLUMN ${column}`;
  const statements = [
    dropsIdentity && `${head} DROP IDENTITY`,
    dropsExpression && !leader?.generated && `${head} DROP EXPRESSION`,
    dropsDefault && `${alterOnly(before.parent, context)} ALTER COLUMN ${column} DROP DEFAULT`,
  ];
  if (!dropsDefault && !dropsIdentity && !dropsExpression) return { now: before, steps: [] };
  const what = dropsDefault ? "default" : dropsIdentity ? "identity" : "expression";
  const loosened = step(before, `Drop the ${what} of ${from.describe(before)}`, statements, {
    releases: [before.id, ...used],
    removes: dropsIdentity ? [identityIdOf(before)] : [],
    needs: [moment("counted", before.id), ...(leader && dropsExpression ? [moment("loosened", leader.id)] : [])],
    provides: [moment("loosened", before.id), moment("settled", before.id)],
  });
  const now = { ...withoutDefault(before, from), identity: dropsIdentity ? undefined : before.identity };
  return { now, steps: [loosened] };
}

export const column: PostgresRule<Column> = {
  create(object, context) {
    if (isCreated(object.parent, context)) return [];
    const origin = broughtBy(object, context);
    if (!origin) return add(object, context);
    const added = { ...asAdded(origin, context), identity: undefined, dependsOn: [] };
    const dependsOn = object.dependsOn.filter((id) => id.startsWith("column:"));
    return [
      creating({ ...object, dependsOn }, { comment: "", statements: [] }),
      ...settleColumn(added, object, context),
    ];
  },

  drop(object, context) {
    const { from } = context;
    if (isDropped(object.parent, context) || isDropped(leaderOf(object, from, context)?.id, context)) return [];
    const followers = followersOf(object, context, ({ id }) => isDropped(id, context));
    // A child that declares the column itself keeps it when the parent's is dropped.
    const statements = [object, ...followers.filter(({ inherited }) => inherited === "also")].map(
      ({ parent }) => `ALTER TABLE ${nameOf(parent)} DROP COLUMN ${name(object.name)}`,
    );
    const isCircular =
      object.default !== undefined && leadsTo(from, usedByExpression(object, from), ({ id }) => id === object.id);
    const early = isCircular ? loosen(object, { ...object, default: undefined }, context) : { now: object, steps: [] };
    const parts = [...followers, ...[object, ...followers].flatMap((one) => droppedWith(one, context))];
    return [...early.steps, dropping(early.now, { comment: `Drop ${from.describe(object)}`, statements }, parts)];
  },

  /** Only a generated column is ever rebuilt, or one that goes with its table: the others hold values. */
  survivesDropOf: (before, after, dependency) => dependency.id !== before.parent && !after.generated,

  mustRebuild(before, after, context) {
    if (!after.generated) return before.generated?.stored === false;
    return context.changedFields(after.id).includes("generated") || isRetyped(before, after, context);
  },

  requiresDropOf: (before, after, dependant, context) =>
    isRetyped(before, after, context) && !survivesRetyping(dependant, before, after, context),

  alter(before, after, context) {
    const { now, steps } = loosen(before, after, context);
    const { note, catchUp } = handOver(before, after, context);
    const retypes = isRetyped(before, after, context);
    const kept = now.default === undefined ? [] : usedByExpression(now, context.from);
    // A new type comes with its own storage.
    const typed = { ...now, dependsOn: kept, ...(retypes && { storage: undefined, compression: undefined }) };
    return [
      ...note,
      ...steps,
      ...retuneIdentity(before, after, context),
      ...(retypes ? retype(before, after, context) : []),
      ...settleColumn(typed, after, context, catchUp),
      ...(catchUp.length > 0 && gainsChildren(after.parent, context) ? countOn(after, catchUp, context) : []),
    ];
  },
};
