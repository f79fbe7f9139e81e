import { type Connection, DatabaseError } from "../../database/connection.js";
import type { Cursor } from "../../sql/cursor.js";
import type { Statement } from "../../sql/statement.js";
import { alteredTable } from "../renames.js";

/** A way for the server to alter a table. */
export interface Method {
  readonly algorithm?: string;
  readonly lock?: string;
}

/** Best first. Only MariaDB knows NOCOPY, and only from 11.2 can it copy without a lock. */
const METHODS: readonly Method[] = [
  { algorithm: "INSTANT" },
  { algorithm: "NOCOPY", lock: "NONE" },
  { algorithm: "INPLACE", lock: "NONE" },
  { algorithm: "COPY", lock: "NONE" },
  { algorithm: "INPLACE", lock: "SHARED" },
  { algorithm: "COPY", lock: "SHARED" },
];

const ALGORITHMS = [...new Set(METHODS.map(({ algorithm }) => algorithm))];

/** MariaDB accepts any method for these, and then copies the table. */
const REPARTITIONING = /\b(PARTITION BY|REMOVE PARTITIONING)\b/;

/** These change no table's contents, or take no ALGORITHM. */
const PARTITION_UPKEEP = /^(ADD|DROP|TRUNCATE|EXCHANGE|ANALYZE|CHECK|DISCARD|IMPORT|CONVERT) (PARTITION|TABLE)\b/;

export function clausesOf({ algorithm, lock }: Method): string[] {
  return [...(algorithm ? [`ALGORITHM=${algorithm}`] : []), ...(lock ? [`LOCK=${lock}`] : [])];
}

/** The table that a statement alters, if the statement can be given a method. */
export function subjectOf(cursor: Cursor): string | undefined {
  const altered = alteredTable(cursor);
  if (altered) return PARTITION_UPKEEP.test(altered.clauses.outline()) ? undefined : altered.name;
  if (!/^CREATE (OR REPLACE )?(UNIQUE |FULLTEXT |SPATIAL |VECTOR )?INDEX\b/.test(cursor.slice(0, 5).outline()))
    return undefined;
  return cursor.after("ON")?.qualifiedName().name;
}

/**
 * Runs a statement by the best method that the server accepts, among those that the statement's own words allow. The
 * server refuses a method before it changes anything, so the first that it accepts is the statement's one run.
 */
export async function runByBestMethod(
  scratch: Connection,
  statement: Statement,
  cursor: Cursor,
): Promise<{ method: Method | undefined; sql: string }> {
  const words = cursor.outline();
  const stated = {
    algorithm: /\bALGORITHM (?:= )?(INSTANT|NOCOPY|INPLACE|COPY)\b/.exec(words)?.[1],
    lock: /\bLOCK (?:= )?(NONE|SHARED|EXCLUSIVE)\b/.exec(words)?.[1],
  };
  for (const method of REPARTITIONING.test(words) ? [] : METHODS.filter((one) => isAllowed(one, stated))) {
    const sql = stating(method, statement.sql, cursor);
    try {
      await scratch.run({ ...statement, sql });
      return { method, sql };
    } catch (error) {
      // If the statement itself is at fault, it fails again below, in its own words.
      if (!(error instanceof DatabaseError)) throw error;
    }
  }
  await scratch.run(statement);
  return { method: stated.algorithm || stated.lock ? stated : undefined, sql: statement.sql };
}

/** A stated algorithm is the most work that the server may do, but for COPY, which it obeys. So it does a lock. */
function isAllowed(method: Method, { algorithm, lock }: Method): boolean {
  if (lock && (lock !== "NONE" || method.lock === "SHARED")) return false;
  if (!algorithm || algorithm === "COPY") return !algorithm || method.algorithm === algorithm;
  return ALGORITHMS.indexOf(method.algorithm) <= ALGORITHMS.indexOf(algorithm);
}

/** Of two clauses of one kind, the last counts. */
function stating(method: Method, sql: string, cursor: Cursor): string {
  const separator = !alteredTable(cursor) ? " " : sql.includes("\n") ? ",\n  " : ", ";
  return [sql, ...clausesOf(method)].join(separator);
}
