import { expect, test } from "vitest";
import {
  apply,
  directorySource,
  down,
  hash,
  type MigrationDatabase,
  memorySource,
  plan,
  redo,
  set,
  status,
  validate,
} from "../../src/index.js";
import { committingOnRetry, deployment, failure, otherSession, table, versions } from "../deploy/support.js";
import { ALL_ENGINES, describeOn } from "../support/engines.js";
import { project } from "../support/project.js";

const people = { version: "1", name: "people", up: "CREATE TABLE people (id int)", down: "DROP TABLE people" };
const step = (up, rest = {}) => ({ version: "2", name: "step", up, ...rest });

describeOn(...ALL_ENGINES)("migrations in code on $dialect", (engine) => {
  async function library(existing = "") {
    const db = await engine.database(existing);
    const common = { url: db.url };
    return {
      db,
      common,
      apply: (migrations, options = {}) => apply({ ...common, migrations, ...options }),
      ids: () => db.values("SELECT id FROM people ORDER BY id"),
    };
  }

  test("SQL, lists and functions run in the list's order, once, and are undone", async () => {
    const it = await library();
    const migrations = [
      people,
      { version: "9", up: ["INSERT INTO people VALUES (1)", "INSERT INTO people VALUES (2);"], down: [] },
      {
        version: "10",
        up: (db) => db.execute("UPDATE people SET id = id * :by", { by: 10 }),
        down: (db) => db.run("DELETE FROM people WHERE id = 10; DELETE FROM people WHERE id = 99;"),
      },
    ];
    const options = { ...it.common, migrations };
    expect((await it.apply([])).applied).toEqual([]);
    expect(versions((await it.apply(migrations)).applied)).toEqual(["1", "9", "10"]);
    expect((await it.apply(migrations)).applied).toEqual([]);
    expect(await it.ids()).toEqual(["10", "20"]);
    await redo(options);
    expect(await it.ids()).toEqual(["200"]);
    expect((await set({ ...options, version: "9" })).removed).toEqual(["10"]);
    expect((await status(options)).migrations.map(({ state }) => state)).toEqual(["applied", "applied", "pending"]);
    expect(versions((await down({ ...options, all: true })).undone)).toEqual(["9", "1"]);
  });

  test("edited SQL is noticed, and a function that a compiler rewrote is not", async () => {
    const it = await library();
    await it.apply([people, step(() => 1)]);
    await it.apply([people, step(async () => 2)]);
    await failure(it.apply([{ ...people, up: "CREATE TABLE people (id bigint)" }, step(() => 1)]), "MIGRATION_EDITED");
  });

  test("parameters mean the same on each database, and stay values", async () => {
    const [bytes, time] = { postgres: ["bytea", "timestamp"], mysql: ["blob", "datetime"], sqlite: ["blob", "text"] }[
      engine.dialect
    ];
    const it = await library(`CREATE TABLE v (n bigint, t varchar(99), b boolean, x ${bytes}, at ${time}, j text)`);
    const t = "it's \\' ? :n $1 é😀'); --";
    const seen = {};
    const up = async (db) => {
      const at = new Date("2020-01-02T03:04:05Z");
      const row = { n: 2n ** 60n + 1n, t, b: true, x: Uint8Array.of(0, 255), at, j: { a: [1] } };
      await db.query("INSERT INTO v VALUES (:n, :t, :b, :x, :at, :j) -- :none", row);
      await db.query("INSERT INTO v (n, t, j) VALUES (?, ?, '?')", [1, 1]);
      await db.query("INSERT INTO v (n, t, j) VALUES ($2, $1, $2)", [null, 2]);
      const changed = await db.execute("UPDATE v SET b = :b WHERE n IN (:ns) AND :t IS NULL", {
        b: false,
        ns: [1, 2],
        t: null,
      });
      const [big] = await db.query("SELECT t, x, j FROM v WHERE n = ? AND b = ? AND at = ? LIMIT ?", [
        row.n,
        true,
        at,
        1,
      ]);
      Object.assign(seen, { changed, big, small: await db.query("SELECT t, j FROM v WHERE n < 3 ORDER BY n") });
    };
    await it.apply([step(up)], { allowDirty: true });
    expect(seen).toEqual({
      changed: 2,
      big: { t, x: Buffer.of(0, 255), j: '{"a":[1]}' },
      small: [
        { t: "1", j: "?" },
        { t: null, j: "2" },
      ],
    });
  });

  test("a function that throws is rolled back, and the error tells what was applied before it", async () => {
    const it = await library();
    const cause = new RangeError("no good");
    const up = async (db) => {
      await db.execute("INSERT INTO people VALUES (1)");
      throw cause;
    };
    const error = await failure(it.apply([people, step(up), { version: "3", up: "" }]), "MIGRATION_FAILED");
    expect([error.message, error.cause, versions(error.result.applied)]).toEqual(["no good", cause, ["1"]]);
    expect(await it.ids()).toEqual([]);
    await it.apply([people, step((db) => db.execute("INSERT INTO people VALUES (2)"))]);
    expect(await it.ids()).toEqual(["2"]);
  });

  test("without a transaction a function may have its own, which it must end", async () => {
    const it = await library();
    const up = (end: string) => async (db) => {
      await db.query("BEGIN");
      await db.run("INSERT INTO people VALUES (1)");
      await db.query(end);
    };
    await failure(it.apply([people, step(up("SELECT 1"), { transaction: false })]), "MIGRATION_FAILED");
    await it.apply([people, step(up("COMMIT"), { transaction: false })], { inDoubt: "retry" });
    expect(await it.ids()).toEqual(["1"]);
  });

  test("a call that is not awaited still counts, and db ends with its function", async () => {
    const it = await library();
    let kept: MigrationDatabase | undefined;
    const up = (db) => {
      kept = db;
      db.execute("INSERT INTO people VALUES (1)");
      db.execute("INSERT INTO nobody VALUES (1)").catch(() => undefined);
    };
    await failure(it.apply([people, step(up)]), "STATEMENT_FAILED");
    expect(await it.ids()).toEqual([]);
    await failure(kept.query("SELECT 1"), "INVALID_MIGRATION");
  });

  test("what no rollback undoes is not run twice without the user's word", async () => {
    const it = await library();
    let broken = true;
    const up = async (db) => {
      await db.execute("INSERT INTO people VALUES (1)");
      await db.run("CREATE TABLE IF NOT EXISTS more (id int)");
      if (broken) throw new Error("half way");
    };
    const migrations = [people, step(up, engine.dialect === "mysql" ? {} : { transaction: false })];
    expect((await failure(it.apply(migrations), "MIGRATION_FAILED")).hint).toContain("--in-doubt");
    await failure(it.apply(migrations), "STATEMENT_IN_DOUBT");
    expect(await it.ids()).toEqual(["1"]);
    broken = false;
    await it.apply(migrations, { inDoubt: "retry" });
    expect(await it.ids()).toEqual(["1", "1"]);
  });

  test.each([
    ["COMMIT", undefined, "INVALID_MIGRATION"],
    ["SELECT 1; SELECT 2", undefined, "INVALID_SQL"],
    ["SELECT :a", { b: 1 }, "INVALID_SQL"],
    ["SELECT ?", [1, 2], "INVALID_SQL"],
    ["SELECT ?", [Number.NaN], "INVALID_SQL"],
    ["SELECT 1 WHERE 1 IN (?)", [[]], "INVALID_SQL"],
  ])("db.query(%j, %j) is refused", async (sql, parameters, code) => {
    await failure((await library()).apply([step((db) => db.query(sql, parameters))]), code);
  });

  test("events trace the SQL, a dry run calls no function, and a signal rolls one back", async () => {
    const it = await library();
    const controller = new AbortController();
    const up = async (db) => {
      await db.execute("INSERT INTO people VALUES (1)");
      controller.abort();
    };
    const migrations = [people, step(up)];
    expect(versions((await it.apply(migrations, { dryRun: true })).applied)).toEqual(["1", "2"]);
    const events: string[] = [];
    const onEvent = (event) => events.push(event.sql ?? event.type);
    await failure(it.apply(migrations, { onEvent, signal: controller.signal }), "ABORTED");
    expect(events).toEqual([
      "migration-start",
      people.up,
      "migration-end",
      "migration-start",
      "INSERT INTO people VALUES (1)",
    ]);
    expect(await it.ids()).toEqual([]);
  });

  test("code files stand beside SQL ones: in the sum, in apply and down, and in what plan replays", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    const typed = `import { name } from "./names.js";
      enum Id { First = 1 }
      export async function up(db: import("schemaplan").MigrationDatabase): Promise<void> {
        await db.run(\`CREATE TABLE \${name} (id int)\`);
        const [row] = await db.query<{ n: unknown }>("SELECT count(*) AS n FROM a WHERE id = :id", { id: Id.First });
        await db.execute("INSERT INTO b VALUES (?)", [Number(row.n)]);
      }
      export const down = "DROP TABLE b";`;
    it.write("migrations/names.ts", 'export const name: string = "b";');
    it.write("migrations/2_b.ts", typed);
    it.write("migrations/3_c.js", 'module.exports = { up: "CREATE TABLE c (id int)", transaction: false };');
    it.write("migrations/4_d.mts", 'export default await Promise.resolve({ up: ["CREATE TABLE d (id int)"] });');
    await failure(it.apply(), "SUM_MISMATCH");
    await hash({ cwd: it.cwd });
    expect(versions((await it.apply()).applied)).toEqual(["1", "2", "3", "4"]);
    expect(await it.db.values("SELECT id FROM b")).toEqual(["0"]);

    it.write("schema.sql", [..."abcd"].map((name) => `CREATE TABLE ${name} (id int);`).join("\n"));
    await plan({ cwd: it.cwd, dialect: engine.dialect, devUrl: engine.devUrl });
    expect(it.list()).toHaveLength(6);
    await it.down({ count: 3, yes: true });
    expect(await it.tables()).toEqual(["a"]);

    it.write("migrations/2_b.ts", typed.replace("FROM a", "FROM nothing"));
    expect((await validate({ cwd: it.cwd })).problems).toMatchObject([{ problem: "edited" }]);
    await hash({ cwd: it.cwd });
    expect((await failure(it.apply(), "STATEMENT_FAILED")).location.line).toBe(5);
  });
});

