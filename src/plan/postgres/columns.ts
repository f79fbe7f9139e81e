import type { ObjectId } from "../../schema/model.js";
import { childrenOf } from "../../schema/postgres/inheritance.js";
import { identitySequenceId, sequencesOwnedBy, usualSequenceName } from "../../schema/postgres/sequences.js";
import type { Column, PostgresObject } from "../../schema/postgres.js";
import { tuningChanges, typeClause } from "../../sql/postgres/clauses.js";
import { nameInSchemaOf, qualifiedName } from "../../sql/postgres/names.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import { advancePastValues, numberingOf, sequenceChanges, sequenceClauses } from "../../sql/postgres/sequences.js";
import { words } from "../../sql/quote.js";
import { oncePer } from "../../util/collections.js";
import { creating, dropping, type Step } from "../step.js";
import { barrier, ROWS_READY, TRIGGERS_DROPPED } from "./barriers.js";
import { defaultOf, isRetyped, isStagedAsJson, retype, survivesRetyping } from "./column-types.js";
import { type Context, isCreated, isDropped, type PostgresRule, type Side, step, stepIfAny } from "./context.js";
import { converted, fieldsOf, resolveType } from "./conversions.js";
import { dependsOnAny, usedByExpression } from "./dependencies.js";
import { alterOnly, createdAncestorOf, gainsChildren, inheritedCopiesOf, parentPartOf } from "./inheritance.js";
import { privilegeChanges } from "./privileges.js";
import {
  advanceWhenRowsReady,
  carryPosition,
  isDroppedWithOwner,
  rootIdentityOf,
  serialOf,
  temporarySequence,
} from "./sequences.js";
import { withTriggersDisabled } from "./triggers.js";

export const columnRule: PostgresRule<Column> = {
  create(object, context) {
    if (isCreated(object.parent, context)) return [];
    const origin = createdAncestorOf(object, context);
    if (!origin) return addColumn(object, context);
    const added = { ...asAdded(origin, context), identity: undefined, dependsOn: [] };
    const dependsOn = object.dependsOn.filter((id) => id.startsWith("column:"));
    return [
      creating({ ...object, dependsOn }, { comment: "", statements: [] }),
      ...configureColumn(added, object, context),
    ];
  },

  drop(object, context) {
    const { from } = context;
    if (isDropped(object.parent, context) || isDropped(parentPartOf(object, from, context)?.id, context)) return [];
    const followers = inheritedCopiesOf(object, context, ({ id }) => isDropped(id, context));
    // A child that declares the column itself keeps it when the parent's is dropped.
    const statements = [object, ...followers.filter(({ inherited }) => inherited === "also")].map(
      ({ parent }) => `ALTER TABLE ${qualifiedName(parent)} DROP COLUMN ${quote(object.name)}`,
    );
    const isCircular =
      object.default !== undefined && dependsOnAny(from, usedByExpression(object, from), ({ id }) => id === object.id);
    const early = isCircular
      ? dropDefaultOrGenerator(object, { ...object, default: undefined }, context)
      : { now: object, steps: [] };
    const parts = [...followers, ...[object, ...followers].flatMap((one) => sequencesDroppedWith(one, context))];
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
    const { now, steps } = dropDefaultOrGenerator(before, after, context);
    const { note, catchUp } = carryPosition(before, after, context);
    const retypes = isRetyped(before, after, context);
    const kept = now.default === undefined ? [] : usedByExpression(now, context.from);
    // A new type comes with its own storage.
    const typed = { ...now, dependsOn: kept, ...(retypes && { storage: undefined, compression: undefined }) };
    return [
      ...note,
      ...steps,
      ...alterIdentitySequence(before, after, context),
      ...(retypes ? retype(before, after, context) : []),
      ...configureColumn(typed, after, context, catchUp),
      ...(catchUp.length > 0 && gainsChildren(after.parent, context)
        ? advanceWhenRowsReady(after, catchUp, context)
        : []),
    ];
  },
};

