import { type Connection, DatabaseError } from "../../database/connection.js";
import { Cursor } from "../../sql/cursor.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import type { Statement } from "../../sql/statement.js";
import type { Surroundings } from "../execution-rules.js";

const QUERY_CANCELED = "57014";
const REPEATABLE = /^(REINDEX|VACUUM|CLUSTER|ALTER SYSTEM|ALTER DATABASE)\b/;
const SHARED_OBJECT = /^(?:CREATE|DROP) (DATABASE|TABLESPACE|SUBSCRIPTION)\b/;

function headOf(statement: Statement): { head: Cursor; words: string } {
  const head = Cursor.of(statement.sql, POSTGRES_SYNTAX, 24);
  return { head, words: head.words.join(" ") };
}

export async function evidence(connection: Connection, statement: Statement): Promise<string | undefined> {
  const { head, words } = headOf(statement);
  const ask = async (sql: string, name: string | undefined): Promise<string> =>
    JSON.stringify(await connection.query(sql, [name]));
  if (REPEATABLE.test(words)) return "";
  if (/^CREATE (UNIQUE )?INDEX/.test(words)) {
    // By name, since oids change in a restore. An index that someone else has added since is not ours.
    const index = head.nameAfter("INDEX") ?? "";
    const own = /^ON$/i.test(index) ? "" : `AND c.relname = ${identifier("$2")}`;
    const sql = `SELECT c.relname FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid
      WHERE i.indrelid = to_regclass($1) AND i.indisvalid ${own} ORDER BY 1`;
    return JSON.stringify(await connection.query(sql, own ? [head.nameAfter("ON"), index] : [head.nameAfter("ON")]));
  }
  if (words.startsWith("DROP INDEX")) return ask("SELECT to_regclass($1) IS NULL AS gone", head.nameAfter("INDEX"));
  if (words.includes("DETACH PARTITION")) {
    return ask("SELECT 1 AS attached FROM pg_inherits WHERE inhrelid = to_regclass($1)", head.nameAfter("PARTITION"));
  }
  const [, kind] = SHARED_OBJECT.exec(words) ?? [];
  if (kind === undefined) return undefined;
  const column = { DATABASE: "datname", TABLESPACE: "spcname" }[kind] ?? "subname";
  return ask(`SELECT 1 AS found FROM pg_${kind} WHERE ${column} = ${identifier("$1")}`, head.nameAfter(kind));
}

/** A concurrent statement works in several transactions, so one that was cut short leaves something to clear up. */
export async function runAlone(
  connection: Connection,
  statement: Statement,
  { settings }: Surroundings,
): Promise<void> {
  const { head, words } = headOf(statement);
  if (!/^(CREATE|DROP|REINDEX|ALTER)\b.* CONCURRENTLY\b/.test(words)) return connection.run(statement);

  // It keeps no reader or writer waiting, and must outwait every older transaction: our lock timeout would only harm.
  const [previous] = await connection.query<{ lock_timeout: string }>("SHOW lock_timeout");
  if (!settings.some(({ sql }) => /\block_timeout\b/i.test(sql))) await connection.query("SET lock_timeout = 0");
  await dropInvalidIndexes(connection, head);
  try {
    await connection.run(await resumed(connection, statement, head));
  } catch (error) {
    if (error instanceof DatabaseError && error.serverCode !== QUERY_CANCELED) {
      await dropInvalidIndexes(connection, head).catch(() => undefined);
    }
    throw error;
  }
  await connection.query("SELECT set_config('lock_timeout', $1, false)", [previous?.lock_timeout]);
}

/** Drops what an earlier try at this statement left. `IF NOT EXISTS` would take it for the finished index. */
async function dropInvalidIndexes(connection: Connection, head: Cursor): Promise<void> {
  const remains = remainsOf(head);
  if (!remains) return;
  const indexes = await connection.query<{ name: string }>(
    `SELECT c.oid::regclass::text AS name FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid
     WHERE NOT i.indisvalid AND c.relkind = 'i' AND pg_has_role(c.relowner, 'USAGE') AND ${remains.condition}
       AND i.indrelid NOT IN (SELECT relid FROM pg_stat_progress_create_index WHERE relid IS NOT NULL)`,
    remains.names,
  );
  for (const { name } of indexes) await connection.query(`DROP INDEX CONCURRENTLY IF EXISTS ${name}`);
}

function remainsOf(head: Cursor): { condition: string; names: (string | undefined)[] } | undefined {
  const [index, table] = [head.nameAfter("INDEX"), head.nameAfter("ON")];
  if (head.words[0] === "CREATE") {
    const onTable = "i.indrelid = to_regclass($1)";
    return /^ON$/i.test(index ?? "")
      ? { condition: `${onTable} AND c.relname ~ '_idx[0-9]*$'`, names: [table] }
      : { condition: `${onTable} AND c.relname = ${identifier("$2")}`, names: [table, index] };
  }
  if (head.words[0] !== "REINDEX") return undefined;
  const copies = "c.relname ~ '_cc(new|old)[0-9]*$'";
  const target = index ?? head.nameAfter("TABLE");
  if (target === undefined) return { condition: copies, names: [] };
  const owner = "coalesce((SELECT indrelid FROM pg_index WHERE indexrelid = to_regclass($1)), to_regclass($1))";
  return { condition: `${copies} AND i.indrelid = ${owner}`, names: [target] };
}

/** A partition that is half detached takes FINALIZE in place of CONCURRENTLY. */
async function resumed(connection: Connection, statement: Statement, head: Cursor): Promise<Statement> {
  if (head.words[0] !== "ALTER") return statement;
  const sql = "SELECT 1 FROM pg_inherits WHERE inhrelid = to_regclass($1) AND inhdetachpending";
  const pending = await connection.query(sql, [head.nameAfter("PARTITION")]);
  return pending.length > 0 ? { ...statement, sql: statement.sql.replace(/CONCURRENTLY$/i, "FINALIZE") } : statement;
}

/** The name that an identifier stands for, folded and cut short as the server would. */
function identifier(parameter: string): string {
  return `(parse_ident(${parameter}))[1]::name`;
}
