import { sameData } from "../../diff/diff.js";
import type { ObjectId } from "../../schema/model.js";
import type { Sequence, Table } from "../../schema/postgres.js";
import { identityOf, name, nameOf, optionChanges } from "../../sql/postgres/fragments.js";
import type { Step } from "../step.js";
import { renumber } from "./carry-over.js";
import { type Context, isDropped, type PostgresRule, stepIfAny } from "./context.js";
import { sequencesOwnedBy } from "./counters.js";
import { originsOf } from "./family.js";
import { ATTACHED, CLEARED, DETACHED, FILLED, moment, SHAPED } from "./moments.js";
import { createTable } from "./table-create.js";
import { dropTable } from "./table-drop.js";

/** Row security is switched on after rows have moved, and off before. */
function switches(before: Partial<Table>, after: Table, { to }: Context): Step[] {
  const alter = (action: string | false | undefined): string | undefined =>
    action ? `ALTER TABLE ${identityOf(after)} ${action}` : undefined;
  const comment = (what: string): string => `Change the ${what} of ${to.describe(after)}`;
  const off = [
    before.rowSecurity && !after.rowSecurity && "DISABLE ROW LEVEL SECURITY",
    before.forceRowSecurity && !after.forceRowSecurity && "NO FORCE ROW LEVEL SECURITY",
  ];
  const on = [
    after.rowSecurity && !before.rowSecurity && "ENABLE ROW LEVEL SECURITY",
    after.forceRowSecurity && !before.forceRowSecurity && "FORCE ROW LEVEL SECURITY",
  ];
  // The index that is to be the replica identity says so itself.
  const identifies = before.replicaIdentity !== after.replicaIdentity && after.replicaIdentity !== "INDEX";
  return [
    ...stepIfAny(after, comment("row security"), off.map(alter), { provides: [CLEARED] }),
    ...stepIfAny(after, comment("row security"), on.map(alter), { needs: [after.id, FILLED] }),
    ...stepIfAny(
      after,
      comment("replica identity"),
      [alter(identifies && `REPLICA IDENTITY ${after.replicaIdentity ?? "DEFAULT"}`)],
      {
        needs: [after.id],
        provides: [moment("replica identity", after.id)],
      },
    ),
  ];
}

/**
 * Whether `INHERIT` and `NO INHERIT` leave the table as it should be. They cannot order parents, nor make a column
 * that the table has declared one that it only inherits.
 */
function canChangeParents(before: Table, after: Table, { from, to }: Context): boolean {
  const { inherits = [] } = after;
  if (inherits.length === 0) return true;
  const kept = (before.inherits ?? []).filter((parent) => inherits.includes(parent));
  if (!sameData(kept, inherits.slice(0, kept.length))) return false;
  return to.children(after.id, "column", "check").every((part) => {
    const earlier = from.find(part.id, "column", "check");
    const isHandedDown = originsOf(part, kept, to).length > 0;
    if (part.kind === "check") return part.inherited !== "only" || isHandedDown;
    const staysInherited = earlier
      ? earlier.inherited === "only" && originsOf(earlier, kept, from).length > 0
      : isHandedDown;
    return staysInherited === (part.inherited === "only");
  });
}

function changeParents(before: Table, after: Table, context: Context): Step[] {
  const [head, described] = [`ALTER TABLE ${identityOf(after)}`, context.to.describe(after)];
  const beyond = (table: Table, other: Table): ObjectId[] =>
    (table.inherits ?? []).filter((id) => !other.inherits?.includes(id));
  const [left, joined] = [beyond(before, after), beyond(after, before)];
  const retypes = before.ofType !== after.ofType || context.action(before.ofType) !== "keep";
  const [oldType, newType] = retypes ? [before.ofType, after.ofType] : [];
  const leaving = [...left.map((parent) => `${head} NO INHERIT ${nameOf(parent)}`), oldType && `${head} NOT OF`];
  const joining = [
    ...joined.map((parent) => `${head} INHERIT ${nameOf(parent)}`),
    newType && `${head} OF ${nameOf(newType)}`,
  ];
  return [
    ...stepIfAny(after, `Detach ${described}`, leaving, {
      releases: [...left, oldType ?? []].flat(),
      provides: [DETACHED],
    }),
    ...stepIfAny(after, `Attach ${described}`, joining, {
      needs: [SHAPED, ...joined, newType ?? []].flat(),
      provides: [ATTACHED],
    }),
  ];
}

/** From version 15 on, a table takes its sequences along, so those that are to stay as they are must be put back. */
function changePersistence(table: Table, { to, action }: Context): string[] {
  const set = ({ unlogged }: Table | Sequence): string => `SET ${unlogged ? "UNLOGGED" : "LOGGED"}`;
  const staying = to
    .children(table.id, "column")
    .flatMap(({ id }) => sequencesOwnedBy(id, to))
    .filter(({ id, unlogged }) => action(id) === "keep" && unlogged !== table.unlogged);
  const taken = Number.parseInt(to.realm.server.version, 10) >= 15 ? staying : [];
  return [
    `ALTER TABLE ${identityOf(table)} ${set(table)}`,
    ...taken.map((sequence) => `ALTER SEQUENCE ${identityOf(sequence)} ${set(sequence)}`),
  ];
}

export const table: PostgresRule<Table> = {
  create: (object, context) => [
    ...createTable(object, context),
    ...switches({}, object, context),
    ...(isDropped(object.id, context) ? renumber(object, context) : []),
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
  /** No order of the tables at the two ends of a foreign key suits every change of persistence. */
  requiresDropOf: (before, after, dependant) => dependant.kind === "foreign key" && before.unlogged !== after.unlogged,
  alter(before, after, context) {
    const [head, described] = [`ALTER TABLE ${identityOf(after)}`, context.to.describe(after)];
    const persistence = moment("persistence", after.id);
    const storage = [
      ...optionChanges(before.options, after.options),
      ...(before.accessMethod === after.accessMethod
        ? []
        : [`SET ACCESS METHOD ${name(after.accessMethod ?? "heap")}`]),
    ];
    const logging = before.unlogged === after.unlogged ? [] : changePersistence(after, context);
    return [
      ...changeParents(before, after, context),
      ...stepIfAny(after, `Change the persistence of ${described}`, logging, {
        needs: [CLEARED],
        removes: [persistence],
        provides: [persistence, FILLED],
      }),
      ...stepIfAny(
        after,
        `Change the storage of ${described}`,
        storage.map((action) => `${head} ${action}`),
        // The server forgets the options of a TOAST table that no column needs yet.
        { needs: context.to.children(after.id, "column").map(({ id }) => id) },
      ),
      ...switches(before, after, context),
    ];
  },
};
