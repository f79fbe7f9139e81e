import { expect, test } from "vitest";
import { ALL_ENGINES, describeOn } from "../support/engines.js";
import { survivesCrashes } from "./crashing.js";
import { deployment, failure, otherSession, until } from "./support.js";

describeOn(...ALL_ENGINES)("crashes on $dialect", (engine) => {
  test("after each, the next run finishes the job, and no statement runs twice", async () => {
    await survivesCrashes(engine, { seed: 7, crashes: 4, within: 15, length: 4 });
  });
});

const STUCK = {
  postgres: "SELECT pg_sleep(600)",
  mysql: "DO SLEEP(600)",
  sqlite: "WITH RECURSIVE n AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT count(*) FROM n",
};

describeOn(...ALL_ENGINES)("signals on $dialect", (engine) => {
  test.each(["SIGINT", "SIGTERM"] as const)("%s stops the statement, rolls back and frees the lock", async (signal) => {
    const rows = (last) => `INSERT INTO log VALUES (1);\n${last};`;
    const it = await deployment(engine, {
      "1_log": "CREATE TABLE log (n int);",
      "2_slow": rows(STUCK[engine.dialect]),
    });
    const run = it.start("apply", "--verbose");
    await run.printed("2_slow.sql:2");

    run.child.kill(signal);
    expect(await run.ended).toMatchObject(
      engine.dialect === "sqlite" ? { signal } : { code: 2, output: expect.stringContaining("Cancelled") },
    );

    await it.edit({ "2_slow": rows("SELECT 1") });
    await it.apply({ lockTimeout: 0 });
    expect(await it.db.values("SELECT n FROM log")).toEqual(["1"]);
  });
});

/** Leaves the history as a crash would, just before or just after a statement has run. */
async function cutOffAt(it, dialect: string, sql: string, ran: boolean) {
  // The trigger refuses every record but that of the statement's start.
  const guard = "NEW.progress IS NULL OR NEW.progress NOT LIKE '%doubt%'";
  await it.apply({ count: 1 });
  await it.db.load(
    dialect === "mysql"
      ? `CREATE TRIGGER crash BEFORE UPDATE ON schemaplan_revisions FOR EACH ROW IF ${guard} THEN SIGNAL SQLSTATE '45000'; END IF;`
      : `CREATE FUNCTION crash() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN IF ${guard} THEN RAISE 'crash'; END IF; RETURN NEW; END $$;
         CREATE TRIGGER crash BEFORE UPDATE ON schemaplan_revisions FOR EACH ROW EXECUTE FUNCTION crash();`,
  );
  await it.edit({ "2_doubt": `${sql};` });

  const onEvent = ({ type }) => {
    if (type === "statement" && !ran) throw new Error("crash");
  };
  await expect(it.apply({ onEvent })).rejects.toThrow();
  await it.db.query(dialect === "mysql" ? "DROP TRIGGER crash" : "DROP FUNCTION crash CASCADE");
  expect(await it.states()).toEqual(["1 applied", "2 ongoing"]);
}

async function sentBy(it, options = {}) {
  const sent: string[] = [];
  await it.apply({ ...options, onEvent: (event) => event.type === "statement" && sent.push(event.sql) });
  return sent;
}

const SETTLED = {
  postgres: {
    setup: `CREATE TABLE t (n int); CREATE INDEX old ON t (n);
      CREATE TABLE whole (n int) PARTITION BY LIST (n); CREATE TABLE part PARTITION OF whole FOR VALUES IN (1);`,
    statements: [
      'CREATE INDEX CONCURRENTLY "New" ON public.t (n)',
      "CREATE INDEX CONCURRENTLY ON t (n)",
      "DROP INDEX CONCURRENTLY old",
      "ALTER TABLE whole DETACH PARTITION part CONCURRENTLY",
    ],
  },
  mysql: {
    setup:
      "CREATE TABLE t (n int AUTO_INCREMENT PRIMARY KEY); CREATE TABLE u LIKE t; CREATE PROCEDURE p() INSERT INTO t VALUES ();",
    statements: [
      "ALTER TABLE t ADD INDEX (n)",
      "CREATE UNIQUE INDEX i USING BTREE ON `t` (n)",
      "RENAME TABLE t TO old, u TO t",
      "DROP TABLE IF EXISTS t, u",
      "DROP TABLE IF EXISTS absent, u",
      "CREATE DEFINER = CURRENT_USER TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN SET @a = 1; END",
      "CREATE ALGORITHM = MERGE SQL SECURITY INVOKER VIEW v AS SELECT n FROM t",
      "DROP PROCEDURE p",
    ],
  },
};

describeOn("postgres", "mysql")("a statement in doubt on $dialect", (engine) => {
  const { setup, statements } = SETTLED[engine.dialect];
  test.each(statements)("the catalog settles %s", async (sql) => {
    for (const ran of [true, false]) {
      const it = await deployment(engine, { "1_setup": setup });
      await cutOffAt(it, engine.dialect, sql, ran);
      await it.db.query("INSERT INTO t VALUES (100)").catch(() => undefined);
      expect(await sentBy(it)).toEqual(ran ? [] : [sql]);
      expect(await it.states()).toEqual(["1 applied", "2 applied"]);
    }
  });
});

describeOn("mysql")("a statement in doubt on $dialect", (engine) => {
  test.each([
    ["CALL p()", "skip"],
    ["RENAME TABLE t TO x, u TO t, x TO u", "retry"],
  ])("%s stops apply until the user answers", async (sql, inDoubt) => {
    const it = await deployment(engine, { "1_setup": SETTLED.mysql.setup });
    await cutOffAt(it, "mysql", sql, inDoubt === "skip");
    const error = await failure(it.apply(), "STATEMENT_IN_DOUBT");
    expect([error.location.excerpt, error.hint]).toEqual([
      sql,
      expect.stringMatching(/--in-doubt skip.*--in-doubt retry/),
    ]);
    expect(await sentBy(it, { inDoubt })).toEqual(inDoubt === "skip" ? [] : [sql]);
  });
});

describeOn("postgres")("concurrent work on $dialect", (engine) => {
  test.each([
    "CREATE INDEX CONCURRENTLY i ON t (n)",
    "REINDEX INDEX CONCURRENTLY old",
    "ALTER TABLE whole DETACH PARTITION part CONCURRENTLY",
  ])("%s outwaits the lock timeout, and is finished after kill -9", async (sql) => {
    const it = await deployment(engine, { "1_setup": SETTLED.postgres.setup, "2_slow": `${sql};` });
    await it.apply({ count: 1 });
    const application = await otherSession(it.db.url);
    await application.query("BEGIN; INSERT INTO t VALUES (1); INSERT INTO whole VALUES (1)");
    const run = it.start("apply", "--ddl-lock-timeout", "1ms", "--ddl-retries", "0");
    const waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'virtualxid'";
    await until(async () => (await it.db.query(waiting)).length > 0);
    run.child.kill("SIGKILL");
    await until(async () => (await it.db.query(waiting)).length === 0);
    await application.query("COMMIT");

    const remains =
      "SELECT 1 FROM pg_index WHERE NOT indisvalid UNION ALL SELECT 1 FROM pg_inherits WHERE inhdetachpending";
    expect(await it.db.query(remains)).toHaveLength(1);
    await it.apply();
    expect(await it.db.query(remains)).toEqual([]);
  });
});
