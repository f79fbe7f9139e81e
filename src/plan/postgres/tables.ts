// Creates, drops and alters tables. Keeping the rows of a rebuilt table is in table-rebuild.ts.

import { sameData } from "../../schema/equality.js";
import type { ObjectId } from "../../schema/model.js";
import { sequencesOwnedBy } from "../../schema/postgres/sequences.js";
import type { Column, PostgresObject, Sequence, Table } from "../../schema/postgres.js";
import { checkClause, keyClause, multilineList, optionChanges, withOptions } from "../../sql/postgres/clauses.js";
import { objectName, qualifiedName } from "../../sql/postgres/names.js";
import { quote } from "../../sql/postgres/quote.js";
import { words } from "../../sql/quote.js";
import { creating, dropping, type Step } from "../step.js";
import { ATTACHED, barrier, DETACHED, ROWS_READY, TABLES_ALTERED, TRIGGERS_DROPPED } from "./barriers.js";
import {
  columnDefinition,
  configureColumn,
  sequencesCreatedWith,
  sequencesDroppedWith,
  withoutDefault,
  withoutTuning,
} from "./columns.js";
import { type Context, isDropped, type PostgresRule, step, stepIfAny } from "./context.js";
import { usedByExpression, usesRelation } from "./dependencies.js";
import { alterOnly, inheritedFrom } from "./inheritance.js";
import { asCreatedBeforeParent } from "./partitioned-indexes.js";
import { destinationOf } from "./row-destination.js";
import { keepAcrossRebuild } from "./sequences.js";
import { isCreatedWithTable, isDroppedWithParent } from "./table-parts.js";
import {
  carrySequencePositions,
  moveRowsAndDrop,
  mustBeDroppedFirst,
  requireEmpty,
  withoutDataLossMark,
} from "./table-rebuild.js";

export const tableRule: PostgresRule<Table> = {
  create: (object, context) => [
    ...createTable(object, context),
    ...changeSecurityAndReplication({}, object, context),
    ...(isDropped(object.id, context) ? carrySequencePositions(object, context) : []),
  ],
  drop: dropTable,
  survivesDropOf: (before, after, dependency, context) =>
    dependency.id === before.ofType ||
    (dependency.kind === "column" && isDropped(dependency.id, context)) ||
    (dependency.kind === "table" && !after.inherits?.includes(dependency.id)),
  mustRebuild: (before, after, context) =>
    before.partitionBy !== after.partitionBy ||
    (after.partitionBy !== undefined &&
      (before.unlogged !== after.unlogged || !sameData(before.partitionColumns, after.partitionColumns))) ||
    !canChangeParents(before, after, context),
  /** Foreign keys are dropped while persistence changes, as no order of their two tables suits every such change. */
  requiresDropOf: (before, after, dependant) => dependant.kind === "foreign key" && before.unlogged !== after.unlogged,
  alter(before, after, context) {
    const [head, described] = [`ALTER TABLE ${objectName(after)}`, context.to.describe(after)];
    const persistence = barrier("persistence", after.id);
    const storage = [
      ...optionChanges(before.options, after.options),
      ...(before.accessMethod === after.accessMethod
        ? []
        : [`SET ACCESS METHOD ${quote(after.accessMethod ?? "heap")}`]),
    ];
    const logging = before.unlogged === after.unlogged ? [] : changePersistence(after, context);
    return [
      ...changeParents(before, after, context),
      ...stepIfAny(after, `Make ${described} ${after.unlogged ? "unlogged" : "logged"}`, logging, {
        needs: [TRIGGERS_DROPPED],
        removes: [persistence],
        provides: [persistence, ROWS_READY],
      }),
      ...stepIfAny(
        after,
        `Change the storage of ${described}`,
        storage.map((action) => `${head} ${action}`),
        // The server discards `toast.*` options while no column needs a TOAST table, so the columns come first.
        { needs: context.to.children(after.id, "column").map(({ id }) => id) },
      ),
      ...changeSecurityAndReplication(before, after, context),
    ];
  },
};

