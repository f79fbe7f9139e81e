// Runs on the caller's own pg client or pool, and gives it back as it was.
import type pg from "pg";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { quoteText } from "../../sql/quote.js";
import { openTransaction, takeTurn } from "../client.js";
import { type Connection, ConnectionError, type ConnectOptions } from "../connection.js";
import { connectFailure } from "../network.js";
import type { DatabaseUrl } from "../url.js";
import { forwardWarnings, isNotReady, startSession } from "./connection.js";

type Client = pg.Client & { connectionParameters: pg.ClientConfig; _connected?: boolean; _connecting?: boolean };

export async function wrapClient(url: DatabaseUrl, options: ConnectOptions): Promise<Connection> {
  const { client, release } = await checkOut(url);
  const ignore = (): void => {};
  const stopForwarding = forwardWarnings(client.on("error", ignore), options.warn);
  let state: SavedSession | undefined;
  const end = async (): Promise<void> => {
    const failure = await (state && client.query(state.restoration()))?.then(() => undefined, Error);
    stopForwarding();
    // A broken client may still emit an error, which would end the process if nobody listened.
    if (!failure) client.off("error", ignore);
    release(failure);
  };
  try {
    state = options.readOnly ? undefined : await SavedSession.read(client);
    return await startSession(client, url, options, {
      reset: () => state?.restoration() ?? "",
      note: async (sql) => state?.note(sql),
      openAnother: () => openLike(client),
      end,
    });
  } catch (error) {
    await end();
    throw connectFailure(url, error, false);
  }
}

async function checkOut(url: DatabaseUrl): Promise<{ client: Client; release(failure?: Error): void }> {
  const given = url.client as Client | pg.Pool;
  if ("totalCount" in given) {
    const client = await given
      .connect()
      .catch((error) => Promise.reject(connectFailure(url, error, isNotReady(error))));
    return { client: client as unknown as Client, release: (failure) => client.release(failure) };
  }
  // pg would queue its queries for ever.
  if (given._connected === false && !given._connecting) {
    throw new ConnectionError("The client is not connected.", false, { hint: "Call its connect() first." });
  }
  return { client: given, release: await takeTurn(given) };
}

async function openLike(client: Client): Promise<pg.Client> {
  const other = new (client.constructor as typeof pg.Client)(client.connectionParameters);
  await other.on("error", () => {}).connect();
  return other;
}

const SETTINGS = "pg_catalog.pg_settings WHERE name !~ '^transaction_' AND (source = 'session'";
/** Lists a statement to remove each temporary object, prepared statement, held cursor and LISTEN of the session. */
const REMOVALS = `
  SELECT format('DROP %s IF EXISTS %s CASCADE', CASE relkind WHEN 'r' THEN 'TABLE' WHEN 'v' THEN 'VIEW' ELSE 'SEQUENCE' END,
    'pg_temp.' || quote_ident(relname)) AS removal
  FROM pg_catalog.pg_class WHERE relnamespace = pg_my_temp_schema() AND relkind IN ('r', 'v', 'S')
  UNION ALL SELECT format('DROP ROUTINE IF EXISTS pg_temp.%I(%s) CASCADE', proname, oidvectortypes(proargtypes))
  FROM pg_catalog.pg_proc WHERE pronamespace = pg_my_temp_schema()
  UNION ALL SELECT format('DEALLOCATE %I', name) FROM pg_catalog.pg_prepared_statements WHERE from_sql
  UNION ALL SELECT format('CLOSE %I', name) FROM pg_catalog.pg_cursors WHERE is_holdable
  UNION ALL SELECT format('UNLISTEN %I', channel) FROM pg_listening_channels() channel`;
/** Finds a custom setting such as `app.tenant`, which `pg_settings` does not list. */
const CUSTOM_SETTING = /(?:^SET\s+(?:SESSION\s+)?"?|\bset_config\s*\(\s*')(\w+(?:\.\w+)+)/gi;

interface Snapshot {
  readonly busy: boolean;
  readonly identity: string;
  /** This and `removals` are JSON. */
  readonly settings: string;
  readonly removals: string;
}

/**
 * What the caller had set up in the session. `RESET ALL` and `DISCARD` would remove that along with what our scripts
 * have done, so the state is recorded first and restored afterwards.
 */
class SavedSession {
  readonly #client: pg.Client;
  readonly #found: Snapshot;
  readonly #custom = new Map<string, string>();

  static async read(client: pg.Client): Promise<SavedSession> {
    const { rows } = await client.query<Snapshot>(`SELECT now() <> statement_timestamp() AS busy,
      format('SET SESSION AUTHORIZATION %I; SET ROLE %L', session_user, current_setting('role')) AS identity,
      (SELECT coalesce(json_object_agg(name, setting), '{}') FROM ${SETTINGS}))::text AS settings,
      (SELECT coalesce(json_agg(removal), '[]') FROM (${REMOVALS}) found)::text AS removals`);
    if (rows[0]?.busy !== false) throw openTransaction();
    return new SavedSession(client, rows[0]);
  }

  constructor(client: pg.Client, found: Snapshot) {
    this.#client = client;
    this.#found = found;
  }

  /** Records the custom settings that a statement is about to change. */
  async note(sql: string): Promise<void> {
    for (const [, name = ""] of sql.matchAll(CUSTOM_SETTING)) {
      if (this.#custom.has(name)) continue;
      const { rows } = await this.#client.query("SELECT quote_nullable(current_setting($1, true)) AS value", [name]);
      this.#custom.set(name, `SELECT pg_catalog.set_config('${name}', ${rows[0].value}, false)`);
    }
  }

  restoration(): string {
    const text = (value: string): string => quoteText(POSTGRES_SYNTAX, value);
    const [settings, removals] = [this.#found.settings, this.#found.removals].map((json) => `${text(json)}::jsonb`);
    // The descending order drops tables before their sequences.
    const removeOthers = `DECLARE sql text; BEGIN
      FOR sql IN SELECT removal FROM (${REMOVALS}) now WHERE NOT ${removals} ? removal ORDER BY 1 DESC
      LOOP EXECUTE sql; END LOOP; END`;
    return [
      "SET SESSION AUTHORIZATION DEFAULT; RESET ROLE",
      `DO ${text(removeOthers)}`,
      this.#found.identity,
      `SELECT pg_catalog.set_config(name, ${settings} ->> name, false) FROM ${SETTINGS} OR ${settings} ? name)`,
      ...this.#custom.values(),
    ].join("; ");
  }
}
