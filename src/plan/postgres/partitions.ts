// Attaches and detaches partitions. A partition is created as a table of its own and then attached, so that its indexes
// get the desired names. For the same reason it is detached for every change that its parent cannot pass down to it.

import { boundOf, childrenOf, rootOf, treeOf } from "../../schema/postgres/inheritance.js";
import { type PartitionBound, partId } from "../../schema/postgres.js";
import { nameInSchemaOf, qualifiedName, temporaryName } from "../../sql/postgres/names.js";
import { nameList, quote } from "../../sql/postgres/quote.js";
import { creating, dropping, type Step } from "../step.js";
import { ATTACHED, barrier, DETACHED, ROWS_READY, TABLES_ALTERED, TRIGGERS_DROPPED } from "./barriers.js";
import { type Context, changedBeyond, isDropped, type PostgresRule, step } from "./context.js";
import { isRedefined } from "./indexes.js";
import { isCreatedAfterAttach, wronglyAdopted } from "./partitioned-indexes.js";
import { republishingHazards } from "./publications.js";
import { isDefault, takersOf } from "./row-destination.js";
import { isDroppedWithParent } from "./table-parts.js";
import { beforeAttaching, insertInto, moveRows } from "./table-rebuild.js";
import { withTriggersDisabled } from "./triggers.js";

export const partitionBoundRule: PostgresRule<PartitionBound> = {
  create(bound, context) {
    const { to } = context;
    // A rebuilt table is still empty at this point.
    const holdsRows = treeOf(bound.parent, to).some((id) => context.from.get(id) && !isDropped(id, context));
    const moves = holdsRows && mayHoldMisplacedRows(bound, context) ? moveMisplacedRows(bound, context) : undefined;
    const attach = `ALTER TABLE ${qualifiedName(bound.partitionOf)} ATTACH PARTITION ${qualifiedName(bound.parent)} ${bound.bound}`;
    const comment = `Attach ${to.describe(to.get(bound.parent) ?? bound)} as a partition`;
    const statements = [...(moves?.out ?? []), attach];
    const dependsOn = bound.dependsOn.filter((id) => !isCreatedAfterAttach(id, context));
    const needs = [TABLES_ALTERED, barrier("rows moved", bound.partitionOf)];
    return [
      creating({ ...bound, dependsOn }, { comment, statements, needs, provides: [ATTACHED] }),
      ...(moves?.steps ?? []),
    ];
  },
  obstaclesTo: wronglyAdopted,
  drop(bound, context) {
    if (isDroppedWithParent(bound, context)) return [];
    const table = qualifiedName(bound.parent);
    const copies = copiedForeignKeys(bound, context).map(
      (key) => `ALTER TABLE ${table} DROP CONSTRAINT IF EXISTS ${quote(key)}`,
    );
    return [
      dropping(bound, {
        comment: `Detach ${context.from.describe(context.from.get(bound.parent) ?? bound)}`,
        statements: [`ALTER TABLE ${qualifiedName(bound.partitionOf)} DETACH PARTITION ${table}`, ...copies],
        needs: [TRIGGERS_DROPPED],
        provides: [DETACHED],
      }),
    ];
  },
  survivesDropOf: (before, _after, dependency) => dependency.parent === before.parent,
  mustRebuild(before, after, context) {
    // An attached index cannot be dropped without its parent index, so the partition is detached first.
    const losesIndex = context.from
      .children(before.parent, "index", "primary key", "unique key", "exclusion constraint")
      .some((own) => {
        // A key that is attached to a plain index even keeps that one from being dropped.
        const plainParent = own.kind !== "index" && context.from.find(own.partitionOf, "index");
        if (plainParent && isDropped(plainParent.id, context)) return true;
        const parent = context.to.get(own.partitionOf);
        const parentStays = parent && !isRedefined(parent as typeof own, context);
        const fields = context.changedFields(own.id);
        return parentStays && (!context.to.get(own.id) || isRedefined(own, context) || fields.includes("partitionOf"));
      });
    return losesIndex || needsNewBound(before, after, context) || takesRowsBack(after, context);
  },
};

