import { expect, test, vi } from "vitest";
import { ProgressDisplay } from "../../src/cli/progress.js";
import { hash } from "../../src/commands/hash.js";
import { ALL_ENGINES, describeOn } from "../support/engines.js";
import { deployment, failure, table, versions, withDown } from "./support.js";

const windows = (text: string) => text.replaceAll("\n", "\r\n");
const SAVED: Record<string, (text: string) => string | Buffer> = {
  "20260101000001_bom.sql": (text) => `\ufeff${text}`,
  "20260101000002_with spaces.SQL": windows,
  "20260101000003_déjà.sql": (text) => Buffer.from(`\ufeff${windows(text)}`, "utf16le"),
  "20260101000004_big end.sql": (text) => Buffer.from(text, "utf16le").swap16(),
};

/** Bodies with semicolons in them, each of which leaves a 1 in `t`. */
const BODIES = {
  postgres: `CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS $outer$ BEGIN PERFORM $$;$$; RETURN 1; END $outer$;
    CREATE PROCEDURE p() BEGIN ATOMIC INSERT INTO t VALUES (f()); SELECT CASE WHEN true THEN 1 END; END;
    CALL p(); DO $$ BEGIN INSERT INTO t VALUES (1); END $$;`,
  mysql: `DELIMITER //\nCREATE PROCEDURE p() BEGIN DO 0; INSERT INTO t VALUES (0); END//\nDELIMITER ;
    CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN IF NEW.id = 0 THEN SET NEW.id = 1; END IF; END;
    CALL p(); INSERT INTO t VALUES (0);`,
  sqlite: `CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT ';'; UPDATE t SET id = CASE id WHEN 0 THEN 1 ELSE id END; END;
    INSERT INTO t VALUES (0); INSERT INTO t VALUES (0);`,
};

describeOn(...ALL_ENGINES)("files on $dialect", (engine) => {
  test("however they were saved, they store the same text and are undone", async () => {
    const it = await deployment(engine, { "20260101000000_t": "CREATE TABLE t (v varchar(20));" });
    const text = withDown("INSERT INTO t VALUES ('Zoë\n😀');", "DELETE FROM t;");
    for (const [name, save] of Object.entries(SAVED)) it.write(`migrations/${name}`, save(text));
    for (const name of [".#9_a.sql", "._9_a.sql", "~$9_a.sql", "9_a.sql~", "9_a.sql.bak"])
      it.write(`migrations/${name}`, "\0");
    await hash({ cwd: it.cwd });
    await it.apply();
    expect(await it.db.values("SELECT v FROM t")).toEqual(Array(4).fill("Zoë\n😀"));
    await it.down({ count: 4 });
    expect(await it.db.values("SELECT v FROM t")).toEqual([]);
  });

  test("bodies are split as the native client splits them", async () => {
    const it = await deployment(engine, { "1_t": table("t"), "2_bodies": BODIES[engine.dialect] });
    await it.apply();
    expect(await it.db.values("SELECT id FROM t")).toEqual(["1", "1"]);
  });
});

describeOn("sqlite")("files on $dialect", (engine) => {
  test.each([
    ["a code page", Buffer.from("\nSELECT 'é';", "latin1"), "UNREADABLE_FILE"],
    ["a NUL", "-- Rows\nDELETE FROM a\0 WHERE false;", "UNREADABLE_FILE"],
    ["an open quote", "SELECT 1;\nSELECT 'a;\n", "INVALID_SQL"],
  ])("%s is refused by its line before anything runs", async (_, content, code) => {
    const it = await deployment(engine, { "1_a": table("a") });
    it.write("migrations/2_b.sql", content);
    const { location } = await failure(
      hash({ cwd: it.cwd }).then(() => it.apply()),
      code,
    );
    expect([location.file, location.line, await it.allTables()]).toEqual([expect.stringContaining("2_b.sql"), 2, []]);
  });

  test("a change of encoding alone is named as such, and is no edit to the history", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    await it.apply();
    it.write("migrations/1_a.sql", Buffer.from(`\ufeff${windows(table("a"))}`, "utf16le"));
    expect((await failure(it.apply(), "SUM_MISMATCH")).message).toContain("the same text in another encoding");
    await it.edit({ "2_b": table("b") });
    expect(versions((await it.apply()).applied)).toEqual(["2"]);
  });

  test("a space that is none is pointed out, and so is a version with too many digits", async () => {
    const it = await deployment(engine, {
      "20260101000000_a": table("a"),
      "2026010200000000_b": "CREATE\u00a0TABLE b (id int);",
    });
    expect((await it.start("apply").ended).output).toMatch(/too many digits.*2026010200000000_b.*U\+00A0/s);
  });
});

test("a terminal gets one live line, which is gone before the next lasting one", ({ onTestFinished }) => {
  const written: string[] = [];
  const { isTTY, hasColors, write } = process.stderr;
  onTestFinished(() => void Object.assign(process.stderr, { isTTY, hasColors, write }));
  vi.stubEnv("TERM", "xterm");
  Object.assign(process.stderr, { isTTY: true, hasColors: () => false, write: (text: string) => written.push(text) });
  const display = new ProgressDisplay();
  const migration = { database: "d", version: "1", description: "a", direction: "up", statements: 2 } as const;
  display.listen({ type: "migration-start", ...migration, cancellable: true });
  display.listen({ type: "statement", database: "d", file: "1_a.sql", line: 1, sql: "SELECT\n1" });
  display.listen({ type: "migration-end", ...migration, duration: 1500 });
  display.stop();
  expect(written).toEqual([
    expect.stringMatching(/^\r.*1_a, statement 1 of 2, [\d.]+ m?s: SELECT 1/),
    "\r\x1b[K",
    expect.stringMatching(/Applied.* 1_a \(2 statements, 1.5 s\)\n/),
  ]);
});
