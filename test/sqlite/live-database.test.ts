// What a live case cannot express: following advice, flags, a caller's own client, and other tools' runners.
import { existsSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test } from "vitest";
import { apply, checkpoint, down, hash, lint, plan, push, status } from "../../src/index.js";
import { project } from "../support/project.js";
import { sqlBetween } from "./support.js";

const CARD = "CREATE TABLE card (id integer PRIMARY KEY, n int);";
const CHECKED = "CREATE TABLE card (id integer PRIMARY KEY, n int CHECK (n > 0));";

function open(path: string) {
  const client = new Database(path);
  onTestFinished(() => void client.close());
  return { client, values: (sql: string) => client.prepare(sql).pluck().all() };
}

/** Deploys `from`, runs `live` on that database, and plans `to`. */
async function deployed(from: string, live: string, to: string, rename: string[] = []) {
  const { cwd, write } = project();
  const target = { cwd, url: "sqlite://app.db" };
  const planned = (schema: string, rename: string[] = []) => {
    write("schema.sql", schema);
    return plan({ cwd, dialect: "sqlite", name: "change", rename });
  };
  await planned(from);
  await apply(target);
  const database = open(join(cwd, "app.db"));
  database.client.exec(live);
  await planned(to, rename);
  return { ...database, cwd, target, planned, write };
}

/** The statements and the flags in the advice of a stop. */
async function adviceOf(run: Promise<unknown>) {
  const error = await run.then(
    () => expect.unreachable(),
    (thrown) => thrown,
  );
  expect(error.code, error.message).toBe("SCHEMA_CHANGED");
  const allowDrift = [...error.hint.matchAll(/--allow-drift (\S+)/g)].map(([, name]) => name);
  return { statements: error.hint.split("\n").filter((line) => line.endsWith(";")), allowDrift };
}

describe("following the advice of a stop loses nothing", () => {
  const EXTRA = `ALTER TABLE card ADD COLUMN extra text COLLATE NOCASE CHECK (extra <> '');
    CREATE INDEX by_extra ON card (extra); INSERT INTO card VALUES (5, 1, '007'), (9, 2, NULL);`;

  test.for([
    ["card", CHECKED, []],
    ["card", CHECKED.replace(";", " WITHOUT ROWID;"), []],
    ["ticket", CHECKED.replace("card", "ticket").replace("id", "no"), ["card=ticket", "card.id=no"]],
  ])("a column that only the database has: %s, %s", async ([table, to, rename]) => {
    const { client, values, target } = await deployed(CARD, EXTRA, to, rename);
    const { statements, allowDrift } = await adviceOf(apply(target));
    expect(allowDrift).toEqual(["card.extra", "card.by_extra"]);
    client.exec(statements[0]);
    await apply({ ...target, allowDrift });
    expect(values(`SELECT name FROM pragma_table_info('${table}')`)).not.toContain("extra");
    client.exec(statements.slice(1).join("\n"));
    expect(values(`SELECT extra FROM ${table} INDEXED BY by_extra ORDER BY n`)).toEqual(["007", null]);
    expect(values(`SELECT sql FROM sqlite_master WHERE name = '${table}'`)[0]).toMatch(/NOCASE CHECK.*n > 0/s);
  });

  test("a view, and a trigger of another table, that use a dropped column", async () => {
    const log = "CREATE TABLE log (n);";
    const live = `CREATE VIEW hot AS SELECT id, old FROM card;
      CREATE TRIGGER hot_delete INSTEAD OF DELETE ON hot BEGIN DELETE FROM card; END;
      CREATE TRIGGER tally AFTER INSERT ON log BEGIN INSERT INTO card (old) VALUES (new.n); END`;
    const { client, values, target } = await deployed(CARD.replace("n int", "n int, old") + log, live, CHECKED + log);
    const { statements, allowDrift } = await adviceOf(apply(target));
    await apply({ ...target, allowDrift });
    client.exec(`${statements.join("").replaceAll("old", "n")} INSERT INTO log VALUES (7)`);
    expect(values("SELECT n FROM hot")).toEqual([7]);
    expect(values("SELECT name FROM sqlite_master WHERE type = 'trigger'")).toEqual(["hot_delete", "tally"]);
  });

  test("a column of another type", async () => {
    const live = `DROP TABLE card; ${CARD.replace("n int", "n text")} INSERT INTO card VALUES (5, '007')`;
    const { client, values, target, planned } = await deployed(CARD, live, CHECKED);
    const { statements, allowDrift } = await adviceOf(apply(target));
    client.exec(statements[0]);
    await planned(CHECKED.replace("n int", "n text"));
    await apply({ ...target, allowDrift });
    client.exec(statements[1]);
    expect(values("SELECT n FROM card")).toEqual(["007"]);
  });

  test("a constraint that only the database has", async () => {
    const live = `DROP TABLE card; ${CARD.replace("n int", "n int UNIQUE")} INSERT INTO card VALUES (5, 1)`;
    const { client, target, planned } = await deployed(CARD, live, CHECKED);
    const { allowDrift } = await adviceOf(apply(target));
    await planned(CHECKED.replace("n int", "n int UNIQUE"));
    await apply({ ...target, allowDrift, txMode: "all" });
    expect(() => client.exec("INSERT INTO card VALUES (6, 1)")).toThrow("UNIQUE");
  });
});

