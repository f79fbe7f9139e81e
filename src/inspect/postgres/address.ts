/**
 * An object's place in the catalog, as in `pg_depend`. It is one number, since a large schema has so many that building
 * and hashing strings would be most of an inspection. The high bits are the oid. The low ones are the oid of its catalog
 * or, for a column, `COLUMN_ZERO` plus its number.
 */
export type Address = number;

const SPAN = 2 ** 15;
/** Above the oid of every catalog, with room for the negative numbers of system columns. */
const COLUMN_ZERO = 20_000;
/** The catalog `pg_class` has the same oid in every database. */
const PG_CLASS = 1259;

/** Returns SQL for the address of the catalog row `alias`. */
export function address(alias: string): string {
  return addressAt(`${alias}.tableoid`, `${alias}.oid`);
}

/** Returns SQL for an address, which is NULL if the oid is 0. */
export function addressIn(catalog: string, oid: string): string {
  return addressAt(`'${catalog}'::regclass`, `nullif(${oid}, 0)`);
}

/** Returns SQL for an address, given the parts that `pg_depend` and `pg_description` have. */
export function addressAt(catalog: string, oid: string, column?: string): string {
  const low = column
    ? `CASE ${column} WHEN 0 THEN ${catalog}::int ELSE ${COLUMN_ZERO} + ${column} END`
    : `${catalog}::int`;
  return `(${oid}::bigint * ${SPAN} + ${low})`;
}

/** Converts from `classid:objid`, which is how a scratch database names objects. */
export function parseAddress(text: string): Address {
  const [catalog, oid] = text.split(":");
  return Number(oid) * SPAN + Number(catalog);
}

export function oidOf(address: Address): number {
  return Math.floor(address / SPAN);
}

export function columnAddress(relation: Address, number: number): Address {
  return relation - PG_CLASS + COLUMN_ZERO + number;
}

export function columnNumberOf(address: Address): number {
  return (address % SPAN) - COLUMN_ZERO;
}

/** Returns the address of a column's relation. Any other address is returned as it is. */
export function wholeOf(address: Address): Address {
  const high = oidOf(address) * SPAN;
  return address - high < SPAN / 2 ? address : high + PG_CLASS;
}