function createTable(table: Table, context: Context): Step[] {
  const { to } = context;
  const { inherits = [] } = table;
  const columns = to.children(table.id, "column").map((column) => {
    const parentColumns = inheritedFrom(column, inherits, to);
    return { column, parentColumns, declared: asDeclared(column, parentColumns, context) };
  });
  const constraints = to
    .children(table.id, "primary key", "unique key", "exclusion constraint", "check")
    .filter((part) => isCreatedWithTable(part, context))
    .sort((a, b) => Number(b.kind === "primary key") - Number(a.kind === "primary key"));
  const isWritten = (part: object): boolean =>
    inherits.length === 0 || !("inherited" in part) || part.inherited !== "only";
  const declared = columns.map((one) => one.declared);

  const statement = words(
    `CREATE ${table.unlogged ? "UNLOGGED " : ""}TABLE ${objectName(table)}`,
    multilineList([
      ...declared.filter(isWritten).map((column) => columnDefinition(column, context)),
      ...constraints.filter(isWritten).map((part) => (part.kind === "check" ? checkClause(part) : keyClause(part))),
    ]),
    inherits.length > 0 && `INHERITS (${inherits.map(qualifiedName).join(", ")})`,
    table.partitionBy && `PARTITION BY ${table.partitionBy}`,
    table.accessMethod && `USING ${quote(table.accessMethod)}`,
    withOptions(table.options),
  );
  const typing = table.ofType ? [`ALTER TABLE ${objectName(table)} OF ${qualifiedName(table.ofType)}`] : [];
  const needs = columns.flatMap(({ parentColumns }) => parentColumns.map(({ id }) => barrier("configured", id)));
  const parts = [
    ...declared,
    ...declared.filter(isWritten).flatMap((column) => sequencesCreatedWith(column, context)),
    ...constraints.map((part) => (part.kind === "check" ? part : asCreatedBeforeParent(part, context))),
  ];
  return [
    creating(table, { comment: `Create ${to.describe(table)}`, statements: [statement, ...typing], needs }, parts),
    ...columns.flatMap((one) => configureColumn(asCreated(one.declared, one.parentColumns), one.column, context)),
  ];
}

/** Returns the column as it is written in `CREATE TABLE`. */
function asDeclared(column: Column, parentColumns: readonly Column[], context: Context): Column {
  const declared = withoutTuning(usesRelation(column, context.to) ? withoutDefault(column, context.to) : column);
  // Before version 16 a child may not repeat the expression of a generated column.
  return parentColumns.some(({ generated }) => generated) ? { ...declared, generated: undefined } : declared;
}

/** Returns the column as it is right after `CREATE TABLE`, including what it inherits from its parents. */
function asCreated(declared: Column, parentColumns: readonly Column[]): Column {
  const [parentColumn] = parentColumns;
  if (!parentColumn) return declared;
  const own = declared.inherited === "also" ? declared : undefined;
  return {
    ...declared,
    default: own?.default ?? parentColumns.find((one) => one.default !== undefined)?.default,
    nullable: [own, ...parentColumns].every((one) => one?.nullable ?? true),
    identity: own?.identity,
    storage: parentColumn.storage,
    typeStorage: parentColumn.typeStorage,
    compression: parentColumn.compression,
  };
}

function dropTable(table: Table, context: Context): Step[] {
  const { from } = context;
  const columns = from.children(table.id, "column");
  const circular = columns.filter((column) => column.default !== undefined && usesRelation(column, from));
  const parts = from
    .children(table.id)
    .filter((part) => isDroppedWithParent(part, context))
    .flatMap((part): PostgresObject[] => {
      if (part.kind !== "column") return [part];
      return [circular.includes(part) ? withoutDefault(part, from) : part, ...sequencesDroppedWith(part, context)];
    });
  const early = [
    ...circular.map((column) => {
      const statement = `${alterOnly(table.id, context)} ALTER COLUMN ${quote(column.name)} DROP DEFAULT`;
      const releases = [table.id, ...usedByExpression(column, from)];
      return step(column, `Drop the default of ${from.describe(column)}`, [statement], { releases });
    }),
    ...columns
      .flatMap(({ id }) => sequencesOwnedBy(id, from))
      .flatMap((sequence) => keepAcrossRebuild(sequence, context)),
  ];

  const destination = destinationOf(table.id, context);
  if (destination && !mustBeDroppedFirst(table, context))
    return [...early, ...moveRowsAndDrop(table, parts, destination, context)];
  const drop = dropping(
    table,
    {
      comment: `Drop ${from.describe(table)}`,
      statements: [...(destination ? [requireEmpty(table)] : []), `DROP TABLE ${objectName(table)}`],
      provides: table.inherits ? [DETACHED] : [],
    },
    parts,
  );
  return [...early, ...(destination ? withoutDataLossMark(drop, [table, ...parts]) : [drop])];
}

/**
 * Whether `INHERIT` and `NO INHERIT` are enough to reach the desired table. They cannot reorder parents, nor turn a
 * column that the table declares into one that it only inherits.
 */
