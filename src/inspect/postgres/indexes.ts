import type { ObjectId } from "../../schema/model.js";
import { type Deferral, type Index, type IndexKey, idIn, partId } from "../../schema/postgres.js";
import { type Address, address, addressIn } from "./address.js";
import { type Attributes, namesAt } from "./attributes.js";
import { indexKeys, unwrapped } from "./deparsed.js";
import { flag, readOptions } from "./fragments.js";
import { FIRST_USER_OID, type Inspection } from "./inspection.js";

/** Properties that few indexes have. */
interface Details
  extends Pick<
      Index,
      "clustered" | "replicaIdentity" | "nullsNotDistinct" | "method" | "where" | "statistics" | "invalid"
    >,
    Deferral {
  readonly attachedTo?: Address;
  readonly options?: string[];
  readonly withoutOverlaps?: true;
}

interface IndexRow {
  readonly address: Address;
  readonly table: Address;
  readonly name: string;
  readonly unique: boolean;
  /** The column numbers of the keys, followed by those of the INCLUDE columns. */
  readonly numbers: number[];
  readonly keyCount: number;
  /** Null if every key is a plain column with the default order, collation and operator class. */
  readonly definition: string | null;
  readonly constraint: Address | null;
  readonly form: "p" | "u" | "x" | null;
  readonly details: Details | null;
}

/** The indexes with a key that is not a plain column. Only they need `pg_get_indexdef`, which is slow. */
const COMPLEX_INDEXES = `
  SELECT indexrelid FROM (
    SELECT indexrelid, indrelid, unnest(indkey) AS number, unnest(indclass) AS class, unnest(indcollation) AS collated,
      unnest(indoption) AS ordering FROM pg_index WHERE indrelid >= ${FIRST_USER_OID} AND NOT indisprimary) keys
  JOIN pg_opclass o ON o.oid = class
  LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = number AND attrelid >= ${FIRST_USER_OID} AND attnum > 0
  WHERE (opcdefault AND ordering = 0 AND collated = attcollation
    AND opcintype = CASE atttypid WHEN 'varchar'::regtype THEN 'text'::regtype ELSE atttypid END) IS NOT TRUE`;

/** Reads indexes, and the primary key, unique and exclusion constraints that are backed by one. */
export function readIndexes(inspection: Inspection): Promise<IndexRow[]> {
  const nullsNotDistinct = inspection.since(15, "indnullsnotdistinct", "false");
  const period = inspection.since(18, "conperiod", "false");
  const definition = `CASE WHEN contype = 'x' THEN pg_get_constraintdef(k.oid)
    WHEN k.oid IS NULL AND (amname <> 'btree' OR indexrelid IN (${COMPLEX_INDEXES})) THEN pg_get_indexdef(c.oid) END`;
  const attachedTo = `(SELECT ${addressIn("pg_class", "inhparent")} FROM pg_inherits WHERE inhrelid = c.oid)`;
  const details = `CASE WHEN relispartition OR reloptions IS NOT NULL OR indisclustered OR indisreplident OR ${nullsNotDistinct}
      OR amname <> 'btree' OR indpred IS NOT NULL OR indexprs IS NOT NULL OR NOT indisvalid OR condeferrable
    THEN json_strip_nulls(json_build_object(
      'attachedTo', ${inspection.ifAny("pg_inherits", attachedTo)},
      'options', reloptions, 'clustered', ${flag("indisclustered")}, 'replicaIdentity', ${flag("indisreplident")},
      'nullsNotDistinct', ${flag(nullsNotDistinct)}, 'method', nullif(amname, 'btree'),
      'where', pg_get_expr(indpred, indrelid), 'invalid', ${flag("NOT indisvalid AND relkind = 'i'")},
      'statistics', (SELECT json_object_agg(attnum, attstattarget) FROM pg_attribute
        WHERE attrelid = c.oid AND attstattarget >= 0),
      'deferrable', ${flag("condeferrable")}, 'initiallyDeferred', ${flag("condeferred")},
      'withoutOverlaps', ${flag(period)})) END`;
  return inspection.records<IndexRow>(
    {
      address: address("c"),
      table: addressIn("pg_class", "indrelid"),
      name: "relname",
      unique: "indisunique",
      numbers: "indkey",
      keyCount: "indnkeyatts",
      definition,
      constraint: address("k"),
      form: "contype",
      details,
    },
    `pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = relam
    LEFT JOIN pg_constraint k ON conindid = c.oid AND contype IN ('p', 'u', 'x')
    WHERE ${inspection.covers("relnamespace")}`,
  );
}

export function addIndexes(inspection: Inspection, rows: readonly IndexRow[], attributes: Attributes): void {
  // The index of a partition refers to that of its parent, so all get their ids before any is added.
  const places = rows.map(({ address, table, name, constraint }) => {
    const parent = inspection.at(table);
    if (!parent) return undefined;
    const id = constraint ? partId("constraint", parent.id, name) : idIn("index", parent.schema, name);
    inspection.alias(address, id);
    return { id, parent: parent.id };
  });
  places.forEach((place, at) => {
    if (place) addIndex(inspection, attributes, rows[at] as IndexRow, place.id, place.parent);
  });
}

const NO_DETAILS: Details = {};

function addIndex(inspection: Inspection, attributes: Attributes, row: IndexRow, id: ObjectId, parent: ObjectId): void {
  const { address, table, name, unique, numbers, keyCount, definition, constraint, form } = row;
  const details = row.details ?? NO_DETAILS;
  const { clustered, replicaIdentity, nullsNotDistinct } = details;
  const columns = namesAt(attributes, table, numbers.slice(0, keyCount));
  const include = numbers.length > keyCount ? namesAt(attributes, table, numbers.slice(keyCount)) : undefined;
  const partitionOf = inspection.resolve(details.attachedTo);
  const options = readOptions(details.options);
  if (partitionOf !== undefined) inspection.depend(partId("partition bound", parent), id);

  if (!constraint) {
    const { method, statistics, invalid } = details;
    const keys: IndexKey[] = definition ? indexKeys(definition) : columns.map((column) => ({ column }));
    const where = details.where && unwrapped(details.where);
    inspection.add(
      {
        kind: "index",
        id,
        name,
        parent,
        unique,
        keys,
        method,
        include,
        nullsNotDistinct,
        where,
        options,
        statistics,
        invalid,
        clustered,
        replicaIdentity,
        partitionOf,
      },
      address,
    );
    return;
  }
  const indexComment = inspection.comment(address);
  const common = { id, name, parent, clustered, replicaIdentity, partitionOf, indexComment };
  if (form === "x") {
    inspection.add({ kind: "exclusion constraint", ...common, definition: definition as string }, constraint);
  } else {
    const { deferrable, initiallyDeferred, withoutOverlaps } = details;
    const own = { columns, include, nullsNotDistinct, deferrable, initiallyDeferred, withoutOverlaps, options };
    inspection.add({ kind: form === "p" ? "primary key" : "unique key", ...common, ...own }, constraint);
  }
}
