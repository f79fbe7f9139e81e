import { expect, onTestFinished, test } from "vitest";
import { apply, down, plan } from "../../src/index.js";
import { until } from "../deploy/support.js";
import { describeOn, type Engine, engineAt } from "../support/engines.js";
import { project } from "../support/project.js";
import { startPostgres } from "../support/servers.js";

const LOG = "CREATE TABLE log (n int PRIMARY KEY) PARTITION BY RANGE (n);";
const REST = "CREATE TABLE log_rest PARTITION OF log DEFAULT;";
const range = (from: number, to: number) =>
  `CREATE TABLE log_${from}_${to} PARTITION OF log FOR VALUES FROM (${from}) TO (${to});`;

/** A database that has the schema `from`, and a way to plan the next one. */
async function start(engine: Engine, from: string) {
  const { cwd, write, read, list } = project();
  const database = await engine.database();
  const planTo = async (schema: string) => {
    write("schema.sql", schema);
    await plan({ cwd, dialect: "postgres", devUrl: engine.devUrl });
    return read(`migrations/${list().findLast((name) => name.endsWith(".sql"))}`);
  };
  await planTo(from);
  const target = { cwd, url: database.url };
  await apply(target);
  return { database, planTo, target };
}

describeOn("postgres")("moving rows", (engine) => {
  test.for(["file", "all"] as const)(
    "copies a row that is committed during the wait for the lock, under repeatable read (%s)",
    async (txMode) => {
      const { database, planTo, target } = await start(engine, "CREATE TABLE log (n int PRIMARY KEY);");
      await database.query(`ALTER DATABASE ${database.name} SET default_transaction_isolation = 'repeatable read'`);
      await planTo(LOG + REST);
      const writer = await database.connect();
      onTestFinished(() => writer.close());
      await writer.query("BEGIN; INSERT INTO log VALUES (1)");

      const applying = apply({ ...target, txMode });
      const waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'log'::regclass";
      await until(async () => (await writer.query(waiting)).length > 0);
      await writer.query("COMMIT");
      await applying;
      expect(await database.values("SELECT n FROM log")).toEqual(["1"]);
    },
  );

  test("the SQL alone fails before it would drop the rows of an unlisted partition", async () => {
    const { database, planTo } = await start(engine, LOG);
    await database.load(`${range(0, 10)} INSERT INTO log VALUES (1);`);
    const [up] = (await planTo(LOG.replace("int", "bigint"))).split("-- schemaplan:down");
    await expect(database.query(up)).rejects.toThrow(/no partition of relation "log" found/);
    expect(await database.values("SELECT n FROM log_0_10")).toEqual(["1"]);
  });

  test("rows that move between partitions are not published again, or the plan says so", async () => {
    const server = await startPostgres({ args: () => ["-c", "wal_level=logical"] });
    onTestFinished(() => server.stop());
    const PUBLISHED = "CREATE PUBLICATION changes FOR TABLE log WITH (publish_via_partition_root);";
    const { database, planTo, target } = await start(engineAt("postgres", server.url), LOG + REST + PUBLISHED);
    await database.query("INSERT INTO log VALUES (1), (7), (50)");
    await database.query("SELECT pg_create_logical_replication_slot('reader', 'pgoutput')");

    for (const partitions of [range(0, 10), range(0, 5) + range(5, 10)]) {
      expect(await planTo(LOG + REST + partitions + PUBLISHED)).not.toContain("PG392");
      await apply(target);
    }
    await down({ ...target, count: 2 });
    await database.query("INSERT INTO log VALUES (99)");
    const messages = await database.values(`
      SELECT chr(get_byte(data, 0))
      FROM pg_logical_slot_get_binary_changes('reader', NULL, NULL, 'proto_version', '1', 'publication_names', 'changes')`);
    await database.query("SELECT pg_drop_replication_slot('reader')");
    expect(messages.filter((type) => /[IUDT]/.test(type))).toEqual(["I"]);
    expect(await database.values("SELECT n FROM log_rest ORDER BY n")).toEqual(["1", "7", "50", "99"]);

    await planTo(`${LOG}${REST}CREATE PUBLICATION changes FOR ALL TABLES;`);
    expect(await planTo(`${LOG}${REST}${range(0, 10)}CREATE PUBLICATION changes FOR ALL TABLES;`)).toContain("PG392");
  });
});