function canChangeParents(before: Table, after: Table, { from, to }: Context): boolean {
  const { inherits = [] } = after;
  if (inherits.length === 0) return true;
  const kept = (before.inherits ?? []).filter((parent) => inherits.includes(parent));
  if (!sameData(kept, inherits.slice(0, kept.length))) return false;
  return to.children(after.id, "column", "check").every((part) => {
    const earlier = from.find(part.id, "column", "check");
    const isInherited = inheritedFrom(part, kept, to).length > 0;
    if (part.kind === "check") return part.inherited !== "only" || isInherited;
    const staysInherited = earlier
      ? earlier.inherited === "only" && inheritedFrom(earlier, kept, from).length > 0
      : isInherited;
    return staysInherited === (part.inherited === "only");
  });
}

function changeParents(before: Table, after: Table, context: Context): Step[] {
  const [head, described] = [`ALTER TABLE ${objectName(after)}`, context.to.describe(after)];
  const parentsOnlyOf = (table: Table, other: Table): ObjectId[] =>
    (table.inherits ?? []).filter((id) => !other.inherits?.includes(id));
  const [left, joined] = [parentsOnlyOf(before, after), parentsOnlyOf(after, before)];
  const retypes = before.ofType !== after.ofType || context.action(before.ofType) !== "keep";
  const [oldType, newType] = retypes ? [before.ofType, after.ofType] : [];
  const leaving = [...left.map((parent) => `${head} NO INHERIT ${qualifiedName(parent)}`), oldType && `${head} NOT OF`];
  const joining = [
    ...joined.map((parent) => `${head} INHERIT ${qualifiedName(parent)}`),
    newType && `${head} OF ${qualifiedName(newType)}`,
  ];
  return [
    ...stepIfAny(after, `Detach ${described} from its parent table or type`, leaving, {
      releases: [...left, oldType ?? []].flat(),
      provides: [DETACHED],
    }),
    ...stepIfAny(after, `Attach ${described} to its parent table or type`, joining, {
      needs: [TABLES_ALTERED, ...joined, newType ?? []].flat(),
      provides: [ATTACHED],
    }),
  ];
}

/**
 * Makes a table logged or unlogged. From version 15 on, this also changes its owned sequences, so those that must stay
 * as they are get changed back.
 */
function changePersistence(table: Table, { to, action }: Context): string[] {
  const set = ({ unlogged }: Table | Sequence): string => `SET ${unlogged ? "UNLOGGED" : "LOGGED"}`;
  const staying = to
    .children(table.id, "column")
    .flatMap(({ id }) => sequencesOwnedBy(id, to))
    .filter(({ id, unlogged }) => action(id) === "keep" && unlogged !== table.unlogged);
  const taken = Number.parseInt(to.realm.server.version, 10) >= 15 ? staying : [];
  return [
    `ALTER TABLE ${objectName(table)} ${set(table)}`,
    ...taken.map((sequence) => `ALTER SEQUENCE ${objectName(sequence)} ${set(sequence)}`),
  ];
}

/** Changes row security and replica identity. Row security is turned off before rows move, and on afterwards. */
function changeSecurityAndReplication(before: Partial<Table>, after: Table, { to }: Context): Step[] {
  const alter = (action: string | false | undefined): string | undefined =>
    action ? `ALTER TABLE ${objectName(after)} ${action}` : undefined;
  const comment = (what: string): string => `Change the ${what} of ${to.describe(after)}`;
  const off = [
    before.rowSecurity && !after.rowSecurity && "DISABLE ROW LEVEL SECURITY",
    before.forceRowSecurity && !after.forceRowSecurity && "NO FORCE ROW LEVEL SECURITY",
  ];
  const on = [
    after.rowSecurity && !before.rowSecurity && "ENABLE ROW LEVEL SECURITY",
    after.forceRowSecurity && !before.forceRowSecurity && "FORCE ROW LEVEL SECURITY",
  ];
  const sequencesAdvanced = [
    barrier("sequences advanced", after.id),
    ...to.children(after.id, "column").map(({ id }) => barrier("configured", id)),
  ];
  // `REPLICA IDENTITY USING INDEX` is planned with the index.
  const changesIdentity = before.replicaIdentity !== after.replicaIdentity && after.replicaIdentity !== "INDEX";
  return [
    ...stepIfAny(after, comment("row security"), off.map(alter), { provides: [TRIGGERS_DROPPED] }),
    ...stepIfAny(after, comment("row security"), on.map(alter), {
      needs: [after.id, ROWS_READY, ...sequencesAdvanced],
    }),
    ...stepIfAny(
      after,
      comment("replica identity"),
      [alter(changesIdentity && `REPLICA IDENTITY ${after.replicaIdentity ?? "DEFAULT"}`)],
      {
        needs: [after.id],
        provides: [barrier("replica identity", after.id)],
      },
    ),
  ];
}