describe("the guard", () => {
  const INDEXES = "SELECT name FROM sqlite_master WHERE type = 'index' AND tbl_name = 'card'";

  test("stops a dry run and a down too, and --allow-drift accepts only what it names", async () => {
    const { client, values, target } = await deployed(CARD, "ALTER TABLE card ADD a; ALTER TABLE card ADD b", CHECKED);
    expect((await adviceOf(apply({ ...target, dryRun: true }))).allowDrift).toEqual(["card.a", "card.b"]);
    expect((await adviceOf(apply({ ...target, allowDrift: ["a"] }))).allowDrift).toEqual(["card.b"]);
    await apply({ ...target, allowDrift: ["a", "card.b"] });
    expect(values("SELECT name FROM pragma_table_info('card')")).toEqual(["id", "n"]);
    client.exec("ALTER TABLE card ADD c");
    expect((await adviceOf(down(target))).allowDrift).toEqual(["card.c"]);
  });

  test.for(["file", "all", "none"])("carries an index across two rebuilds with --tx-mode %s", async (txMode) => {
    const { values, target, planned } = await deployed(CARD, "CREATE INDEX hot ON card (n)", CHECKED);
    await planned(CHECKED.replace("> 0", "> 1"));
    expect(JSON.stringify(await apply({ ...target, dryRun: true }))).toContain("CREATE INDEX hot");
    await apply({ ...target, txMode });
    expect(values(INDEXES)).toEqual(["hot"]);
  });

  test("looks past a pending file that only refers to the table", async () => {
    const toy = "CREATE TABLE toy (owner REFERENCES card (id));";
    const { target, planned } = await deployed(CARD, "ALTER TABLE card ADD extra", CARD + toy);
    await planned(CHECKED + toy);
    expect((await adviceOf(apply({ ...target, dryRun: true }))).allowDrift).toEqual(["card.extra"]);
  });

  test("records no failure when it stops a later file with --tx-mode all", async () => {
    const { values, target, planned } = await deployed(
      CARD,
      "ALTER TABLE card ADD extra",
      `${CARD} CREATE INDEX i ON card (n)`,
    );
    await planned(CHECKED);
    await adviceOf(apply({ ...target, txMode: "all" }));
    expect(values("SELECT count(*) FROM schemaplan_revisions")).toEqual([1]);
  });

  test("lets push keep an excluded column and index", async () => {
    const { cwd } = project({ "schema.sql": CHECKED });
    const { client, values } = open(join(cwd, "app.db"));
    client.exec(
      `${CARD} ALTER TABLE card ADD extra; CREATE INDEX hot ON card (n); INSERT INTO card VALUES (1, 1, 'keep')`,
    );
    await push({ cwd, url: "sqlite://app.db", exclude: ["card.extra", "card.hot"], yes: true });
    expect([...values(INDEXES), ...values("SELECT extra FROM card")]).toEqual(["hot", "keep"]);
  });
});

