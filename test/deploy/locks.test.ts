import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { parseUrl } from "../../src/database/url.js";
import { withTarget } from "../../src/execute/target.js";
import { ALL_ENGINES, describeOn } from "../support/engines.js";
import { committingOnRetry, deployment, failure, otherSession, table, versions } from "./support.js";

const LOG = "CREATE TABLE log (n int);";

/** Does some work while another runner holds the lock. */
function whileLocked<Result>(url: string, work: () => Promise<Result>) {
  const history = { table: "schemaplan_revisions", schema: undefined };
  const times = { wait: 0, lockTimeout: 0, ddlLockTimeout: 0, ddlRetries: 0 };
  return withTarget(parseUrl(url, "."), { history, readOnly: false, ...times, emit() {}, warn() {} }, work);
}

describeOn(...ALL_ENGINES)("locks on $dialect", (engine) => {
  test("eight runners on an empty database all succeed, and each file runs once", async () => {
    const files = { "10_log": LOG };
    const numbers = Array.from({ length: 20 }, (_, n) => n + 11);
    const concurrently = engine.dialect === "postgres" ? "CONCURRENTLY" : "";
    for (const n of numbers)
      files[`${n}_row`] = `INSERT INTO log VALUES (${n}); CREATE INDEX ${concurrently} i${n} ON log (n);`;
    const it = await deployment(engine, files);
    const runs = await Promise.all(Array.from({ length: 8 }, () => it.start("apply").ended));
    expect(runs.filter(({ code }) => code !== 0)).toEqual([]);
    expect(await it.db.values("SELECT n FROM log ORDER BY n")).toEqual(numbers.map(String));
    if (engine.dialect === "sqlite") expect(readdirSync(dirname(it.db.url.slice("sqlite://".length)))).toHaveLength(1);
  });

  test("a timeout names the holder and changes nothing, while status needs no lock", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    await whileLocked(it.db.url, async () => {
      const error = await failure(it.apply({ lockTimeout: "50ms" }), "LOCK_TIMEOUT");
      expect(error.message).toMatch(/held by (server process|connection|process) \d+/);
      expect([await it.states(), await it.allTables()]).toEqual([["1 pending"], []]);
      const stop = new AbortController();
      await failure(it.apply({ signal: stop.signal, onEvent: () => stop.abort() }), "ABORTED");
    });
    expect(versions((await it.apply({ lockTimeout: 0 })).applied)).toEqual(["1"]);
  });

  test("a statement steps back from a table that is in use, and tries again", async () => {
    const it = await deployment(engine, { "1_log": LOG, "2_alter": "ALTER TABLE log ADD COLUMN m int;" });
    await it.apply({ count: 1 });
    const application = await otherSession(it.db.url);
    await application.query("BEGIN");
    await application.query("SELECT * FROM log");
    const error = await failure(it.apply({ ddlLockTimeout: "20ms", ddlRetries: 0 }), "STATEMENT_FAILED");
    expect(error.hint).toContain("--ddl-lock-timeout");
    const { applied, warnings } = await it.apply(committingOnRetry(application));
    expect([versions(applied), warnings[0]]).toEqual([["2"], expect.stringContaining("Retry 1 of 100")]);
  });
});

describeOn("postgres")("a fleet of schemas on $dialect", (engine) => {
  const TENANTS = "CREATE TABLE tenants AS SELECT 't' || n AS name FROM generate_series(100, 299) n";
  const urlQuery = "SELECT name AS schema FROM tenants ORDER BY 1";

  test("200 tenants that a query lists each get the tables and a history", async () => {
    const it = await deployment(engine, { "1_a": table("a") }, TENANTS);
    it.write("schemaplan.yaml", `url: ${it.db.url}\nurlQuery: ${urlQuery}\nconcurrency: 8\n`);
    const { code, stdout } = await it.cli(["apply"]);
    expect([code, stdout.trim().split("\n").at(-1)]).toEqual([0, "200 databases: 200 ok."]);
    expect(await it.db.values("SELECT count(*) FROM pg_tables WHERE tablename = 'a'")).toEqual(["200"]);
    await failure(it.down({ url: undefined }), "INVALID_OPTION");
    await it.down({ url: `${it.db.url}?search_path=t101` });
    const { databases } = await it.status({ urlQuery: `${urlQuery} LIMIT 3` });
    expect(databases.map(({ pending }) => pending)).toEqual([0, 1, 0]);
  });

  test("tenants may not share one history", async () => {
    const it = await deployment(engine, { "1_a": table("a") }, TENANTS);
    expect((await failure(it.apply({ urlQuery, revisionsSchema: "meta" }), "INVALID_OPTION")).message).toContain(
      "share",
    );
  });
});

describeOn(...ALL_ENGINES)("a fleet of databases on $dialect", (engine) => {
  test("a failure stops the rest, unless it is to keep going", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    const [bad, last] = [await engine.database(LOG), await engine.database()];
    const outcomes = async (url: string[], options = {}) => {
      const { result } = await failure(it.apply({ url, ...options }), "DATABASE_NOT_EMPTY");
      return result.databases.map(({ outcome }) => outcome);
    };
    expect(await outcomes([bad.url, it.db.url, last.url])).toEqual(["failed", "skipped", "skipped"]);
    expect(await outcomes([it.db.url, bad.url, last.url], { concurrency: 1 })).toEqual(["ok", "failed", "skipped"]);

    const { code, stdout, stderr } = await it.cli(["apply", "-u", bad.url, "-u", last.url, "--keep-going", "--json"]);
    expect([code, JSON.parse(stdout).databases.map(({ outcome }) => outcome)]).toEqual([2, ["failed", "ok"]]);
    expect(stderr).toContain("has no history");
  });
});