function addColumn(column: Column, context: Context): Step[] {
  const { to } = context;
  const [added, table] = [asAdded(column, context), qualifiedName(column.parent)];
  const standIn = column.identity && !added.identity && temporarySequence(column);
  const expression = expressionToMaterialize(column, context);
  const shared = rootIdentityOf(column, to);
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
    ...(expression ? [`ALTER TABLE ${table} ALTER COLUMN ${quote(column.name)} DROP EXPRESSION`] : []),
    ...(next ? [`ALTER TABLE ${table} ALTER COLUMN ${quote(column.name)} DROP DEFAULT`] : []),
    ...(standIn ? [standIn.drop] : []),
    ...privilegeChanges("TABLES", `TABLE ${table}`, [], grants || []),
  ];
  const needs = [
    barrier("parked", column.parent),
    ...(column.userType ? [barrier("default", column.userType)] : []),
    ...(shared ? [shared.id] : []),
  ];
  return [
    creating(added, { comment: `Add ${to.describe(column)}`, statements, needs }, sequencesCreatedWith(added, context)),
    ...configureColumn(added, column, context, standIn ? carryPosition(undefined, column, context).catchUp : []),
  ];
}

/** The column as the statement that adds it leaves it. */
function asAdded(column: Column, context: Context): Column {
  const { to } = context;
  const isCircular = dependsOnAny(to, usedByExpression(column, to), ({ id }) => id === column.id);
  const added = withoutTuning(
    isCircular || expressionToMaterialize(column, context) ? withoutDefault(column, to) : column,
  );
  // The server cannot add an identity to a table that has children.
  return column.identity && childrenOf(column.parent, context.from).length > 0
    ? { ...added, identity: undefined }
    : added;
}

/** A virtual column that becomes a plain one gets the values that it showed, if they can still be worked out. */
function expressionToMaterialize(column: Column, context: Context): string | undefined {
  const before = context.from.find(column.id, "column");
  if (before?.generated?.stored !== false || column.generated || column.identity) return undefined;
  return before.dependsOn.some((id) => isDropped(id, context)) ? undefined : before.generated.expression;
}

export function columnDefinition(column: Column, context: Context): string {
  const { generated } = column;
  const serial = column.default === undefined ? undefined : serialOf(column, context);
  if (serial) return `${quote(column.name)} ${serial.type} NOT NULL`;
  return words(
    quote(column.name),
    typeClause(column),
    !column.nullable && "NOT NULL",
    column.default !== undefined && `DEFAULT ${column.default}`,
    generated && `GENERATED ALWAYS AS (${generated.expression}) ${generated.stored ? "STORED" : "VIRTUAL"}`,
    identityClause(column, context.to),
  );
}

function identityClause(column: Column, side: Side): string | undefined {
  if (!column.identity) return undefined;
  const usual = usualSequenceName(column);
  const own = side.get(identitySequenceId(column))?.name ?? usual;
  const options = words(
    own !== usual && `SEQUENCE NAME ${nameInSchemaOf(column.parent, own)}`,
    sequenceClauses(column.identity),
  );
  return words(`GENERATED ${column.identity.always ? "ALWAYS" : "BY DEFAULT"} AS IDENTITY`, options && `(${options})`);
}

/** The sequence that a column's definition makes. */
export function sequencesCreatedWith(column: Column, context: Context): PostgresObject[] {
  const sequence = column.identity
    ? context.to.get(identitySequenceId(column))
    : column.default && serialOf(column, context)?.sequence;
  return sequence ? [sequence] : [];
}

/** What goes with a column when it is dropped. */
export function sequencesDroppedWith(column: Column, context: Context): PostgresObject[] {
  const sequences = sequencesOwnedBy(column.id, context.from).filter((one) => isDroppedWithOwner(one, context));
  return [...context.from.children(column.id), ...sequences];
}

