import type { ObjectId, SchemaObject } from "../../schema/model.js";

/**
 * Returns the fewest objects that must move for `before` to take the order of `after`. Objects that are in only one of
 * the lists are ignored.
 */
export function movedObjects(before: readonly SchemaObject[], after: readonly SchemaObject[]): Set<ObjectId> {
  const positions = new Map(before.map(({ id }, at) => [id, at]));
  const moved = new Set<ObjectId>();
  // The objects that stay form a longest increasing subsequence of the old positions. `ends[n]` is the subsequence of
  // length n + 1 that ends at the lowest position.
  const ends: Subsequence[] = [];
  for (const { id } of after) {
    const position = positions.get(id);
    if (position === undefined) continue;
    moved.add(id);
    const length = ends.findLastIndex((end) => end.position < position) + 1;
    ends[length] = { id, position, previous: ends[length - 1] };
  }
  for (let run = ends.at(-1); run; run = run.previous) moved.delete(run.id);
  return moved;
}

/** A linked list, from the last element back to the first. */
interface Subsequence {
  readonly id: ObjectId;
  readonly position: number;
  readonly previous?: Subsequence;
}
