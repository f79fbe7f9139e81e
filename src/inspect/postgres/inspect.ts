import { type Connection, DatabaseError } from "../../database/connection.js";
import { sameData } from "../../schema/equality.js";
import type { Realm } from "../../schema/model.js";
import type { PostgresObject } from "../../schema/postgres.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { quoteName } from "../../sql/quote.js";
import { SchemaplanError } from "../../util/errors.js";
import type { InspectOptions } from "../options.js";
import { readAttributes } from "./attributes.js";
import { readPolicies, readStatistics, readTriggers } from "./behaviour.js";
import { addConstraints, readConstraints } from "./constraints.js";
import { withMemberPrivileges } from "./extension-members.js";
import { readGenericObjects } from "./generic-objects.js";
import { addIndexes, readIndexes } from "./indexes.js";
import { Inspection } from "./inspection.js";
import { withLiveOwners, withStatedRoles } from "./owners.js";
import { addRevocations, readDefaultPrivileges } from "./privileges.js";
import { addRelations, locateRelations } from "./relations.js";
import { noteRowFunctions, readRoutines, readRowFunctions } from "./routines.js";
import { readCollations, readExtensionCasts, readExtensions, readSchemas } from "./schemas.js";
import { readSequences } from "./sequences.js";
import { addTypes, locateTypes } from "./types.js";
import { readUnmanaged } from "./unmanaged.js";

const OLDEST_VERSION = 14;

/**
 * Pins every setting that affects how the server prints SQL, or plans our queries. Nested loops are off because new
 * catalogs have no statistics, which makes such plans slow. As a result, a correlated subquery must not join catalogs:
 * it would scan them in full for every row.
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

/** How many times to read a schema that keeps changing before giving up. */
const MAX_ATTEMPTS = 5;

/** Whether a transaction that our snapshot cannot see has updated or deleted a catalog row that it can see. */
const CHANGED_CONCURRENTLY = `
  SELECT EXISTS (SELECT FROM (
    ${["class", "attribute", "type", "proc", "constraint", "rewrite", "trigger", "namespace", "enum", "statistic_ext"]
      .map((catalog) => `SELECT xmax FROM pg_${catalog} WHERE xmax <> 0`)
      .join(" UNION ALL ")}
  ) touched WHERE age(xmax) <= age(pg_snapshot_xmin(pg_current_snapshot())::xid)) AS "hasChanged"`;

interface Session {
  readonly major: number;
  readonly minor: number;
  readonly isInTransaction: boolean;
}

/**
 * Reads the schema of a database, or of one of its schemas. Catalog rows come from one snapshot, but functions such as
 * `pg_get_viewdef` use the latest rows. So if DDL ran concurrently, a result is accepted only once the next one matches
 * it.
 */
export async function inspect(
  connection: Connection,
  schema?: string,
  options?: InspectOptions,
): Promise<Realm<PostgresObject>> {
  const session = await describeSession(connection);
  let earlier: Realm | undefined;
  for (let count = 1; count <= MAX_ATTEMPTS; count++) {
    try {
      const { realm, hasChanged } = await readOnce(connection, session, schema, options);
      if (!hasChanged || sameData(realm, earlier)) return realm;
      earlier = realm;
    } catch (error) {
      const mayHaveVanished =
        error instanceof TypeError || (error instanceof DatabaseError && /^(XX000|42)/.test(error.serverCode ?? ""));
      if (!mayHaveVanished || count === MAX_ATTEMPTS) throw error;
    }
  }
  throw new SchemaplanError("STATEMENT_FAILED", "The schema kept changing while it was read.", {
    hint: "Try again when no migration is running.",
  });
}

