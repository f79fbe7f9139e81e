import type { Connection } from "../database/connection.js";
import type { MigrationDatabase, MigrationFunction, Script } from "../format/migration.js";
import { parseScript } from "../format/parse.js";
import { bind, type QueryParameters } from "../sql/parameters.js";
import type { Answer, Statement } from "../sql/statement.js";
import { messageOf, SchemaplanError } from "../util/errors.js";
import { lineIn } from "../util/load-module.js";
import { unixLines } from "../util/text.js";
import type { Session } from "./session.js";

/** What the schema builder needs behind a `db`, to inspect through it. */
interface Internals {
  readonly connection: Connection;
  /** The one PostgreSQL schema that the work is confined to. */
  readonly schema: string | undefined;
}

/** Registered, since a migration file may import another copy of this package. */
const INTERNALS = Symbol.for("schemaplan.internals");

export function internalsOf(db: MigrationDatabase): Internals {
  return (db as MigrationDatabase & { [INTERNALS]: Internals })[INTERNALS];
}

/** Runs what a function asks for: one statement of `query` or `execute`, or a whole script. */
export type Runner = (script: Script, isWhole: boolean) => Promise<void>;

/** Calls a migration's function, and waits for all that it has sent. Its calls take turns on the one session. */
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

  const inTurn = async <Result>(work: () => Promise<Result>): Promise<Result> => {
    if (ended) throw new SchemaplanError("INVALID_MIGRATION", `${file} has ended, and its \`db\` with it.`);
    const call = turn.then(work);
    unfinished.add(call);
    turn = call.catch(() => undefined).then(() => unfinished.delete(call));
    try {
      return await call;
    } catch (error) {
      if (!(error instanceof SchemaplanError)) throw error;
      // The stack holds the line that awaits this call.
      throw Object.assign(error, { location: { ...error.location, file, line: lineIn(new Error(), file) } });
    }
  };
  const parse = (text: string): Script => parseScript({ text, file }, syntax);
  const ask = async (text: string, parameters: QueryParameters = []): Promise<Answer> => {
    const { sql, values } = bind(text, parameters, syntax);
    const [statement, ...others] = parse(sql).statements;
    if (!statement || others.length > 0) {
      throw new SchemaplanError("INVALID_SQL", "`query` and `execute` take one statement. For more, use `run`.");
    }
    const answer: Answer = { rows: [], changes: 0 };
    const asking: Statement = { ...statement, exchange: { values, answer } };
    await runner({ statements: [asking] }, false);
    return answer;
  };
  const db: MigrationDatabase = {
    dialect,
    signal: session.options.signal,
    query: async <Row>(sql: string, given?: QueryParameters) => (await inTurn(() => ask(sql, given))).rows as Row[],
    execute: async (sql, given) => (await inTurn(() => ask(sql, given))).changes,
    run: (script) => inTurn(() => runner(parse(unixLines(script)), true)),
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
