// Which sequences belong to which columns.

import type { Side } from "../../plan/postgres/context.js";
import { groupBy, oncePer } from "../../util/collections.js";
import type { ObjectId } from "../model.js";
import { type Column, partId, pathOf, type Sequence } from "../postgres.js";

/** The serial pseudo-type for each integer type. */
export const SERIALS: Readonly<Record<string, string>> = {
  smallint: "smallserial",
  integer: "serial",
  bigint: "bigserial",
};

const sequencesByOwner = oncePer((side: Side) =>
  groupBy(
    side.realm.objects.filter((object): object is Sequence => object.kind === "sequence"),
    ({ ownedBy }) => ownedBy,
  ),
);

export function sequencesOwnedBy(column: ObjectId, side: Side): readonly Sequence[] {
  return sequencesByOwner(side).get(column) ?? [];
}

export const identitySequenceId = (column: Column): ObjectId => partId("identity sequence", column.id);

/** Returns the name that the server gives a column's sequence, unless it has to shorten it. */
export function usualSequenceName(column: Column): string {
  return `${pathOf(column.parent).at(-1)}_${column.name}_seq`;
}
