import type { ObjectId, SchemaObject } from "../../schema/model.js";

/** The fewest of the objects on both sides that must move for `before` to take the order of `after`. */
export function movedObjects(before: readonly SchemaObject[], after: readonly SchemaObject[]): Set<ObjectId> {
  const places = new Map(before.map(({ id }, at) => [id, at]));
  const moved = new Set<ObjectId>();
  // Those that stay are a longest rising run of old places. `ends[n]` is the lowest end of a run of n + 1.
  const ends: Run[] = [];
  for (const { id } of after) {
    const place = places.get(id);
    if (place === undefined) continue;
    moved.add(id);
    const length = ends.findLastIndex((end) => end.place < place) + 1;
    ends[length] = { id, place, previous: ends[length - 1] };
  }
  for (let run = ends.at(-1); run; run = run.previous) moved.delete(run.id);
  return moved;
}

interface Run {
  readonly id: ObjectId;
  readonly place: number;
  readonly previous?: Run;
}
