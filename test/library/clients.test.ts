import Database from "better-sqlite3";
import mysql from "mysql2";
import mysqlPromise from "mysql2/promise";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { apply, down, inspect, status } from "../../src/index.js";
import { failure, versions } from "../deploy/support.js";
import { ALL_ENGINES, describeOn } from "../support/engines.js";

const ending = (client) => {
  onTestFinished(async () => void (await (client.promise?.() ?? client).end()));
  return client;
};
const pgClient = async (connectionString: string) => {
  const client = ending(new pg.Client({ connectionString, query_timeout: 60_000 }));
  await client.connect();
  return client;
};
/** Options that change what the driver sends and gives. */
const ODD = { namedPlaceholders: true, rowsAsArray: true, queryFormat: () => "SELECT 'rewritten'" };
const CLIENTS = {
  postgres: {
    client: pgClient,
    pool: (connectionString) => ending(new pg.Pool({ connectionString, max: 1 })),
  },
  mysql: {
    connection: (uri) => ending(mysql.createConnection({ uri, ...ODD })),
    pool: (uri) => ending(mysql.createPool({ uri, connectionLimit: 1 })),
    "promise connection": async (uri) => ending(await mysqlPromise.createConnection(uri)),
    "promise pool": (uri) => ending(mysqlPromise.createPool({ uri, connectionLimit: 1, ...ODD })),
  },
  sqlite: {
    file: (url) => new Database(url.slice("sqlite://".length)).defaultSafeIntegers(),
    memory: () => new Database(":memory:"),
  },
};

const migrations = [
  { version: "1", up: "CREATE TABLE people (id int, name varchar(9) DEFAULT ':a ?')" },
  {
    version: "2",
    up: (db) => db.execute("INSERT INTO people (id) VALUES (:id)", { id: 1 }),
    down: "DELETE FROM people",
  },
];

describeOn(...ALL_ENGINES)("the caller's own client of $dialect", (engine) => {
  test.each(Object.entries(CLIENTS[engine.dialect]))("a %s serves one command after another", async (_, open) => {
    const options = { client: await open((await engine.database()).url), migrations, lockTimeout: 0 };
    const runs = await Promise.all([apply(options), apply(options)]);
    expect(runs.flatMap(({ applied }) => versions(applied))).toEqual(["1", "2"]);
    await failure(
      apply({ ...options, migrations: [...migrations, { version: "3", up: "NONSENSE" }] }),
      "STATEMENT_FAILED",
    );
    expect((await status(options)).databases).toMatchObject([{ current: "2", pending: 0 }]);
    expect((await inspect({ client: options.client, config: false })).text).toContain("':a ?'");
    expect(versions((await down({ ...options, all: true, yes: true, devUrl: engine.devUrl })).undone)).toEqual([
      "2",
      "1",
    ]);
  });
});

describeOn("postgres", "mysql")("a borrowed session of $dialect", (engine) => {
  test("is cancelled though its pool is full, and keeps no lock", async () => {
    const { url } = await engine.database();
    const client = CLIENTS[engine.dialect].pool(url);
    const controller = new AbortController();
    const onEvent = ({ type }) => type === "statement" && setTimeout(() => controller.abort(), 100);
    const up = engine.dialect === "postgres" ? "SELECT pg_sleep(500)" : "SELECT SLEEP(500)";
    await failure(apply({ client, migrations: [{ version: "1", up }], signal: controller.signal, onEvent }), "ABORTED");
    await apply({ url, migrations, lockTimeout: 0 });
  });
});

describeOn("postgres")("a client of $dialect", (engine) => {
  test("keeps its own settings, role and temporary tables, and gains none", async () => {
    const client = await pgClient((await engine.database("CREATE SCHEMA app AUTHORIZATION pg_monitor")).url);
    await client.query(`SET ROLE pg_monitor; SET search_path = app; SET app.tenant = 'mine'; SET app.other = 'kept';
      SET lock_timeout = '77s'; CREATE TEMP TABLE mine (); PREPARE mine AS SELECT 1; LISTEN mine`);
    const state = async () => {
      const { rows } = await client.query(`SELECT current_user, current_setting('app.tenant') AS tenant,
        current_setting('app.other') AS other, (SELECT json_object_agg(name, setting) FROM pg_settings WHERE name !~ '^plpgsql') AS settings,
        ARRAY(SELECT relname FROM pg_class WHERE relnamespace = pg_my_temp_schema()) AS temporary,
        ARRAY(SELECT name FROM pg_prepared_statements) AS prepared, ARRAY(SELECT pg_listening_channels()) AS channels`);
      return [rows, client.eventNames()];
    };
    const before = await state();
    const up = `RESET ROLE; SET search_path = ''; SET app.tenant = 'other'; SET work_mem = '7MB';
      CREATE TEMP TABLE theirs (id int GENERATED ALWAYS AS IDENTITY); PREPARE theirs AS SELECT 1; LISTEN theirs`;
    await apply({ client, migrations: [{ version: "0", up }, ...migrations] });
    expect(await state()).toEqual(before);
    expect((await client.query("SELECT version FROM app.schemaplan_revisions, app.people")).rowCount).toBe(3);
  });

  test("is refused in a transaction, unconnected, or beside a url", async () => {
    const { url } = await engine.database();
    const client = await pgClient(url);
    await client.query("BEGIN");
    expect((await failure(apply({ client, migrations }), "INVALID_OPTION")).message).toContain("transaction");
    await client.query("SAVEPOINT still_open");
    await failure(apply({ client: new pg.Client(url), migrations }), "CONNECTION_FAILED");
    await failure(apply({ client, url, migrations }), "INVALID_OPTION");
    await failure(apply({ client: { query() {} }, migrations }), "INVALID_OPTION");
  });
});

describeOn("mysql")("a connection of $dialect", (engine) => {
  test("keeps its database, settings and variables, and is refused in a transaction", async () => {
    const db = await engine.database();
    const client = ending(await mysqlPromise.createConnection(engine.devUrl));
    await client.query(`USE ${db.name}`);
    await client.query("SET autocommit = 0, lock_wait_timeout = 77, sql_mode = 'ANSI_QUOTES', @mine = 'kept'");
    const state = async () =>
      (await client.query("SELECT DATABASE(), @@autocommit, @@lock_wait_timeout, @@sql_mode, @mine, @theirs"))[0];
    const before = await state();
    await apply({
      client,
      migrations: [{ version: "0", up: "SET sql_mode = '', @mine = 1, @theirs = 2" }, ...migrations],
    });
    expect(await state()).toEqual(before);
    expect(await db.values("SELECT count(*) FROM schemaplan_revisions, people")).toEqual(["3"]);
    await client.query("BEGIN");
    await failure(apply({ client, migrations }), "INVALID_OPTION");
  });
});

describeOn("sqlite")("a database of $dialect", () => {
  test("keeps its pragmas and functions, and is refused in a transaction", async () => {
    const client = new Database(":memory:", { timeout: 77 }).function("seven", () => 7);
    const state = () => ["foreign_keys", "busy_timeout", "query_only"].map((name) => client.pragma(name));
    const before = state();
    await apply({
      client,
      migrations: [{ version: "1", up: "PRAGMA foreign_keys = off; CREATE TABLE t AS SELECT seven()" }],
    });
    expect([state(), client.prepare("SELECT * FROM t").pluck().get()]).toEqual([before, 7]);
    client.exec("BEGIN");
    await failure(apply({ client, migrations }), "INVALID_OPTION");
    expect(client.inTransaction).toBe(true);
  });
});
