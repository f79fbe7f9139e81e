import type { ColumnTuning, Inherited } from "../../schema/postgres.js";
import { append } from "../../util/collections.js";
import { type Address, address, addressIn, columnAddress } from "./address.js";
import { collation, flag, readOptions } from "./fragments.js";
import { FIRST_USER_OID, type Inspection } from "./inspection.js";
import { type Acl, acl } from "./privileges.js";

/** A column of a table or view, or an attribute of a composite type. */
export interface AttributeRow extends Omit<ColumnTuning, "options"> {
  readonly address: Address;
  readonly number: number;
  readonly name: string;
  readonly type: string;
  readonly typeAddress?: Address;
  readonly collation?: string;
  readonly notNull: boolean;
  readonly expression?: string;
  readonly generated?: "s" | "v";
  readonly identity?: "a" | "d";
  readonly inherited?: Inherited;
  readonly isMerged?: true;
  readonly options?: string[];
  readonly acl?: Acl;
  /** Whether it may have any of the optional fields but `expression`. */
  readonly hasDetails?: true;
}

/** The attributes of each relation in declared order, by the relation's address. */
export type Attributes = ReadonlyMap<Address | undefined, readonly AttributeRow[]>;

export function inheritance(count: string, isLocal: string): string {
  return `CASE WHEN ${count} = 0 THEN NULL WHEN ${isLocal} THEN 'also' ELSE 'only' END`;
}

const storage = (code: string): string => `CASE WHEN attstorage <> typstorage THEN
  CASE ${code} WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' ELSE 'EXTENDED' END END`;

/**
 * Properties that few columns have, built only for those that do. Options are limited to `n_distinct*`, since some
 * server builds store others that no statement can set.
 */
const DETAILS = `CASE WHEN atttypid >= ${FIRST_USER_OID} OR attcollation <> typcollation OR attgenerated <> ''
    OR attidentity <> '' OR attinhcount > 0 OR attstorage <> typstorage OR attcompression <> '' OR attstattarget >= 0
    OR attoptions IS NOT NULL OR attacl IS NOT NULL THEN json_strip_nulls(json_build_object(
  'typeAddress', CASE WHEN atttypid >= ${FIRST_USER_OID} THEN ${addressIn("pg_type", "atttypid")} END,
  'collation', ${collation("attcollation", "typcollation")},
  'generated', nullif(attgenerated, ''), 'identity', nullif(attidentity, ''),
  'inherited', ${inheritance("attinhcount", "attislocal")}, 'isMerged', ${flag("attinhcount > 1")},
  'storage', ${storage("attstorage")}, 'typeStorage', ${storage("typstorage")},
  'compression', CASE attcompression WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END,
  'statistics', nullif(attstattarget, -1),
  'options', (SELECT json_agg(option) FROM unnest(attoptions) AS option WHERE starts_with(option, 'n_distinct')),
  'acl', ${acl("attacl", "relowner")})) END`;

type Columns = [
  relations: Address[],
  numbers: number[],
  names: string[],
  types: string[],
  notNulls: boolean[],
  expressions: (string | null)[],
  details: (Partial<AttributeRow> | null)[],
];

/** Reads the columns of all inspected relations, and of the tables in other schemas that foreign keys reference. */
export async function readAttributes(inspection: Inspection): Promise<Attributes> {
  // From version 18 NOT NULL may be NOT VALID, and then the column may hold NULLs.
  const notValid = "SELECT conrelid, conkey[1] FROM pg_constraint WHERE contype = 'n' AND NOT convalidated";
  const notNull = inspection.since(18, `attnotnull AND (attrelid, attnum) NOT IN (${notValid})`, "attnotnull");
  // A default cannot refer to columns, and `pg_get_expr` is faster when it is given no table.
  const expression = "pg_get_expr(adbin, CASE attgenerated WHEN '' THEN 0 ELSE adrelid END)";
  const [relations, numbers, names, types, notNulls, expressions, details] = await inspection.columns<Columns>(
    [address("c"), "attnum", "attname", "format_type(atttypid, atttypmod)", notNull, expression, DETAILS],
    `pg_class c
    JOIN pg_attribute ON attrelid = c.oid AND attrelid >= ${FIRST_USER_OID} AND attnum > 0 AND NOT attisdropped
    JOIN pg_type t ON t.oid = atttypid
    LEFT JOIN pg_attrdef d ON adrelid = attrelid AND adnum = attnum
    WHERE relkind IN ('r', 'p', 'v', 'm', 'c') AND c.oid >= ${FIRST_USER_OID}
      AND (${inspection.covers("relnamespace")} OR c.oid IN (SELECT confrelid FROM pg_constraint))`,
  );
  const attributes = new Map<Address, AttributeRow[]>();
  relations.forEach((relation, at) => {
    const number = numbers[at] as number;
    const row = {
      address: columnAddress(relation, number),
      number,
      name: names[at] as string,
      type: types[at] as string,
      notNull: notNulls[at] as boolean,
      expression: expressions[at] ?? undefined,
    };
    append(attributes, relation, details[at] ? { ...row, ...details[at], hasDetails: true } : row);
  });
  for (const rows of attributes.values()) rows.sort((a, b) => a.number - b.number);
  return attributes;
}

/** Converts column numbers to names. */
export function namesAt(attributes: Attributes, relation: Address, numbers: readonly number[]): string[] {
  const all = attributes.get(relation) ?? [];
  const names: string[] = [];
  for (const number of numbers) {
    // A column is where its number says, unless an earlier one was dropped.
    const row = all[number - 1]?.number === number ? all[number - 1] : all.find((one) => one.number === number);
    if (row) names.push(row.name);
  }
  return names;
}

export function tuningOf({ storage, typeStorage, compression, statistics, options }: AttributeRow): ColumnTuning {
  return { storage, typeStorage, compression, statistics, options: readOptions(options) };
}
