import { type PartitionBound, partId } from "../../schema/postgres.js";
import { name, nameBeside, nameList, nameOf, temporaryName } from "../../sql/postgres/fragments.js";
import { creating, dropping, type Step } from "../step.js";
import { type Context, changedBeyond, isDropped, type PostgresRule, step } from "./context.js";
import { rootOf, treeOf } from "./family.js";
import { comesAfterAttaching, isRedefined } from "./indexes.js";
import { ATTACHED, CLEARED, DETACHED, FILLED, SHAPED } from "./moments.js";
import { goesWithParent } from "./parts.js";
import { unobserved } from "./unobserved.js";

// A partition is made as a table of its own and then attached, so that its indexes have the names they should. For the
// same reason it is detached for every change that its parent cannot carry down to it.

/** Whether a partition that is attached again may hold rows that now belong in another. */
function mayHoldStrays(bound: PartitionBound, context: Context): boolean {
  const before = context.from.find(bound.id, "partition bound");
  if (!before || bound.condition === undefined) return false;
  const keyOf = (side: Context["from"]): string | undefined => side.find(bound.partitionOf, "table")?.partitionBy;
  return (
    isDropped(bound.partitionOf, context) ||
    keyOf(context.from) !== keyOf(context.to) ||
    needsNewBound(before, bound, context)
  );
}

function needsNewBound(before: PartitionBound, after: PartitionBound, context: Context): boolean {
  const excluded = new Set(before.excludes);
  return changedBeyond(after, context, "excludes") || Boolean(after.excludes?.some((other) => !excluded.has(other)));
}

/** Takes out the rows that do not fit, and sends them through the root once all partitions are there. */
function moveStrays(bound: PartitionBound, context: Context): { out: string[]; back: Step } {
  const { to } = context;
  const [table, root] = [bound.parent, rootOf(bound.parent, to)];
  const holding = nameBeside(table, temporaryName("moving", table));
  const columns = nameList(to.children(table, "column").flatMap((column) => (column.generated ? [] : column.name)));
  const strays = `FROM ${nameOf(table)} WHERE NOT (${bound.condition})`;
  const overriding = to.children(root, "column").some((column) => column.identity?.always)
    ? " OVERRIDING SYSTEM VALUE"
    : "";
  const insert = `INSERT INTO ${nameOf(root)} (${columns})${overriding}\nSELECT ${columns} FROM ${holding}`;
  const comment = `Move rows from ${to.describe(to.get(table) ?? bound)} to where they now belong`;
  return {
    out: unobserved(table, [`CREATE TABLE ${holding} AS\nSELECT ${columns} ${strays}`, `DELETE ${strays}`], context),
    back: step(bound, comment, [...unobserved(root, [insert], context), `DROP TABLE ${holding}`], {
      needs: [ATTACHED],
      provides: [FILLED],
    }),
  };
}

/**
 * The names of a partition's copies of its parent's foreign keys, which would stay behind as keys of its own. A copy has
 * the name of the key that it took over, or the parent's if a plan of ours attached the partition.
 */
function copiedForeignKeys(bound: PartitionBound, { from }: Context): string[] {
  const inherited = from.children(bound.partitionOf, "foreign key").map((key) => key.name);
  const names = new Set([...(bound.foreignKeys ?? []), ...inherited]);
  return [...names].filter((key) => !from.get(partId("constraint", bound.parent, key)));
}

export const partitionBound: PostgresRule<PartitionBound> = {
  create(bound, context) {
    const { to } = context;
    // A table that is rebuilt is still empty here.
    const holdsRows = treeOf(bound.parent, to).some((id) => context.from.get(id) && !isDropped(id, context));
    const moves = holdsRows && mayHoldStrays(bound, context) ? moveStrays(bound, context) : undefined;
    const attach = `ALTER TABLE ${nameOf(bound.partitionOf)} ATTACH PARTITION ${nameOf(bound.parent)} ${bound.bound}`;
    const comment = `Attach ${to.describe(to.get(bound.parent) ?? bound)} as a partition`;
    const statements = [...(moves?.out ?? []), attach];
    const dependsOn = bound.dependsOn.filter((id) => !comesAfterAttaching(id, context));
    return [
      creating({ ...bound, dependsOn }, { comment, statements, needs: [SHAPED], provides: [ATTACHED] }),
      ...(moves ? [moves.back] : []),
    ];
  },
  drop(bound, context) {
    if (goesWithParent(bound, context)) return [];
    const table = nameOf(bound.parent);
    const copies = copiedForeignKeys(bound, context).map(
      (key) => `ALTER TABLE ${table} DROP CONSTRAINT IF EXISTS ${name(key)}`,
    );
    return [
      dropping(bound, {
        comment: `Detach ${context.from.describe(context.from.get(bound.parent) ?? bound)}`,
        statements: [`ALTER TABLE ${nameOf(bound.partitionOf)} DETACH PARTITION ${table}`, ...copies],
        needs: [CLEARED],
        provides: [DETACHED],
      }),
    ];
  },
  survivesDropOf: (before, _after, dependency) => dependency.parent === before.parent,
  mustRebuild(before, after, context) {
    // An attached index cannot be dropped without its parent.
    const losesIndex = context.from
      .children(before.parent, "index", "primary key", "unique key", "exclusion constraint")
      .some((own) => {
        const parent = context.to.get(own.partitionOf);
        const parentStays = parent && !isRedefined(parent as typeof own, context);
        const fields = context.changedFields(own.id);
        return parentStays && (!context.to.get(own.id) || isRedefined(own, context) || fields.includes("partitionOf"));
      });
    return losesIndex || needsNewBound(before, after, context);
  },
};
