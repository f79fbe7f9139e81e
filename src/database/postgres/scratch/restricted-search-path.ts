import type { PGlite } from "@electric-sql/pglite";
import { codeOf } from "../../../util/errors.js";

/**
 * From PostgreSQL 17, these statements run functions with only the system schemas on the search path. A schema for an
 * older server may rely on the session's path. So after a failure the statement is retried, with that path set for the
 * moment on every function that has no settings of its own.
 */
export const RESTRICTS_PATH =
  /^(CREATE\s+(UNIQUE\s+)?INDEX|(CREATE|REFRESH)\s+MATERIALIZED|ALTER\s+TABLE[^;]*\bEXCLUDE)\b/i;
const alterRoutines = (where: string, action: string): string => `DO $$ DECLARE f regprocedure; BEGIN
  FOR f IN SELECT oid FROM pg_catalog.pg_proc WHERE oid >= 16384 AND prokind = 'f' AND probin IS NULL AND ${where}
  LOOP EXECUTE format('ALTER FUNCTION %s %s', f, $action$${action}$action$); END LOOP; END $$`;
const SET_SESSION_PATH = alterRoutines("proconfig IS NULL", "SET schemaplan.lent = on SET search_path FROM CURRENT");
const RESET_PATH = alterRoutines("proconfig[1] = 'schemaplan.lent=on'", "RESET ALL");
const PATH_WARNING =
  "A function under an index or materialized view names objects without their schema. " +
  "PostgreSQL 17 and later refuse that: qualify the names, or give the function `SET search_path`.";

/** A function, table or type was not found. */
const UNDEFINED = /^42(883|P01|704)$/;

export async function runWithSessionPath(engine: PGlite, sql: string, warn: (message: string) => void): Promise<void> {
  const isNested = engine.isInTransaction();
  const end = isNested ? ";RELEASE attempt" : "";
  if (isNested) await engine.exec("SAVEPOINT attempt");
  try {
    await engine.exec(`${sql}\n${end}`);
  } catch (error) {
    const isInFunction = Boolean((error as { where?: string }).where);
    if (!isInFunction || !UNDEFINED.test(codeOf(error) ?? "")) throw error;
    // PGlite takes any ROLLBACK for the end of the transaction, until it sees a BEGIN.
    if (isNested) await engine.exec("ROLLBACK TO attempt; BEGIN");
    await engine.exec(`${SET_SESSION_PATH}; ${sql}\n; ${RESET_PATH}${end}`).catch(() => Promise.reject(error));
    warn(PATH_WARNING);
  }
}