/** Takes off what stands in the way of later steps: an identity, a generation expression, a default. */
function dropDefaultOrGenerator(before: Column, after: Column, context: Context): { now: Column; steps: Step[] } {
  const { from } = context;
  const used = usedByExpression(before, from);
  const column = quote(before.name);
  const needsCast = converted(column, before, after, context) !== column || isStagedAsJson(before, after, context);
  const changes =
    before.default !== after.default && (after.default === undefined || isRetyped(before, after, context));
  const losesFooting = before.dependsOn.some((id) => isDropped(id, context) && !id.startsWith("column:"));
  const dropsDefault = before.default !== undefined && (changes || needsCast || losesFooting);
  const dropsIdentity = before.identity && !after.identity;
  const dropsExpression = before.generated && !after.generated;
  const leader = parentPartOf(before, from, context);
  const head = `ALTER TABLE ${qualifiedName(before.parent)} ALTER COLUMN ${column}`;
  const statements = [
    dropsIdentity && `${head} DROP IDENTITY`,
    dropsExpression && !leader?.generated && `${head} DROP EXPRESSION`,
    dropsDefault && `${alterOnly(before.parent, context)} ALTER COLUMN ${column} DROP DEFAULT`,
  ];
  if (!dropsDefault && !dropsIdentity && !dropsExpression) return { now: before, steps: [] };
  const what = dropsDefault ? "default" : dropsIdentity ? "identity" : "expression";
  const loosened = step(before, `Drop the ${what} of ${from.describe(before)}`, statements, {
    releases: [before.id, ...used],
    removes: dropsIdentity ? [identitySequenceId(before)] : [],
    needs: [barrier("counted", before.id), ...(leader && dropsExpression ? [barrier("loosened", leader.id)] : [])],
    provides: [barrier("loosened", before.id), barrier("settled", before.id)],
  });
  const now = { ...withoutDefault(before, from), identity: dropsIdentity ? undefined : before.identity };
  return { now, steps: [loosened] };
}

/** Gives an identity's sequence its new type and options. That must come before the column has the new type. */
function alterIdentitySequence(before: Column, after: Column, context: Context): Step[] {
  const [old, next] = [numberingOf(before, context.from), numberingOf(after, context.to)];
  if (!before.identity || !after.identity || !old || !next) return [];
  const statements = sequenceChanges(after.id, old.sequence, old, next);
  return stepIfAny(after, `Change the sequence of ${context.to.describe(after)}`, statements, {
    releases: [after.id],
    provides: [barrier("settled", after.id)],
  });
}

/**
 * Takes a column that has its final type from the state `now` to `after`: default, nullability, identity and tuning.
 * `catchingUp` moves its new sequence past its values.
 */
