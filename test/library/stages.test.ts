import { expect, test } from "vitest";
import {
  adopt,
  apply,
  compareRealms,
  down,
  dropHistory,
  formatPlans,
  planRealms,
  readRealm,
  skip,
  status,
  validate,
  writeMigrations,
} from "../../src/index.js";
import { deployment, failure, table, versions } from "../deploy/support.js";
import { ALL_ENGINES, describeOn } from "../support/engines.js";
import { project } from "../support/project.js";

/** Keeps JSON, and fails at the write that `breaksAt` picks. */
function storeInMemory(breaksAt = (_revision) => false) {
  const kept = new Map<string, string>();
  return {
    list: () => [...kept.values()].reverse().map((text) => JSON.parse(text)),
    async save(revision) {
      if (breaksAt(revision)) throw new Error("out of reach");
      kept.set(revision.version, JSON.stringify(revision));
    },
    remove: (version: string) => kept.delete(version),
  };
}

describeOn(...ALL_ENGINES)("the stages on $dialect", (engine) => {
  test("lead from two states to a directory that apply runs", async () => {
    const db = await engine.database();
    const it = project({ "schema.sql": "CREATE TABLE a (id int);" });
    const common = { cwd: it.cwd, dialect: engine.dialect, devUrl: engine.devUrl };
    const [from, to] = [
      await readRealm({ ...common, url: db.url }),
      await readRealm({ ...common, state: "schema.sql" }),
    ];
    expect(await compareRealms(from, to, common)).toContainEqual(expect.objectContaining({ type: "added" }));
    const files = await formatPlans(await planRealms(from, to, { ...common, name: "a" }), common);
    expect(it.list()).toEqual([]);
    await writeMigrations(files, common);
    await failure(writeMigrations(files, common), "UNWRITABLE_FILE");
    await failure(writeMigrations([{ name: "../out.sql", content: "" }], common), "INVALID_TEMPLATE");
    expect((await validate(common)).problems).toEqual([]);
    await apply({ cwd: it.cwd, url: db.url });
    expect(await planRealms(await readRealm({ ...common, state: db.url }), to, common)).toEqual([]);
  });

  test("a store of one's own takes the place of the table, down SQL and failures included", async () => {
    const it = await deployment(engine, { "1_a": table("a"), "2_b": "INSERT INTO a VALUES (1);\nNONSENSE;" });
    const store = storeInMemory();
    await failure(it.apply({ store }), "STATEMENT_FAILED");
    expect((await it.status({ store })).migrations.map(({ state }) => state)).toEqual(["applied", "failed"]);
    await it.edit({ "2_b": `INSERT INTO a VALUES (1);\n${table("b")}` });
    await it.apply({ store });
    expect([await it.db.values("SELECT id FROM a"), (await it.allTables()).sort()]).toEqual([["1"], ["a", "b"]]);
    expect(versions((await down({ url: it.db.url, migrations: [], store, all: true })).undone)).toEqual(["2", "1"]);
    expect([store.list(), await it.allTables()]).toEqual([[], []]);
    await skip({ cwd: it.cwd, url: it.db.url, store, count: 1 });
    expect([versions(store.list()), await it.allTables()]).toEqual([["1"], []]);
  });

  test("adopt writes to a store of one's own", async () => {
    const it = await deployment(
      engine,
      { "1_a": table("a") },
      "CREATE TABLE schema_migrations (version text); INSERT INTO schema_migrations VALUES ('1');",
    );
    const store = storeInMemory();
    await adopt({ cwd: it.cwd, url: it.db.url, store });
    expect([versions(store.list()), await it.allTables()]).toEqual([["1"], ["schema_migrations"]]);
  });

  test.each([
    ["SQL", "INSERT INTO a VALUES (1)"],
    ["a function", (db) => db.execute("INSERT INTO a VALUES (1)")],
  ])("a store that fails just after %s commits leaves it in doubt, and not to run twice", async (_, up) => {
    const db = await engine.database("CREATE TABLE a (id int)");
    let broken = true;
    const store = storeInMemory((revision) => broken && !revision.progress?.doubt);
    const options = { url: db.url, migrations: [{ version: "1", up }], store, allowDirty: true };
    await failure(apply(options), "STORE_FAILED");
    broken = false;
    await failure(apply(options), "STATEMENT_IN_DOUBT");
    await apply({ ...options, inDoubt: "skip" });
    expect([await db.values("SELECT id FROM a"), (await status(options)).databases[0].current]).toEqual([["1"], "1"]);
  });

  test("dropHistory drops our table and no other", async () => {
    const it = await deployment(engine, { "1_a": table("a") });
    const common = { cwd: it.cwd, url: it.db.url };
    await it.apply();
    await failure(dropHistory({ ...common, revisionsTable: "a" }), "FOREIGN_HISTORY");
    expect([await dropHistory(common), await dropHistory(common)]).toEqual([{ dropped: true }, { dropped: false }]);
    expect(await it.allTables()).toEqual(["a"]);
  });
});

async function sqliteRealms(from: string, to: string) {
  const { cwd } = project({ "from.sql": from, "to.sql": to });
  const read = (state: string) => readRealm({ cwd, state, dialect: "sqlite" });
  return { cwd, from: await read("from.sql"), to: await read("to.sql") };
}

test("a Plan carries its dialect, and one built by hand takes it from the option", async () => {
  const { cwd, from, to } = await sqliteRealms("", "CREATE TABLE a (id int);");
  const [plan] = await planRealms(from, to, { cwd });
  const { dialect, ...byHand } = plan;
  expect(dialect).toBe("sqlite");
  const [{ content }] = await formatPlans([plan], { cwd });
  expect(content).toContain("CREATE TABLE");
  expect(await formatPlans([byHand], { cwd, dialect })).toMatchObject([{ content }]);
  await failure(formatPlans([byHand], { cwd }), "INVALID_OPTION");
  await failure(formatPlans([plan, { ...plan, dialect: "mysql" }], { cwd }), "INVALID_OPTION");

  const events = [];
  const files = await formatPlans([plan], { cwd, dialect: "mysql", onEvent: (event) => events.push(event.type) });
  expect([files, events]).toMatchObject([[{ content }], ["warning"]]);
});

test("planRealms leaves out the cautions that lint turns off, but never a loss of data", async () => {
  const { cwd, from, to } = await sqliteRealms(
    "CREATE TABLE a (id int); CREATE TABLE b (id int);",
    "CREATE TABLE a (id int); CREATE UNIQUE INDEX i ON a (id);",
  );
  const codes = async (lint) =>
    (await planRealms(from, to, { cwd, lint }))[0].changes.flatMap(({ hazards }) => hazards.map(({ code }) => code));
  expect((await codes({})).sort()).toEqual(["DS102", "MF101"]);
  expect(await codes({ all: "off" })).toEqual(["DS102"]);
});