describe("a caller's own client", () => {
  const TOY = "CREATE TABLE toy (card REFERENCES card ON DELETE CASCADE); CREATE VIEW v AS SELECT n FROM card;";
  const SETTINGS = [
    "foreign_keys",
    "legacy_alter_table",
    "recursive_triggers",
    "ignore_check_constraints",
    "reverse_unordered_selects",
  ];
  const turnOn = (client) => client.exec(SETTINGS.map((name) => `PRAGMA ${name} = ON;`).join(""));

  test.for(["file", "all", "none"])("gets the same result and its settings back with --tx-mode %s", async (txMode) => {
    const to = (CHECKED + TOY).replace(/(?<=TABLE |REFERENCES |FROM )card/g, "ticket");
    const rows = "INSERT INTO card VALUES (1, 1); INSERT INTO toy VALUES (1)";
    const { cwd, client, values } = await deployed(CARD + TOY, rows, to, ["card=ticket"]);
    turnOn(client).exec("CREATE TEMP TRIGGER mine AFTER INSERT ON main.card BEGIN SELECT 1; END");
    await apply({ cwd, client, txMode });
    expect(values("SELECT count(*) FROM toy, v")).toEqual([1]);
    expect(values("SELECT tbl_name FROM temp.sqlite_master")).toEqual(["ticket"]);
    expect(SETTINGS.filter((name) => !values(`PRAGMA ${name}`)[0])).toEqual([]);
  });

  test.for([CHECKED, CARD.replace("n int", "n int, m DEFAULT 0 CHECK (m < n)")])("has rows checked: %s", async (to) => {
    const { cwd, client } = await deployed(CARD, "INSERT INTO card VALUES (1, -1)", to);
    await expect(apply({ cwd, client: turnOn(client) })).rejects.toThrow("CHECK constraint failed");
  });

  test("has rows numbered in the order of their key", async () => {
    const from = "CREATE TABLE tag (name text PRIMARY KEY) WITHOUT ROWID";
    const to = "CREATE TABLE tag (id integer PRIMARY KEY, name text)";
    const { cwd, client, values } = await deployed(from, "INSERT INTO tag VALUES ('a'), ('b')", to);
    await apply({ cwd, client: turnOn(client) });
    expect(values("SELECT name FROM tag ORDER BY id")).toEqual(["a", "b"]);
  });
});

describe("in another tool's transaction, with foreign keys on", () => {
  const toy = (action: string) => `CREATE TABLE toy (id integer PRIMARY KEY, up REFERENCES card ON DELETE ${action});`;
  const PLAIN = "CREATE TABLE toy (id integer PRIMARY KEY, up);";
  const ROWS = "INSERT INTO card VALUES (1, 1); INSERT INTO toy VALUES (1, 1);";

  test.for([
    [CARD + toy("CASCADE"), CHECKED + toy("CASCADE")],
    [CARD + toy("SET NULL"), CHECKED + toy("SET NULL")],
    [CARD + toy("SET DEFAULT"), PLAIN],
    [CARD + PLAIN, CHECKED + toy("CASCADE")],
    [CARD + PLAIN, CARD + toy("CASCADE").replace("card", "toy")],
  ])("the file fails only if child rows are at stake: %s to %s", async ([from, to]) => {
    const sql = await sqlBetween(from, to);
    const run = (setUp: string) => {
      const { client, values } = open(":memory:");
      client.exec(from + setUp);
      client.transaction(() => client.exec(sql))();
      return values("SELECT up FROM toy");
    };
    expect(() => run(ROWS)).toThrow("Turn foreign keys off");
    expect(run(`${ROWS} PRAGMA foreign_keys = OFF`)).toEqual([1]);
    expect(run("")).toEqual([]);
  });

  test("a table with no such child has no check", async () =>
    expect(await sqlBetween(CARD + toy("RESTRICT"), CHECKED + toy("RESTRICT"))).not.toContain("pragma_foreign_keys"));
});

