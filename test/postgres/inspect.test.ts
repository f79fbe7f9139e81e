import { expect, onTestFinished, test } from "vitest";
import { diff } from "../../src/commands/diff.js";
import { inspect } from "../../src/commands/inspect.js";
import { connect } from "../../src/database/connect.js";
import { parseUrl } from "../../src/database/url.js";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { describeOn } from "../support/engines.js";
import { project } from "../support/project.js";
import { newUser } from "./support.js";

const dialect = await loadPlanningDialect("postgres");

const SCHEMA = `
  CREATE SCHEMA app;
  CREATE TYPE app.mood AS ENUM ('calm');
  CREATE TABLE app.event (id serial, mood app.mood CHECK (mood = 'calm'), PRIMARY KEY (id)) PARTITION BY HASH (id);
  CREATE TABLE app.event_0 PARTITION OF app.event FOR VALUES WITH (MODULUS 1, REMAINDER 0);
  CREATE VIEW app.moods AS SELECT mood FROM app.event;
  CREATE FUNCTION app.touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
  CREATE TRIGGER touch BEFORE INSERT ON app.event FOR EACH ROW EXECUTE FUNCTION app.touch();
  CREATE POLICY calm ON app.event USING (mood = 'calm');
  CREATE STATISTICS app.both ON id, mood FROM app.event;
  CREATE TEXT SEARCH CONFIGURATION app.words (COPY = english);
  ALTER DEFAULT PRIVILEGES IN SCHEMA app GRANT SELECT ON TABLES TO pg_monitor;`;

describeOn("postgres")("inspecting PostgreSQL", (engine) => {
  const realmAt = async (state: string) => (await inspect({ state, format: "json", config: false })).realm;

  /** Inspects, and lets `before` act ahead of each query. */
  async function inspectWatched(url: string, before: (sql: string) => Promise<unknown> | unknown) {
    const connection = await connect(parseUrl(url, "."));
    onTestFinished(() => connection.close());
    const query = connection.query.bind(connection);
    connection.query = async (sql, parameters) => {
      await before(sql);
      return query(sql, parameters);
    };
    return dialect.inspect(connection);
  }

  test("a user with no rights sees what a superuser sees", async () => {
    const database = await engine.database(SCHEMA);
    const user = await newUser(database);
    await database.query(`ALTER ROLE ${user.name} SET default_transaction_read_only = on`);
    expect(await realmAt(user.url)).toEqual(await realmAt(database.url));
  });

  test.for(["ALTER TABLE app.event RENAME mood TO temper", "DROP SCHEMA app CASCADE"])(
    "gives no mix of two states when %s commits meanwhile",
    async (change) => {
      const database = await engine.database(SCHEMA);
      const changes = [change];
      const realm = await inspectWatched(database.url, async (sql) => {
        if (sql.includes("pg_get_viewdef")) for (const one of changes.splice(0)) await database.query(one);
      });
      expect(changes).toEqual([]);
      expect(realm).toEqual(await realmAt(database.url));
    },
  );

  test("takes no more queries for more tables", async () => {
    const database = await engine.database(SCHEMA);
    const counts = [0, 0];
    await inspectWatched(database.url, () => counts[0]++);
    await database.load(SCHEMA.replaceAll("app", "other"));
    await inspectWatched(database.url, () => counts[1]++);
    expect(counts[1]).toBe(counts[0]);
  });

  test("a URL with a search path sees one schema, and plans without its name", async () => {
    const { url } = await engine.database(`${SCHEMA} CREATE TABLE public.elsewhere ();`);
    const unqualified = SCHEMA.replace("CREATE SCHEMA app;", "").replaceAll("app.", "").replace("both", '"both"');
    const { cwd } = project({ "schema.sql": `${unqualified} CREATE INDEX by_mood ON event_0 (mood);` });
    const { changes } = await diff({ cwd, devUrl: engine.devUrl, from: `${url}?search_path=app` });
    expect(changes.flatMap(({ statements }) => statements)).toEqual(['CREATE INDEX "by_mood" ON "event_0" ("mood")']);
  });

  test("a privilege is not missing where its grantee is the owner", async () => {
    const database = await engine.database("CREATE TABLE t (a int);");
    const { name } = await newUser(database);
    await database.query(`ALTER TABLE t OWNER TO ${name}`);
    const { cwd } = project({ "schema.sql": `CREATE TABLE t (a int); GRANT SELECT ON t TO ${name};` });
    expect((await diff({ cwd, devUrl: engine.devUrl, from: database.url })).sql).toBe("");
  });

  test("what is not managed is named", async () => {
    const { url } = await engine.database(`CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w;
      CREATE USER MAPPING FOR PUBLIC SERVER s OPTIONS (password 'secret'); CREATE TYPE shell;`);
    const realm = await realmAt(url);
    expect(realm.unmanaged).toEqual(["type public.shell", "user mapping for public on server s"]);
    expect(JSON.stringify(realm)).not.toContain("secret");
  });
});
