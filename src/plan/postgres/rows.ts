import type { ObjectId } from "../../schema/model.js";
import { isCovered, mayOverlap } from "./bounds.js";
import { type Context, isCreated } from "./context.js";
import { boundOf, childrenOf, rootOf } from "./family.js";

/** Where the rows of a table go when it is dropped or rebuilt. */
export interface Destination {
  readonly table: ObjectId;
  /** Set where only some of them have a place there. */
  readonly where?: string;
}

/**
 * A rebuilt table gets its rows back. Those of a dropped partition live on if the partitioning is made anew, or if
 * other partitions now have some of its bounds; a partition that is only dropped takes them along.
 */
export function destinationOf(table: ObjectId, context: Context): Destination | undefined {
  const { from, to } = context;
  if (from.find(table, "table")?.partitionBy || !from.find(table, "table")) return undefined;
  if (to.get(table)) return { table: rootOf(table, to) };

  for (let bound = boundOf(table, from); bound; bound = boundOf(bound.partitionOf, from)) {
    const parent = bound.partitionOf;
    if (!to.get(parent)) continue;
    if (from.find(parent, "table")?.partitionBy !== to.find(parent, "table")?.partitionBy)
      return { table: rootOf(parent, to) };
    const text = bound.bound;
    const heirs = childrenOf(parent, to).flatMap((child) => {
      const heir = boundOf(child, to);
      const isNew = heir && isCreated(heir.id, context) && heir.bound !== boundOf(child, from)?.bound;
      return isNew && mayOverlap(text, heir.bound) ? heir : [];
    });
    if (heirs.length === 0) return undefined;
    const takesAll =
      childrenOf(parent, to).some((child) => boundOf(child, to)?.bound === "DEFAULT") ||
      heirs.some(({ condition }) => condition === undefined) ||
      isCovered(
        text,
        heirs.map((heir) => heir.bound),
      );
    const where = takesAll ? undefined : heirs.map(({ condition }) => condition).join(" OR ");
    return { table: rootOf(parent, to), where };
  }
  return undefined;
}