describeOn("sqlite")("on $dialect", (engine) => {
  test.each([
    [[{ up: "" }], "migrations[0] has no usable version"],
    [[people, people], 'migrations[0] and migrations[1] have the same version, "1"'],
    [[{ version: "1" }], "`up` must be"],
    [[{ ...people, down: 5 }], "`down` must be"],
  ])("%j is refused", async (migrations, message) => {
    const error = await failure(apply({ url: "sqlite://:memory:", migrations }), "INVALID_MIGRATION");
    expect(error.message).toContain(message);
  });

  test("a function rebuilds a table without cascading, though foreign keys are on", async () => {
    const db = await engine.database(`CREATE TABLE p (id integer PRIMARY KEY); INSERT INTO p VALUES (1);
      CREATE TABLE c (p int REFERENCES p ON DELETE CASCADE); INSERT INTO c VALUES (1);`);
    const rebuild = (where) => `PRAGMA foreign_keys = off; CREATE TABLE q (id integer PRIMARY KEY);
      INSERT INTO q SELECT * FROM p WHERE ${where}; DROP TABLE p; ALTER TABLE q RENAME TO p; PRAGMA foreign_keys = on;`;
    const run = (url, where) => apply({ url, allowDirty: true, migrations: [step((db) => db.run(rebuild(where)))] });
    for (const url of [db.url, `${db.url}?_fk=1`]) await failure(run(url, "false"), "STATEMENT_FAILED");
    await run(`${db.url}?_fk=1`, "true");
    expect(await db.values("SELECT p FROM c")).toEqual(["1"]);
  });

  test("a directory, memory and one's own source share one history, and a sum that is given must hold", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    const url = it.db.url;
    await apply({ url, migrations: directorySource(`${it.cwd}/migrations`) });
    const files = { "2_b.sql": table("b"), "1_a.sql": Buffer.from(table("a")), "README.md": "" };
    expect(versions((await apply({ url, migrations: memorySource(files) })).applied)).toEqual(["2"]);
    const code = { name: "3_c.js", content: "", load: async () => ({ up: table("c") }) };
    const read = async () => [...(await memorySource(files).read()), code];
    expect(versions((await apply({ url, migrations: { read } })).applied)).toEqual(["3"]);
    const stale = memorySource({ ...files, "atlas.sum": it.read("migrations/atlas.sum") });
    await failure(apply({ url, migrations: stale }), "SUM_MISMATCH");
  });

  test("a module runs as it now reads, in any encoding, though this process has imported it before", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    for (const [name, encoding] of [
      ["b", "utf8"],
      ["c", "utf16le"],
    ] as const) {
      const text = `\ufeffexport const up = "CREATE TABLE ${name} (id int)", down = "DROP TABLE ${name}";`;
      it.write("migrations/2_b.mjs", Buffer.from(text, encoding));
      await hash({ cwd: it.cwd });
      await (name === "b" ? it.apply() : it.redo());
      expect(await it.tables()).toEqual(["a", name]);
    }
  });

  test("a module that cannot be loaded stops apply before the first migration, and not status", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    it.write("migrations/2_b.ts", "export const up = ;");
    await hash({ cwd: it.cwd });
    expect((await failure(it.apply(), "UNREADABLE_FILE")).message).toContain("2_b.ts");
    expect(await it.states()).toEqual(["1 pending", "2 pending"]);
  });
});

