import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ALL_ENGINES, describeOn } from "../support/engines.js";
import { deployment, failure, table, versions, withDown } from "./support.js";

const THREE = { "1_a": table("a"), "2_b": table("b"), "3_c": table("c") };

describeOn(...ALL_ENGINES)("the history on $dialect", (engine) => {
  test("apply runs what is pending, up to a count or a version, once", async () => {
    const it = await deployment(engine, THREE);
    expect(versions((await it.apply({ count: 1 })).applied)).toEqual(["1"]);
    expect(versions((await it.apply({ toVersion: "2" })).applied)).toEqual(["2"]);
    expect(await it.states()).toEqual(["1 applied", "2 applied", "3 pending"]);
    expect((await it.apply({ toVersion: "1" })).warnings[0]).toContain("past version 1");
    expect(versions((await it.apply()).applied)).toEqual(["3"]);
    expect((await it.apply()).applied).toEqual([]);
    expect(await it.tables()).toEqual(["a", "b", "c"]);

    const { migrations, databases } = await it.status();
    expect(databases).toMatchObject([{ current: "3", pending: 0 }]);
    expect(migrations.map(({ batch }) => batch)).toEqual([1, 2, 3]);
    expect(Math.abs(Date.parse(migrations[0].startedAt) - Date.now())).toBeLessThan(120_000);
  });

  test("status and a dry run write nothing", async () => {
    const it = await deployment(engine, THREE);
    const { applied } = await it.apply({ dryRun: true, baseline: "1" });
    expect(applied.map(({ sql }) => sql)).toEqual(["CREATE TABLE b (id int);\n", "CREATE TABLE c (id int);\n"]);
    await it.status();
    await it.set("2", { dryRun: true });
    expect(await it.allTables()).toEqual([]);
    await it.apply();
    expect((await it.down({ dryRun: true })).undone[0].sql).toBe("DROP TABLE c;\n");
    expect(await it.tables()).toEqual(["a", "b", "c"]);
  });

  test("an edit after applying stops apply until it is accepted, but other line ends are no edit", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    await it.apply();
    await it.edit({ "1_a": `\ufeff${table("a").replaceAll("\n", "\r\n")}` });
    expect(await it.states()).toEqual(["1 applied"]);
    await it.edit({ "1_a": `-- A note\n${table("a")}`, "2_b": table("b") });
    expect(await it.states()).toEqual(["1 edited", "2 pending"]);
    const error = await failure(it.apply(), "MIGRATION_EDITED");
    expect(error.message).toContain("Only its comments");
    expect(error.hint).toContain("--accept-edited 1");
    await it.apply({ acceptEdited: "1" });
    expect(await it.states()).toEqual(["1 applied", "2 applied"]);
  });

  test("a migration merged late is refused, left out or run, and is undone in the order applied", async () => {
    const it = await deployment(engine, { "1_a": table("a"), "3_c": table("c") });
    await it.apply();
    await it.edit({ "2_b": table("b"), "4_d": table("d") });
    expect(await it.states()).toEqual(["1 applied", "2 out-of-order", "3 applied", "4 pending"]);
    await failure(it.apply(), "MIGRATION_OUT_OF_ORDER");
    const skipping = await it.apply({ execOrder: "linear-skip" });
    expect([versions(skipping.applied), skipping.warnings]).toEqual([["4"], [expect.stringContaining("2_b.sql")]]);
    expect(versions((await it.apply({ execOrder: "non-linear" })).applied)).toEqual(["2"]);
    expect(versions((await it.down({ count: 2 })).undone)).toEqual(["2", "4"]);
  });

  test("a migration that the checkout lacks is shown, stops apply, and is undone from the history", async () => {
    const text = "it''s \u{1f41d} ; --";
    const back = `DROP TABLE b;\nCREATE TABLE note (t text);\nINSERT INTO note VALUES ('${text}');`;
    const it = await deployment(engine, { "1_a": table("a"), "2_it's é": withDown("CREATE TABLE b (id int);", back) });
    await it.apply();
    await it.edit({ "2_it's é": null, "3_c": table("c") });
    expect((await it.status()).migrations[2]).toMatchObject({ state: "unknown", description: "it's é" });
    await failure(it.apply(), "MIGRATION_UNKNOWN");
    await it.apply({ allowUnknown: true });
    expect(versions((await it.down({ toVersion: "1" })).undone)).toEqual(["3", "2"]);
    expect(await it.db.values("SELECT t FROM note")).toEqual([text.replace("''", "'")]);
  });

  test("a database with tables and no history needs a baseline, which down leaves alone", async () => {
    const it = await deployment(engine, THREE, "CREATE TABLE a (id int)");
    expect((await failure(it.apply(), "DATABASE_NOT_EMPTY")).message).toMatch(/such as a\b/);
    expect(await it.allTables()).toEqual(["a"]);
    await failure(it.apply({ baseline: "9" }), "INVALID_OPTION");
    expect(versions((await it.apply({ baseline: "1" })).applied)).toEqual(["2", "3"]);
    expect((await it.apply({ baseline: "1" })).applied).toEqual([]);
    await failure(it.down({ count: 3 }), "IRREVERSIBLE");
    await it.down({ all: true });
    expect(await it.tables()).toEqual(["a"]);
  });

  test("allowDirty runs everything beside what is there, and down --batch undoes one deploy", async () => {
    const it = await deployment(engine, THREE, "CREATE TABLE other (id int)");
    await it.apply({ allowDirty: true, count: 1 });
    await it.apply();
    expect(versions((await it.down({ batch: true })).undone)).toEqual(["3", "2"]);
    await it.down({ toVersion: "0" });
    expect(await it.tables()).toEqual(["other"]);
    expect((await it.down()).undone).toEqual([]);
  });

  test("set moves the history both ways and runs nothing", async () => {
    const it = await deployment(engine, THREE);
    expect(await it.set("2")).toMatchObject({ marked: ["1", "2"], removed: [] });
    expect(await it.states()).toEqual(["1 applied", "2 applied", "3 pending"]);
    expect(await it.set("0")).toMatchObject({ marked: [], removed: ["1", "2"] });
    expect(await it.tables()).toEqual([]);
  });

  test("redo undoes what was applied, and applies what the directory now has", async () => {
    const it = await deployment(engine, { "1_a": table("a"), "2_b": table("b") });
    await it.apply();
    await it.edit({ "2_b": table("edited") });
    await it.redo();
    expect(await it.tables()).toEqual(["a", "edited"]);
    await it.edit({ "2_b": null, "3_c": table("c"), "4_d": table("d") });
    const { undone, applied } = await it.redo();
    expect([versions(undone), versions(applied), await it.tables()]).toEqual([["2"], ["3"], ["a", "c"]]);
  });

  test("a new database starts at the last checkpoint, and an old one skips it", async () => {
    const checkpoint = "-- atlas:checkpoint\n\nCREATE TABLE a (id int); CREATE TABLE b (id int);";
    const files = { "1_a": table("a"), "2_b": table("b"), "3_all": checkpoint, "4_d": table("d") };
    const [fresh, old] = [await deployment(engine, files), await deployment(engine, files)];
    expect(versions((await fresh.apply()).applied)).toEqual(["3", "4"]);
    expect(await fresh.states()).toEqual(["1 skipped", "2 skipped", "3 applied", "4 applied"]);
    expect(versions((await old.apply({ toVersion: "1" })).applied)).toEqual(["1"]);
    expect(versions((await old.apply()).applied)).toEqual(["2", "4"]);
    expect(await old.tables()).toEqual(await fresh.tables());
  });

  test("without a down section, down plans one, and runs it only with consent", async () => {
    const second = "ALTER TABLE a ADD COLUMN n int; CREATE TABLE b (id int); INSERT INTO a (id) VALUES (7);";
    const it = await deployment(engine, { "1_a": "CREATE TABLE a (id int);", "2_b": second });
    await it.apply();
    await failure(it.down(), "NOT_CONFIRMED");
    expect(await it.tables()).toEqual(["a", "b"]);
    const shown: string[] = [];
    const { warnings } = await it.down({ confirm: (sql) => shown.push(sql) > 0 });
    expect(shown[0]).toMatch(/DATA LOSS.*DROP TABLE/s);
    expect(warnings[0]).toContain("data statements are not undone");
    expect([await it.tables(), await it.db.query("SELECT * FROM a")]).toEqual([["a"], [{ id: 7 }]]);
    await it.edit({ "1_a": null });
    await failure(it.down({ yes: true }), "IRREVERSIBLE");
  });

  test("the table may have any name, and another's table is not taken for ours", async () => {
    const it = await deployment(engine, { "1_a": table("a") }, "CREATE TABLE theirs (version int)");
    await failure(it.apply({ revisionsTable: "theirs" }), "FOREIGN_HISTORY");
    const options = { revisionsTable: 'Odd "name`.?', allowDirty: true };
    await it.apply(options);
    expect((await it.apply(options)).applied).toEqual([]);
  });

  test("the table's columns stay as they were released", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    await it.apply();
    const [row] = await it.db.query("SELECT * FROM schemaplan_revisions");
    expect(Object.keys(row).join(" ")).toBe(
      "version description kind state direction statements_done statements_total hash statements_hash started_at " +
        "duration_ms error error_statement tool_version batch apply_order progress metadata down_sql",
    );
    // The SHA-256 of the statement and two NULs.
    expect(row.statements_hash).toBe("h1:U8fWGhaICJ7wAVB4XZLgGrVtxO6Scw97fNzjG5Kd6wU=");
  });
});