describe("URL parameters", () => {
  test.for(["mode=ro", "immutable=1", "_query_only=true", "_pragma=query_only(1)&_pragma=busy_timeout(5)"])(
    "%s allows only reading",
    async (query) => {
      const { cwd, values } = await deployed(CARD, "", CHECKED);
      const url = `sqlite://app.db?${query}`;
      await expect(apply({ cwd, url })).rejects.toThrow("Cannot write");
      await expect(push({ cwd, url, yes: true })).rejects.toThrow("Cannot write");
      expect(await status({ cwd, url })).toEqual(await status({ cwd, url: "sqlite://app.db" }));
      expect(values("SELECT sql FROM sqlite_master WHERE name = 'card'")[0]).not.toContain("CHECK");
    },
  );

  test.for([
    ["mode=rw", "does not exist"],
    ["mode=readonly", "not a known mode"],
    ["vfs=memdb", "not supported"],
    ["_pragma=key(secret)", '"key" is not supported'],
  ])("%s creates no file", async ([query, message]) => {
    const { cwd } = await deployed(CARD, "", CHECKED);
    await expect(apply({ cwd, url: `sqlite://new.db?${query}` })).rejects.toThrow(message);
    expect(existsSync(join(cwd, "new.db"))).toBe(false);
  });

  test("any other is named in a warning", async () => {
    const { cwd } = await deployed(CARD, "", CHECKED);
    const { warnings } = await apply({ cwd, url: "sqlite://app.db?_fk=1&cache=shared" });
    expect(warnings).toEqual(['The parameter "cache" of sqlite://app.db has no effect.']);
  });
});

test("the pragmas that a file stores take effect, and a checkpoint repeats them", async () => {
  const { cwd } = project({
    "migrations/1_first.sql": `PRAGMA main.auto_vacuum = INCREMENTAL; PRAGMA encoding = 'UTF-16le'; PRAGMA page_size = 1024;
      PRAGMA journal_mode = WAL; PRAGMA user_version = 1; ${CARD}`,
    "migrations/2_second.sql": "PRAGMA user_version(2); PRAGMA application_id = -7; PRAGMA encoding = 'UTF-8';",
  });
  const settingsOf = async (file: string) => {
    await apply({ cwd, url: `sqlite://${file}` });
    const { values } = open(join(cwd, file));
    const names = ["encoding", "page_size", "auto_vacuum", "journal_mode", "user_version", "application_id"];
    return names.flatMap((name) => values(`PRAGMA ${name}`));
  };
  await hash({ cwd });
  const expected = ["UTF-16le", 1024, 2, "wal", 2, -7];
  expect(await settingsOf("replayed.db")).toEqual(expected);
  await checkpoint({ cwd, dialect: "sqlite" });
  expect(await settingsOf("fresh.db")).toEqual(expected);
});

test.for(["INTEGER", "REAL", "TEXT", "BLOB"])("lint counts exactly the rows that STRICT %s refuses", async (type) => {
  const samples = "1|1.0|1.5|'007'|'1e2'|' 2 '|'1.5'|'1x'|''|x'31'|NULL|9007199254740993|1e19|'1e19'".split("|");
  const rows = `INSERT INTO t VALUES (${samples.join("), (")})`;
  const strict = `CREATE TABLE t (w ${type}) STRICT`;
  const { target } = await deployed("CREATE TABLE t (v)", rows, strict, ["t.v=w"]);
  const { client } = open(":memory:");
  client.exec(strict);
  const refused = samples.filter((value) => {
    try {
      return !client.exec(`INSERT INTO t VALUES (${value})`);
    } catch {
      return true;
    }
  });
  const { findings } = await lint(target);
  const found = findings.filter(({ code }) => code === "LT191");
  expect(found).toMatchObject([{ rows: refused.length }]);
});