describeOn("postgres")("on $dialect", (engine) => {
  test("casts, slices and the ? operator are no placeholders, and a concurrent build needs no transaction", async () => {
    const { url } = await engine.database();
    const up = async (db) => {
      const sql = `SELECT (ARRAY[1, 2, 3])[2:n] AS slice, :doc::jsonb ? 'a' AS has FROM (SELECT 2 AS n) t`;
      expect(await db.query(sql, { doc: { a: 1 } })).toEqual([{ slice: [2], has: true }]);
      await db.query("CREATE INDEX CONCURRENTLY i ON people (id)");
    };
    await failure(apply({ url, migrations: [people, step(up)] }), "INVALID_MIGRATION");
    await apply({ url, migrations: [people, step(up, { transaction: false })] });
  });

  test("the embedded engine answers a function as a server does", async () => {
    const it = project();
    const up = `export async function up(db) {
      const [row] = await db.query("SELECT count(*) AS n, :j::jsonb AS j, :b::boolean AS b, :x::bytea AS x", { j: { a: 1 }, b: false, x: Buffer.of(7) });
      if (row.n === "1" && row.j.a === 1 && row.b === false && row.x[0] === 7) await db.run("CREATE TABLE a (id int)");
    }`;
    it.write("migrations/1_a.ts", up);
    it.write("schema.sql", "CREATE TABLE a (id int);");
    await hash({ cwd: it.cwd });
    await plan({ cwd: it.cwd, dialect: "postgres" });
    expect(it.list()).toEqual(["1_a.ts", "atlas.sum"]);
  });
});

describeOn("postgres", "mysql")("a function on $dialect", (engine) => {
  test.each([true, false])("steps back from a table in use, and tries again (transaction: %s)", async (transaction) => {
    const { url } = await engine.database();
    await apply({ url, migrations: [people] });
    const application = await otherSession(url);
    await application.query("BEGIN");
    await application.query("SELECT * FROM people");
    const migrations = [
      people,
      step((db) => db.query("ALTER TABLE people ADD COLUMN age int").catch(() => undefined), { transaction }),
    ];
    const { warnings } = await apply({ url, migrations, ...committingOnRetry(application) });
    expect(warnings[0]).toContain("Retry 1 of");
    await application.query("SELECT age FROM people");
  });
});
