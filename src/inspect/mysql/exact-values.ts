import { type Connection, DatabaseError } from "../../database/connection.js";
import { Catalog } from "../../schema/catalog.js";
import type { Realm } from "../../schema/model.js";
import type { Column, MysqlObject } from "../../schema/mysql.js";
import { flavourOf } from "../../schema/mysql-flavour.js";
import { literal, quote } from "../../sql/mysql/text.js";
import { parseType } from "../../sql/mysql/type.js";
import { firstRows } from "./catalog.js";

/** A query for the exact value of something that `SHOW CREATE TABLE` garbled, and how to apply its one row. */
interface Probe {
  readonly column: Column;
  readonly sql: string;
  correct(column: Column, values: readonly string[]): Column;
}

/**
 * `SHOW CREATE TABLE` prints defaults and enum members in three-byte UTF-8, with `?` or U+FFFD for emoji and raw bytes.
 * This queries the exact values of the columns in which such a character appears.
 */
export async function withExactValues(realm: Realm<MysqlObject>, connection: Connection): Promise<Realm<MysqlObject>> {
  const suspects = realm.objects.filter(
    (object): object is Column => object.kind === "column" && /[?\ufffd]/.test(object.type + object.default),
  );
  if (suspects.length === 0) return realm;
  const catalog = new Catalog(realm);
  const probes = suspects.flatMap((column) => {
    const table = quote(catalog.get(column.parent)?.name ?? "");
    return [
      ...defaultProbe(column, table),
      ...(flavourOf(realm.server).anchorsTypes ? memberProbe(column, table) : []),
    ];
  });

  try {
    const statements = probes.map(({ sql }) => sql);
    const rows = await firstRows(connection, realm.server, statements);
    const corrected = new Map<MysqlObject, Column>();
    for (const [at, { column, correct }] of probes.entries()) {
      corrected.set(
        column,
        correct(
          corrected.get(column) ?? column,
          Object.values(rows[at] ?? {}).map((value) => String(value ?? "")),
        ),
      );
    }
    return { ...realm, objects: realm.objects.map((object) => corrected.get(object) ?? object) };
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    const unread = suspects.map((column) => `emoji and raw bytes in ${catalog.describe(column)} (${error.message})`);
    return { ...realm, unmanaged: [...realm.unmanaged, ...unread] };
  }
}

function defaultProbe(column: Column, table: string): Probe[] {
  const isBinary = /^(var)?binary\b/.test(column.type);
  const isKeptAsValue = isBinary || /^(char|varchar|enum|set)\b/.test(column.type);
  if (!isKeptAsValue || !/^'.*[?\ufffd]/s.test(column.default ?? "")) return [];
  const name = quote(column.name);
  const value = isBinary ? `HEX(DEFAULT(t.${name}))` : `CONVERT(DEFAULT(t.${name}) USING utf8mb4)`;
  // DEFAULT() needs a row, and the table may have none.
  const sql = `SELECT ${value} FROM (SELECT 1) one LEFT JOIN (SELECT ${name} FROM ${table} LIMIT 0) t ON TRUE`;
  const correct: Probe["correct"] = (printed, [text]) =>
    // Some servers return NULL when there is no row.
    text ? { ...printed, default: isBinary ? `0x${text}` : literal(text) } : printed;
  return [{ column, sql, correct }];
}

function memberProbe(column: Column, table: string): Probe[] {
  if (!/^(enum|set)\(.*[?\ufffd]/s.test(column.type)) return [];
  const { name: type, arguments: printedMembers } = parseType(column.type);
  const numbers = printedMembers.map((_, at) => (type === "enum" ? at + 1 : 1n << BigInt(at)));
  const variables = numbers.map((number) => `m${number}`).join(", ");
  const sql = `BEGIN DECLARE ${variables} TYPE OF ${table}.${quote(column.name)};
    SET ${numbers.map((number) => `m${number} = ${number}`).join(", ")}; SELECT ${variables}; END`;
  return [
    {
      column,
      sql,
      correct: (printed, members) => ({ ...printed, type: `${type}(${members.map(literal).join(",")})` }),
    },
  ];
}
