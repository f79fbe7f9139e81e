import type { ObjectId } from "../../schema/model.js";
import { type Deferral, type Index, type IndexKey, idIn, partId } from "../../schema/postgres.js";
import { type Attributes, namesAt } from "./attributes.js";
import { indexKeys, unwrapped } from "./deparsed.js";
import { address, addressIn, flag, readOptions, relationAddress } from "./fragments.js";
import { type Address, FIRST_USER_OID, type Inspection } from "./inspection.js";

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

type Tuple = [
  oid: string,
  table: string,
  name: string,
  unique: boolean,
  /** The column numbers of the keys, followed by those of the INCLUDE columns. */
  numbers: number[],
  keyCount: number,
  /** Null if every key is a plain column with the default order, collation and operator class. */
  definition: string | null,
  constraint: [address: Address, form: "p" | "u" | "x"] | null,
  details: Details | null,
];

/** The indexes with a key that is not a plain column. Only they need `pg_get_indexdef`, which is slow. */
const COMPLEX_INDEXES = `
  SELECT indexrelid FROM (
    SELECT indexrelid, indrelid, unnest(indkey) AS number, unnest(indclass) AS class, unnest(indcollation) AS collated,
      unnest(indoption) AS ordering FROM pg_index WHERE indrelid >= ${FIRST_USER_OID}) keys
  JOIN pg_opclass o ON o.oid = class
  LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = number AND attnum > 0
  WHERE (opcdefault AND ordering = 0 AND collated = attcollation
    AND opcintype = CASE atttypid WHEN 'varchar'::regtype THEN 'text'::regtype ELSE atttypid END) IS NOT TRUE`;

function readTuples(inspection: Inspection): Promise<Tuple[]> {
  const nullsNotDistinct = inspection.since(15, "indnullsnotdistinct", "false");
  const period = inspection.since(18, "conperiod", "false");
  return inspection.tuples(
    `indexrelid, indrelid, relname, indisunique, indkey, indnkeyatts,
    CASE WHEN contype = 'x' THEN pg_get_constraintdef(k.oid)
      WHEN k.oid IS NULL AND (amname <> 'btree' OR indexrelid IN (${COMPLEX_INDEXES})) THEN pg_get_indexdef(c.oid) END,
    CASE WHEN k.oid IS NOT NULL THEN json_build_array(${address("k")}, contype) END,
    CASE WHEN relispartition OR reloptions IS NOT NULL OR indisclustered OR indisreplident OR ${nullsNotDistinct}
      OR amname <> 'btree' OR indpred IS NOT NULL OR indexprs IS NOT NULL OR NOT indisvalid OR condeferrable
    THEN json_strip_nulls(json_build_object(
      'attachedTo', (SELECT ${addressIn("pg_class", "inhparent")} FROM pg_inherits WHERE inhrelid = c.oid),
      'options', reloptions, 'clustered', ${flag("indisclustered")}, 'replicaIdentity', ${flag("indisreplident")},
      'nullsNotDistinct', ${flag(nullsNotDistinct)}, 'method', nullif(amname, 'btree'),
      'where', pg_get_expr(indpred, indrelid), 'invalid', ${flag("NOT indisvalid AND relkind = 'i'")},
      'statistics', (SELECT json_object_agg(attnum, attstattarget) FROM pg_attribute
        WHERE attrelid = c.oid AND attstattarget >= 0),
      'deferrable', ${flag("condeferrable")}, 'initiallyDeferred', ${flag("condeferred")},
      'withoutOverlaps', ${flag(period)})) END`,
    `pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = relam
    LEFT JOIN pg_constraint k ON conindid = c.oid AND contype IN ('p', 'u', 'x')
    WHERE ${inspection.covers("relnamespace")}`,
  );
}

/** Reads indexes, and the primary key, unique and exclusion constraints that are backed by one. */
export async function readIndexes(inspection: Inspection, attributes: Attributes): Promise<void> {
  const found = (await readTuples(inspection)).flatMap((tuple) => {
    const [oid, table, name, , , , , constraint] = tuple;
    const parent = inspection.at(relationAddress(table));
    if (!parent) return [];
    const id = constraint ? partId("constraint", parent.id, name) : idIn("index", parent.schema, name);
    inspection.alias(relationAddress(oid), id);
    return { tuple, id, parent: parent.id };
  });
  for (const { tuple, id, parent } of found) addIndex(inspection, attributes, tuple, id, parent);
}

function addIndex(inspection: Inspection, attributes: Attributes, tuple: Tuple, id: ObjectId, parent: ObjectId): void {
  const [oid, table, name, unique, numbers, keyCount, definition, constraint, rare] = tuple;
  const details = rare ?? {};
  const { clustered, replicaIdentity, nullsNotDistinct } = details;
  const names = (own: readonly number[]): string[] => namesAt(attributes, relationAddress(table), own);
  const columns = names(numbers.slice(0, keyCount));
  const include = numbers.length > keyCount ? names(numbers.slice(keyCount)) : undefined;
  const [partitionOf, options] = [inspection.resolve(details.attachedTo), readOptions(details.options)];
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
      relationAddress(oid),
    );
    return;
  }
  const [at, form] = constraint;
  const indexComment = inspection.comment(relationAddress(oid));
  const common = { id, name, parent, clustered, replicaIdentity, partitionOf, indexComment };
  if (form === "x") {
    inspection.add({ kind: "exclusion constraint", ...common, definition: definition as string }, at);
  } else {
    const { deferrable, initiallyDeferred, withoutOverlaps } = details;
    const own = { columns, include, nullsNotDistinct, deferrable, initiallyDeferred, withoutOverlaps, options };
    inspection.add({ kind: form === "p" ? "primary key" : "unique key", ...common, ...own }, at);
  }
}