/** Whether the bound changes or, for a default partition, a new sibling takes some of its values. */
function needsNewBound(before: PartitionBound, after: PartitionBound, context: Context): boolean {
  const excluded = new Set(before.excludes);
  return changedBeyond(after, context, "excludes") || Boolean(after.excludes?.some((other) => !excluded.has(other)));
}

/** Whether a reverse plan returns the rows of a dropped partition to this one, which it does while that is detached. */
function takesRowsBack(bound: PartitionBound, { from, to, isReverse }: Context): boolean {
  return Boolean(isReverse) && isDefault(bound) && childrenOf(bound.partitionOf, from).some((id) => !to.get(id));
}

/** Whether a partition that is attached again may hold rows that now belong in another partition. */
function mayHoldMisplacedRows(bound: PartitionBound, context: Context): boolean {
  const before = context.from.find(bound.id, "partition bound");
  if (!before || bound.condition === undefined) return false;
  const keyOf = (side: Context["from"]): string | undefined => side.find(bound.partitionOf, "table")?.partitionBy;
  return (
    isDropped(bound.partitionOf, context) ||
    keyOf(context.from) !== keyOf(context.to) ||
    needsNewBound(before, bound, context)
  );
}

/**
 * Moves the rows that no longer fit straight into the partitions that take them. Where those are not known, `out` moves
 * them into a holding table, and a step inserts them through the root table once all partitions are attached.
 */
function moveMisplacedRows(bound: PartitionBound, context: Context): { out?: string[]; steps: Step[] } {
  const { from, to } = context;
  const [table, root] = [bound.parent, rootOf(bound.parent, to)];
  const names = to.children(table, "column").flatMap((column) => (column.generated ? [] : column.name));
  const columns = nameList(names);
  const comment = `Move rows from ${to.describe(to.get(table) ?? bound)} to the partitions that they now belong in`;

  const takers = takersOf(boundOf(table, from) ?? bound, bound, context);
  if (takers) {
    const moves = takers.flatMap(({ parent, condition = "true" }) => {
      const move = moveRows(qualifiedName(table), condition, insertInto(parent, names, to), columns);
      return withTriggersDisabled(parent, [move], context);
    });
    const edges = { ...beforeAttaching([bound, ...takers], to), hazards: republishingHazards(root, true, context) };
    return {
      steps: takers.length > 0 ? [step(bound, comment, withTriggersDisabled(table, moves, context), edges)] : [],
    };
  }

  const holding = nameInSchemaOf(table, temporaryName("moving", table));
  const misplaced = `FROM ${qualifiedName(table)} WHERE NOT (${bound.condition})`;
  const insert = `${insertInto(root, names, to)}\nSELECT ${columns} FROM ${holding}`;
  const back = step(bound, comment, [...withTriggersDisabled(root, [insert], context), `DROP TABLE ${holding}`], {
    needs: [ATTACHED],
    provides: [ROWS_READY],
    hazards: isDropped(root, context) ? [] : republishingHazards(root, false, context),
  });
  const out = [`CREATE TABLE ${holding} AS\nSELECT ${columns} ${misplaced}`, `DELETE ${misplaced}`];
  return { out: withTriggersDisabled(table, out, context), steps: [back] };
}

/**
 * Returns the names of a partition's copies of its parent's foreign keys, which `DETACH` would leave behind as keys of
 * its own. A copy has the name of the key that the partition had before, or the parent's name if one of our plans
 * attached the partition.
 */
function copiedForeignKeys(bound: PartitionBound, { from }: Context): string[] {
  const inherited = from.children(bound.partitionOf, "foreign key").map((key) => key.name);
  const names = new Set([...(bound.foreignKeys ?? []), ...inherited]);
  return [...names].filter((key) => !from.get(partId("constraint", bound.parent, key)));
}