export function configureColumn(
  now: Column,
  after: Column,
  context: Context,
  catchingUp: readonly string[] = [],
): Step[] {
  const { to } = context;
  const { id } = after;
  const settled = barrier("settled", id);
  const ready = [id, barrier("counted", id), ...defaultDroppedBarriers(after, context)];
  const alter = (action: string): string =>
    `${alterOnly(after.parent, context)} ALTER COLUMN ${quote(after.name)} ${action}`;
  const described = (): string => to.describe(after);
  const steps: Step[] = [];

  if (now.default !== after.default) {
    const action = after.default === undefined ? "DROP DEFAULT" : `SET DEFAULT ${after.default}`;
    const edges = { needs: [...ready, ...after.dependsOn], provides: [barrier("default", id), settled] };
    const releases = now.dependsOn.filter((other) => !after.dependsOn.includes(other));
    const statements = [alter(action), ...(after.identity ? [] : catchingUp)];
    steps.push(...stepIfAny(after, `Set the default of ${described()}`, statements, { ...edges, releases }));
  }
  steps.push(...changeNullability(now, after, context));
  if (after.identity) {
    const statements = now.identity ? identityChanges(now, after) : [`ADD ${identityClause(after, to)}`];
    const head = `ALTER TABLE ${qualifiedName(after.parent)} ALTER COLUMN ${quote(after.name)}`;
    steps.push(
      ...stepIfAny(
        after,
        `Number ${described()}`,
        [...statements.map((action) => `${head} ${action}`), ...catchingUp],
        {
          needs: [...ready, barrier("default", id), barrier("not null", id)],
          provides: now.identity ? [settled] : [settled, identitySequenceId(after)],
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
function defaultDroppedBarriers(column: Column, context: Context): ObjectId[] {
  const leader = parentPartOf(column, context.to, context);
  return [barrier("loosened", column.id), ...(leader ? defaultDroppedBarriers(leader, context) : [])];
}

function identityChanges(now: Column, after: Column): string[] {
  const always = after.identity?.always;
  return now.identity?.always === always ? [] : [`SET GENERATED ${always ? "ALWAYS" : "BY DEFAULT"}`];
}

function changeNullability(now: Column, after: Column, context: Context): Step[] {
  if (now.nullable === after.nullable) return [];
  const { id, parent } = after;
  const [column, described] = [quote(after.name), context.to.describe(after)];
  const leader = parentPartOf(after, context.to, context);
  const needs = [id, barrier("loosened", id), ...(leader ? [barrier("not null", leader.id)] : [])];
  const provides = [barrier("not null", id), barrier("settled", id)];
  if (inheritsNullabilityChange(after, context)) return [step(after, "", [], { needs, provides })];

  if (after.nullable) {
    const heirs = childColumnsOf(after, context);
    const strict = heirs.filter((heir) => !heir.nullable && !context.changedFields(heir.id).includes("nullable"));
    const statements = [after, ...strict].map(
      (one) =>
        `ALTER TABLE ${qualifiedName(one.parent)} ALTER COLUMN ${column} ${one.nullable ? "DROP" : "SET"} NOT NULL`,
    );
    const unkeyed = [after, ...heirs].flatMap((one) => [
      barrier("unkeyed", one.id),
      barrier("replica identity", one.parent),
    ]);
    return stepIfAny(after, `Allow NULL in ${described}`, statements, { needs: [...needs, ...unkeyed], provides });
  }

  const table = words(hasNullableChild(after, context) && "ONLY", qualifiedName(parent));
  const fill = isCreated(parent, context) ? [] : fillNulls(table, after, context);
  const comment =
    fill.length > 0
      ? `Fill the NULLs in ${described} from its ${after.identity ? "numbering" : "default"}, and forbid them`
      : `Forbid NULL in ${described}`;
  return stepIfAny(after, comment, [...fill, `ALTER TABLE ${table} ALTER COLUMN ${column} SET NOT NULL`], {
    needs: fill.length > 0 ? [...needs, TRIGGERS_DROPPED, barrier("default", id), ...after.dependsOn] : needs,
    provides: [...provides, ROWS_READY],
  });
}

/** Replaces NULLs with what a new row would get, if that is anything. */
function fillNulls(table: string, column: Column, context: Context): string[] {
  const { to } = context;
  const own = quote(column.name);
  // A composite value whose fields are all NULL is there, and yet `IS NULL`.
  const isNull = fieldsOf(resolveType(column, to), to) ? "IS NOT DISTINCT FROM NULL" : "IS NULL";
  const update = (value: string): string[] =>
    withTriggersDisabled(column.parent, [`UPDATE ${table} SET ${own} = ${value} WHERE ${own} ${isNull}`], context);
  if (!column.identity) {
    const value = defaultOf(column, to);
    return value === undefined ? [] : update(value);
  }
  // Only a column without NULLs can become an identity, so its own sequence comes too late.
  const sequence = temporarySequence(column);
  return [
    sequence.create,
    advancePastValues(sequence.name, { ...column.identity, type: column.type }, own, table),
    ...update(sequence.next),
    sequence.drop,
  ];
}

/** The columns of child tables that stay under this one, as they are to be. */
function childColumnsOf(column: Column, context: Context): Column[] {
  return inheritedCopiesOf(column, context, () => true).flatMap(({ id }) => context.to.find(id, "column") ?? []);
}

/** Whether the statement that changes a parent's column does the same for this one. */
function inheritsNullabilityChange(column: Column, context: Context): boolean {
  const leader = parentPartOf(column, context.to, context);
  if (!leader || leader.nullable !== column.nullable || context.action(leader.id) !== "alter") return false;
  const changes = context.changedFields(leader.id).includes("nullable");
  return changes && (leader.nullable || !hasNullableChild(leader, context));
}

const nullableChildCache = oncePer((_context: Context) => new Map<ObjectId, boolean>());

/** Whether a child's column is to allow NULL where this one does not. */
function hasNullableChild(column: Column, context: Context): boolean {
  const known = nullableChildCache(context);
  if (!known.has(column.id))
    known.set(
      column.id,
      childColumnsOf(column, context).some(({ nullable }) => nullable),
    );
  return Boolean(known.get(column.id));
}

export function withoutDefault(column: Column, side: Side): Column {
  if (column.default === undefined) return column;
  const used: readonly ObjectId[] = usedByExpression(column, side);
  return { ...column, default: undefined, dependsOn: column.dependsOn.filter((id) => !used.includes(id)) };
}

export function withoutTuning(column: Column): Column {
  const none = { storage: undefined, compression: undefined, statistics: undefined, options: undefined };
  return { ...column, ...none };
}
