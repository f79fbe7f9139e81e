// Calls the `up` or `down` function of a code migration, and builds the `db` object that it receives.
import type { Connection } from "../database/connection.js";
import type { MigrationDatabase, MigrationFunction, Script } from "../format/migration.js";
import { parseScript } from "../format/parse.js";
import { bind, type QueryParameters } from "../sql/parameters.js";
import type { QueryOutput, Statement } from "../sql/statement.js";
import { messageOf, SchemaplanError } from "../util/errors.js";
import { lineIn } from "../util/load-module.js";
import { unixLines } from "../util/text.js";
import type { Session } from "./session.js";

/** Hidden members of a `db`, which the schema builder uses to inspect the database on the same connection. */
interface Internals {
  readonly connection: Connection;
  /** The PostgreSQL schema that the migration is confined to, if any. */
  readonly schema: string | undefined;
}

/** The symbol is in the global registry because a migration file may import another copy of this package. */
const INTERNALS = Symbol.for("schemaplan.internals");

export function internalsOf(db: MigrationDatabase): Internals {
  return (db as MigrationDatabase & { [INTERNALS]: Internals })[INTERNALS];
}

/** Runs the SQL that a function sends. `isWholeScript` is true for `db.run`, and false for `query` and `execute`. */
export type Runner = (script: Script, isWholeScript: boolean) => Promise<void>;

/**
 * Calls a migration's function and waits for all the SQL that it sent. Concurrent calls on `db` are queued, because
 * they share one session.
 */
export async function callFunction(
  code: MigrationFunction,
  file: string,
  session: Session,
  runner: Runner,
): Promise<void> {
  const { syntax, dialect } = session.rules;
  const unfinished = new Set<Promise<unknown>>();
  let turn: Promise<unknown> = Promise.resolve();
  let ended = false;

  const enqueue = async <Result>(work: () => Promise<Result>): Promise<Result> => {
    if (ended) throw new SchemaplanError("INVALID_MIGRATION", `${file} has finished, so its \`db\` is closed.`);
    const call = turn.then(work);
    unfinished.add(call);
    turn = call.catch(() => undefined).then(() => unfinished.delete(call));
    try {
      return await call;
    } catch (error) {
      if (!(error instanceof SchemaplanError)) throw error;
      // A stack trace taken here includes the line of the migration that awaits this call.
      throw Object.assign(error, { location: { ...error.location, file, line: lineIn(new Error(), file) } });
    }
  };
  const parse = (text: string): Script => parseScript({ text, file }, syntax);
  const ask = async (text: string, parameters: QueryParameters = []): Promise<QueryOutput> => {
    const { sql, values } = bind(text, parameters, syntax);
    const [statement, ...others] = parse(sql).statements;
    if (!statement || others.length > 0) {
      throw new SchemaplanError("INVALID_SQL", "`query` and `execute` take one statement. For more, use `run`.");
    }
    const answer: QueryOutput = { rows: [], changes: 0 };
    const asking: Statement = { ...statement, exchange: { values, answer } };
    await runner({ statements: [asking] }, false);
    return answer;
  };
  const db: MigrationDatabase = {
    dialect,
    signal: session.options.signal,
    query: async <Row>(sql: string, given?: QueryParameters) => (await enqueue(() => ask(sql, given))).rows as Row[],
    execute: async (sql, given) => (await enqueue(() => ask(sql, given))).changes,
    run: (script) => enqueue(() => runner(parse(unixLines(script)), true)),
  };
  const internals: Internals = { connection: session.connection, schema: session.options.schema };
  Object.defineProperty(db, INTERNALS, { value: internals });

  try {
    await code(db);
    // A call that the function forgot to await must not fail after the commit.
    await Promise.all(unfinished);
  } catch (cause) {
    if (cause instanceof SchemaplanError) throw cause;
    const location = { file, line: lineIn(cause, file) };
    throw new SchemaplanError("MIGRATION_FAILED", messageOf(cause), { location, cause });
  } finally {
    ended = true;
    await turn;
  }
}