async function describeSession(connection: Connection): Promise<Session> {
  // Detects whether the caller has a transaction open, which we must not end: only then does a local setting outlive
  // its statement.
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

function readOnce(
  connection: Connection,
  session: Session,
  schema: string | undefined,
  options: InspectOptions | undefined,
): Promise<{ realm: Realm<PostgresObject>; hasChanged: boolean }> {
  const { major, minor } = session;
  // No other session changes a scratch database.
  const isScratch = connection.statedRoles !== undefined;
  const read = async (): ReturnType<typeof readOnce> => {
    const inspection = new Inspection(connection, schema, major, isScratch ? undefined : options?.migratingRole);
    const [objects, unmanaged] = [
      await withRoles(await readObjects(inspection), connection, inspection, options),
      await readUnmanaged(inspection),
    ];
    const extensionCasts = await readExtensionCasts(inspection);
    const [row] = isScratch ? [] : await connection.query<{ hasChanged: boolean }>(CHANGED_CONCURRENTLY);
    const server = { product: "PostgreSQL", version: `${major}.${minor}` } as const;
    return {
      realm: { dialect: "postgres", server, objects, unmanaged, ...(extensionCasts.length > 0 && { extensionCasts }) },
      hasChanged: Boolean(row?.hasChanged),
    };
  };
  return withPrintSettings(connection, schema, read, session);
}

/** Runs `work` with the settings pinned, in a transaction or a savepoint that is then rolled back. */
export async function withPrintSettings<Result>(
  connection: Connection,
  schema: string | undefined,
  work: () => Promise<Result>,
  session?: Session,
): Promise<Result> {
  const { isInTransaction } = session ?? (await describeSession(connection));
  const [begin, end] = isInTransaction
    ? ["SAVEPOINT inspection", "ROLLBACK TO inspection; RELEASE inspection"]
    : ["BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", "ROLLBACK"];
  const path = `search_path = ${schema === undefined ? "''" : quoteName(POSTGRES_SYNTAX, schema)}`;
  await connection.query([begin, ...[path, ...SETTINGS].map((setting) => `SET LOCAL ${setting}`)].join("; "));
  try {
    return await work();
  } finally {
    await connection.query(end);
  }
}

async function readObjects(inspection: Inspection): Promise<PostgresObject[]> {
  await inspection.start();
  await inspection.readComments();
  await readSchemas(inspection);
  await readExtensions(inspection);
  await readCollations(inspection);
  await readTypesAndRelations(inspection);
  await readTriggers(inspection);
  await readPolicies(inspection);
  await readStatistics(inspection);
  await readRoutines(inspection);
  await readDefaultPrivileges(inspection);
  await readGenericObjects(inspection);
  return inspection.finish();
}

/** These results are large. All are asked for at once, so that the server works on the next while we use the last. */
async function readTypesAndRelations(inspection: Inspection): Promise<void> {
  // Types and relations can refer to each other in any order, so all get their ids before any is added.
  const first = Promise.all([
    locateTypes(inspection),
    locateRelations(inspection),
    readSequences(inspection),
    readRowFunctions(inspection),
    inspection.readDependencies(),
    readAttributes(inspection),
  ]);
  const [indexes, constraints] = [readIndexes(inspection), readConstraints(inspection)];
  const settled = Promise.allSettled([first, indexes, constraints]);
  try {
    const [types, relations, sequences, rowFunctions, , attributes] = await first;
    noteRowFunctions(inspection, rowFunctions, attributes);
    addTypes(inspection, types, attributes);
    await addRelations(inspection, relations, attributes, sequences);
    addIndexes(inspection, await indexes, attributes);
    addConstraints(inspection, await constraints, attributes);
  } finally {
    // After an error, no query may run once the transaction has ended.
    await settled;
  }
}

/** Adds what concerns roles and is not in the objects' own access lists. */
async function withRoles(
  found: PostgresObject[],
  connection: Connection,
  inspection: Inspection,
  options: InspectOptions | undefined,
): Promise<PostgresObject[]> {
  const [revocations = [], stated] = [await connection.revocations?.(), await connection.statedRoles?.()];
  const own = addRevocations(found, revocations, inspection);
  const objects = options ? await withMemberPrivileges(own, revocations, inspection) : own;
  return stated
    ? withStatedRoles(objects, inspection, stated, options ?? {})
    : withLiveOwners(objects, inspection, options ?? {});
}