describeOn("sqlite")("on $dialect", (engine) => {
  test("reading creates no file, and applying leaves none beside the database", async () => {
    const it = await deployment(engine, THREE);
    const url = "sqlite://data/app.db";
    it.write("data/.keep", "");
    expect((await it.status({ url })).databases[0].pending).toBe(3);
    await it.apply({ url, dryRun: true });
    expect(existsSync(join(it.cwd, "data/app.db"))).toBe(false);
    await it.apply({ url });
    expect(readdirSync(dirname(join(it.cwd, "data/app.db")))).toEqual([".keep", "app.db"]);
  });

  test("apply checks the sum first, and warns of a version in the future", async () => {
    const it = await deployment(engine, { "29990101000000_a": table("a") });
    expect((await it.apply({ dryRun: true })).warnings[0]).toContain("future");
    it.write("migrations/3_late.sql", table("b"));
    await failure(it.apply(), "SUM_MISMATCH");
    expect((await it.status()).warnings[0]).toContain("3_late.sql");
  });

  test.each([
    { count: 0 },
    { count: 1, toVersion: "1" },
    { baseline: "1", allowDirty: true },
    { lockTimeout: "soon" },
    { wait: -1 },
    { concurrency: 0 },
    { inDoubt: "yes" },
    { dialect: "mysql" },
  ])("apply refuses %o", async (options) => {
    const it = await deployment(engine, THREE);
    await failure(it.apply(options), "INVALID_OPTION");
    expect(await it.allTables()).toEqual([]);
  });
});

describeOn("postgres")("on $dialect", (engine) => {
  test("the history is found again after a migration changes the search path for good", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    await it.edit({ "2_path": `CREATE SCHEMA app; ALTER DATABASE ${it.db.name} SET search_path = app;` });
    await it.apply();
    expect((await it.apply()).applied).toEqual([]);
  });

  test("a schema that needs quoting holds the tables and their history", async () => {
    const it = await deployment(engine, { "1_a": `${table("a")}`, "2_b": table("b") }, "CREATE TABLE other (id int)");
    const url = `${it.db.url}?search_path=My-App`;
    await it.apply({ url });
    expect((await it.apply({ url })).applied).toEqual([]);
    const tables = await it.db.values("SELECT tablename FROM pg_tables WHERE schemaname = 'My-App' ORDER BY 1");
    expect(tables).toEqual(["a", "b", "schemaplan_revisions"]);
  });
});
