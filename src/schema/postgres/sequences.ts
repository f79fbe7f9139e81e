// Which sequences belong to which columns.

import { groupBy, oncePer } from "../../util/collections.js";
import type { Catalog } from "../catalog.js";
import type { ObjectId } from "../model.js";
import type { PostgresObject } from "../postgres.js";
import { type Column, partId, pathOf, type Sequence } from "../postgres.js";

/** The serial pseudo-type for each integer type. */
export const SERIALS: Readonly<Record<string, string>> = {
  smallint: "smallserial",
  integer: "serial",
  bigint: "bigserial",
};

const sequencesByOwner = oncePer((catalog: Catalog<PostgresObject>) =>
  groupBy(
    catalog.realm.objects.filter((object): object is Sequence => object.kind === "sequence"),
    ({ ownedBy }) => ownedBy,
  ),
);

export function sequencesOwnedBy(column: ObjectId, catalog: Catalog<PostgresObject>): readonly Sequence[] {
  return sequencesByOwner(catalog).get(column) ?? [];
}

export const identitySequenceId = (column: Column): ObjectId => partId("identity sequence", column.id);

/** Returns the name that the server gives a column's sequence, unless it has to shorten it. */
export function usualSequenceName(column: Column): string {
  return `${pathOf(column.parent).at(-1)}_${column.name}_seq`;
}
