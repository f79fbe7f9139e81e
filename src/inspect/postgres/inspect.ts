import { type Connection, DatabaseError } from "../../database/connection.js";
import { sameData } from "../../diff/diff.js";
import type { Realm } from "../../schema/model.js";
import type { PostgresObject } from "../../schema/postgres.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { quoteName } from "../../sql/quote.js";
import { SchemaplanError } from "../../util/errors.js";
import { readAttributes } from "./attributes.js";
import { readPolicies, readStatistics, readTriggers } from "./behaviour.js";
import { readConstraints } from "./constraints.js";
import { readDefined } from "./generic-objects.js";
import { readIndexes } from "./indexes.js";
import { Reading } from "./inspection.js";
import { readDefaultPrivileges } from "./privileges.js";
import { addRelations, locateRelations } from "./relations.js";
import { readRoutines, readRowFunctions } from "./routines.js";
import { readCollations, readExtensions, readSchemas } from "./schemas.js";
import { readSequences } from "./sequences.js";
import { addTypes, locateTypes } from "./types.js";
import { readUnmanaged } from "./unmanaged.js";

const OLDEST_VERSION = 14;

/**
 * All that shapes how the server prints SQL, and how it plans. Fresh catalogs have no statistics, and nested loops over
 * them are slow. So a subquery that runs for each row must join no catalogs: it would scan them whole each time.
 */
const SETTINGS = [
  "DateStyle = ISO",
  "IntervalStyle = postgres",
  "TimeZone = 'UTC'",
  "extra_float_digits = 3",
  "bytea_output = hex",
  "lc_monetary = 'C'",
  "standard_conforming_strings = on",
  "quote_all_identifiers = off",
  "jit = off",
  "enable_nestloop = off",
  "enable_mergejoin = off",
  "max_parallel_workers_per_gather = 0",
  "work_mem = '16MB'",
];

/** A schema that is still changing after so many readings is given up on. */
const MAX_READINGS = 5;

/** Whether a transaction that the snapshot does not see has changed or removed a row that it does see. */
const DISTURBED = `
  SELECT EXISTS (SELECT FROM (
    ${["class", "attribute", "type", "proc", "constraint", "rewrite", "trigger", "namespace", "enum", "statistic_ext"]
      .map((catalog) => `SELECT xmax FROM pg_${catalog} WHERE xmax <> 0`)
      .join(" UNION ALL ")}
  ) touched WHERE age(xmax) <= age(pg_snapshot_xmin(pg_current_snapshot())::xid)) AS "isDisturbed"`;

interface Session {
  readonly major: number;
  readonly minor: number;
  readonly isInTransaction: boolean;
}

/**
 * Catalog rows are read in one snapshot, but the server prints definitions from the latest ones. So a reading that a
 * change has overlapped counts only once the next agrees with it.
 */
export async function inspect(connection: Connection, schema?: string): Promise<Realm<PostgresObject>> {
  const session = await describeSession(connection);
  let earlier: Realm | undefined;
  for (let count = 1; count <= MAX_READINGS; count++) {
    try {
      const { realm, isDisturbed } = await readOnce(connection, session, schema);
      if (!isDisturbed || sameData(realm, earlier)) return realm;
      earlier = realm;
    } catch (error) {
      const mayHaveVanished =
        error instanceof TypeError || (error instanceof DatabaseError && /^(XX000|42)/.test(error.serverCode ?? ""));
      if (!mayHaveVanished || count === MAX_READINGS) throw error;
    }
  }
  throw new SchemaplanError("STATEMENT_FAILED", "The schema kept changing while it was read.", {
    hint: "Try again when no migration is running.",
  });
}

async function describeSession(connection: Connection): Promise<Session> {
  // A local setting outlasts its statement only in a transaction, which is then the caller's and must go on.
  await connection.query("SELECT pg_catalog.set_config('schemaplan.probe', 'on', true)");
  const [row] = await connection.query<{ probe: string; version: string }>(
    `SELECT pg_catalog.current_setting('schemaplan.probe', true) AS probe,
      pg_catalog.current_setting('server_version_num') AS version`,
  );
  const [major, minor] = [Math.floor(Number(row?.version) / 10_000), Number(row?.version) % 10_000];
  if (major >= OLDEST_VERSION) return { major, minor, isInTransaction: row?.probe === "on" };
  throw new SchemaplanError("UNSUPPORTED_CHANGE", `The server is PostgreSQL ${major}, whose catalog cannot be read.`, {
    hint: `Use PostgreSQL ${OLDEST_VERSION} or later.`,
  });
}

async function readOnce(
  connection: Connection,
  { major, minor, isInTransaction }: Session,
  schema: string | undefined,
): Promise<{ realm: Realm<PostgresObject>; isDisturbed: boolean }> {
  const [begin, end] = isInTransaction
    ? ["SAVEPOINT inspection", "ROLLBACK TO inspection; RELEASE inspection"]
    : ["BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", "ROLLBACK"];
  const path = `search_path = ${schema === undefined ? "''" : quoteName(POSTGRES_SYNTAX, schema)}`;
  await connection.query([begin, ...[path, ...SETTINGS].map((setting) => `SET LOCAL ${setting}`)].join("; "));
  try {
    const reading = new Reading(connection, schema, major);
    const [objects, unmanaged] = [await readObjects(reading), await readUnmanaged(reading)];
    const [row] = await connection.query<{ isDisturbed: boolean }>(DISTURBED);
    const server = { product: "PostgreSQL", version: `${major}.${minor}` } as const;
    return { realm: { dialect: "postgres", server, objects, unmanaged }, isDisturbed: Boolean(row?.isDisturbed) };
  } finally {
    await connection.query(end);
  }
}

async function readObjects(reading: Reading): Promise<PostgresObject[]> {
  await reading.start();
  await readSchemas(reading);
  await readExtensions(reading);
  await readCollations(reading);
  // Types and relations refer to each other in any order, so all have their ids before any is added.
  const [types, relations] = [await locateTypes(reading), await locateRelations(reading)];
  const attributes = await readAttributes(reading);
  await readRowFunctions(reading, attributes);
  addTypes(reading, types, attributes);
  addRelations(reading, relations, attributes, await readSequences(reading));
  await readIndexes(reading, attributes);
  await readConstraints(reading, attributes);
  await readTriggers(reading);
  await readPolicies(reading);
  await readStatistics(reading);
  await readRoutines(reading);
  await readDefaultPrivileges(reading);
  await readDefined(reading);
  return reading.finish();
}
