import { basename } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { apply, down, hash, type LintOptions, lint, plan } from "../../src/index.js";
import { ALL_ENGINES, describeOn, type Engine } from "../support/engines.js";
import { project } from "../support/project.js";

const USERS = "CREATE TABLE users (id int PRIMARY KEY, name varchar(20), age int);\n";
const ROWS = "INSERT INTO users (id, name, age) VALUES (1, 'ann', 30), (2, 'Ann', NULL), (3, 'bo', 50);\n";
const DROP_AGE = "ALTER TABLE users DROP COLUMN age;\n";

/** A database that has applied `first` and then run `drift`, and a project with the `pending` files too. */
async function deployed({ dialect, devUrl, database }: Engine, first: string, drift: string, ...pending: string[]) {
  const live = await database();
  const made = project({ "migrations/1.sql": first });
  const options = { cwd: made.cwd, dialect, devUrl, url: live.url };
  await hash({ cwd: made.cwd });
  await apply({ cwd: made.cwd, url: live.url });
  await live.load(drift);
  for (const [at, text] of pending.entries()) made.write(`migrations/${at + 2}.sql`, text);
  await hash({ cwd: made.cwd });
  const run = async (more: LintOptions = {}) => {
    const result = await lint({ ...options, ...more });
    const found = result.findings
      .filter(({ code }) => !/^(PG|MY|LT190|CD191)/.test(code))
      .map(({ file, line, code, rows, affectedRows }) =>
        `${basename(file)}:${line} ${code} ${rows ?? affectedRows ?? ""}`.trim(),
      );
    return { ...result, found };
  };
  return { ...made, live, run };
}

describeOn(...ALL_ENGINES)("$dialect", (engine) => {
  const { dialect } = engine;

  test("a hand-written rebuild is seen to lose what only the database has, which is only read", async () => {
    const { live, run } = await deployed(
      engine,
      USERS,
      `${ROWS} ALTER TABLE users ADD hotfix int; UPDATE users SET hotfix = 1 WHERE id = 1;
       CREATE INDEX quick ON users (name);
       ${
         {
           postgres: "CREATE POLICY name ON users USING (true);",
           mysql: "CREATE TRIGGER name BEFORE INSERT ON users FOR EACH ROW SET NEW.age = 1;",
           sqlite: "CREATE TRIGGER name AFTER INSERT ON users BEGIN SELECT 1; END;",
         }[dialect]
       }`,
      `${USERS.replace("users", "fresh")}INSERT INTO fresh (id, name, age) SELECT id, name, age FROM users;
       DROP TABLE users;
       ALTER TABLE fresh RENAME TO users;`,
    );
    const before = await live.catalog();
    const { found, passed, files, warnings } = await run({ exclude: ["users.hotfix"] });
    expect(found.sort()).toEqual(["2.sql:3 CD195", "2.sql:3 DS103 1", "2.sql:3 DS191"]);
    expect([passed, files[0].rehearsed, warnings]).toEqual([false, true, []]);
    expect(await live.catalog()).toEqual(before);
  });

  test("what apply carries across a planned file is not lost, and what it refuses is an error", async () => {
    const schema = (type: string) =>
      `CREATE TABLE users (id int PRIMARY KEY, age ${type}); CREATE VIEW ages AS SELECT age FROM users;`;
    const { live, run, cwd, write } = await deployed(
      engine,
      schema("int"),
      dialect === "postgres" ? "GRANT SELECT ON ages TO pg_monitor;" : "CREATE INDEX quick ON users (age);",
    );
    write("schema.sql", schema("bigint"));
    await plan({ cwd, dialect, devUrl: engine.devUrl, verify: false });
    expect(await run()).toMatchObject({ found: [], warnings: [], files: [{ rehearsed: true }] });

    await live.load(
      {
        postgres:
          "DROP VIEW ages; ALTER TABLE users ALTER age TYPE numeric; CREATE VIEW ages AS SELECT age FROM users;",
        mysql: "ALTER TABLE users MODIFY age decimal(9, 2);",
        sqlite: "ALTER TABLE users ADD hotfix int;",
      }[dialect],
    );
    await expect(apply({ cwd, url: live.url, dryRun: true })).rejects.toMatchObject({ code: "SCHEMA_CHANGED" });
    expect((await run()).findings).toContainEqual(expect.objectContaining({ code: "DS190", level: "error" }));
  });

  test.skipIf(dialect === "sqlite")("the rights that a reading user lacks are no conflict", async () => {
    const [admin, reader] = [await engine.database(), `reader_${process.pid}`];
    const account = dialect === "mysql" ? `${reader}@localhost` : reader;
    await admin.query(`CREATE USER ${account}`);
    onTestFinished(async () => void (await admin.query(`DROP USER ${account}`)));
    const view = (column: string) => `${USERS} CREATE VIEW people AS SELECT ${column} FROM users;`;
    const grant = `GRANT SELECT ON ${dialect === "mysql" ? "*" : "ALL TABLES IN SCHEMA public"} TO ${account};`;
    const { live, run, cwd, write } = await deployed(engine, view("age"), grant);
    write("schema.sql", view("name"));
    await plan({ cwd, dialect, devUrl: engine.devUrl, verify: false });
    const { passed, warnings } = await run({ url: Object.assign(new URL(live.url), { username: reader }).href });
    expect([passed, warnings[0]]).toEqual([true, expect.stringMatching(/user may only read/)]);
  });

  test("a file that would fail there is a finding, and the later ones are still judged", async () => {
    const failing = "SELECT 1;\nALTER TABLE users ADD hotfix int;";
    const { run } = await deployed(engine, USERS, `${ROWS}ALTER TABLE users ADD hotfix int;`, failing, DROP_AGE);
    const { found, findings } = await run({ latest: 1 });
    expect(found).toEqual(["2.sql:2 RH101", "3.sql:1 DS103 2"]);
    expect(findings[0]).toMatchObject({ level: "error", message: expect.stringContaining("hotfix") });
  });

  test("a statement that needs the database's rows does not fail the rehearsal", async () => {
    const seeded = `${USERS + ROWS}CREATE TABLE posts (author int NOT NULL CHECK (author > 0), FOREIGN KEY (author) REFERENCES users (id));`;
    const { run } = await deployed(
      engine,
      seeded,
      "ALTER TABLE users ADD hotfix int;",
      `INSERT INTO posts VALUES (1);
       INSERT INTO posts VALUES ((SELECT max(id) FROM users));
       INSERT INTO posts VALUES (coalesce((SELECT max(id) FROM users), 0));
       ALTER TABLE users ADD hotfix int;`,
    );
    const { found, warnings } = await run();
    expect(found).toEqual(["2.sql:4 RH101"]);
    expect(warnings.at(-1)).toMatch(/2.sql:3 was left out of the rehearsal/);
  });

  test("a coarser collation under a unique key is a caution, with the duplicates counted", async () => {
    const table = (name: string, collation: string) =>
      `CREATE TABLE ${name} (id int, name varchar(20) ${collation} UNIQUE, age int);`;
    const [first, change] = {
      postgres: [`CREATE EXTENSION citext; ${table("users", "")}`, "ALTER TABLE users ALTER name TYPE citext;"],
      mysql: [
        table("users", "COLLATE utf8mb4_bin"),
        "ALTER TABLE users MODIFY name varchar(20) COLLATE utf8mb4_general_ci;",
      ],
      sqlite: [
        table("users", ""),
        `${table("fresh", "COLLATE NOCASE")} INSERT INTO fresh SELECT * FROM users; DROP TABLE users; ALTER TABLE fresh RENAME TO users;`,
      ],
    }[dialect];
    const { found, passed } = await (await deployed(engine, first, ROWS, change)).run();
    expect([found.at(-1), passed]).toEqual(["2.sql:1 MF105 2", false]);
  });
});

describeOn("sqlite")("which files are rehearsed", (engine) => {
  const RENAME = "ALTER TABLE users RENAME COLUMN name TO label;\n";
  const rehearsed = ({ files }) => files.map(({ path, rehearsed }) => `${basename(path)} ${Boolean(rehearsed)}`);

  test("every pending one by default, and an applied one is judged on the replay", async () => {
    const { run, cwd, live, cli } = await deployed(engine, USERS, ROWS, DROP_AGE, RENAME);
    expect((await run()).found).toEqual(["2.sql:1 DS103 2", "3.sql:1 BC102"]);
    expect((await cli(["lint", "--url", live.url])).stdout).toMatch(/concerns 2 rows now.*Rehearsed 2 migrations/s);
    expect((await run({ latest: 1 })).found).toEqual(["3.sql:1 BC102"]);
    await apply({ cwd, url: live.url, count: 1 });
    const mixed = await run({ latest: 2 });
    expect([mixed.found, rehearsed(mixed)]).toEqual([
      ["2.sql:1 DS103", "3.sql:1 BC102"],
      ["2.sql false", "3.sql true"],
    ]);
    expect(mixed.warnings).toEqual([expect.stringMatching(/^Not pending .*2.sql/)]);
    await apply({ cwd, url: live.url });
    expect(rehearsed(await run())).toEqual(["3.sql false"]);
  });

  test("with no history, the newest one", async () => {
    const { run } = await deployed(engine, USERS, "", DROP_AGE, RENAME);
    for (const schema of ["", USERS + DROP_AGE]) {
      expect(rehearsed(await run({ url: (await engine.database(schema)).url }))).toEqual(["3.sql true"]);
    }
    const ahead = await run({ url: (await engine.database(USERS + DROP_AGE + RENAME)).url });
    expect([ahead.found, ahead.passed]).toEqual([["3.sql:1 BC102"], true]);
    expect(ahead.warnings).toEqual([expect.stringMatching(/no history says that it is pending/)]);
  });

  test("those that another tool's history lacks", async () => {
    const { run } = await deployed(engine, USERS, "", DROP_AGE, RENAME);
    const history =
      "CREATE TABLE schema_migrations (version text PRIMARY KEY); INSERT INTO schema_migrations VALUES ('1');";
    expect(rehearsed(await run({ url: (await engine.database(USERS + history)).url }))).toEqual([
      "2.sql true",
      "3.sql true",
    ]);
  });

  test("the rest of a half-run file, and no checkpoint", async () => {
    const half = `-- atlas:txmode none\n\n${DROP_AGE}ALTER TABLE users ADD hotfix int;`;
    const checkpoint = "-- atlas:checkpoint\n\nCREATE TABLE users (id int PRIMARY KEY, name varchar(20), hotfix int);";
    const { run, cwd, live } = await deployed(
      engine,
      USERS,
      "ALTER TABLE users ADD hotfix int;",
      half,
      checkpoint,
      RENAME,
    );
    await expect(apply({ cwd, url: live.url })).rejects.toThrow(/hotfix/);
    expect((await run()).found).toContain("2.sql:4 RH101");
    await live.load("ALTER TABLE users DROP COLUMN hotfix;");
    expect(rehearsed(await run())).toEqual(["2.sql false", "4.sql true"]);
  });

  test("a file that runs only there, and rows that an earlier file corrects, pass", async () => {
    const { run } = await deployed(
      engine,
      USERS,
      `${ROWS} CREATE INDEX quick ON users (name);`,
      "DROP INDEX quick; UPDATE users SET name = id;",
      "CREATE UNIQUE INDEX one_name ON users (name COLLATE NOCASE);",
    );
    const { found, passed, warnings } = await run();
    expect([found, passed]).toEqual([["3.sql:1 MF101 2"], true]);
    expect(warnings).toEqual([expect.stringMatching(/do not run on a new database/)]);
  });
});

describeOn("postgres")("$dialect", (engine) => {
  const DAYS = "CREATE TABLE days (day int) PARTITION BY RANGE (day);";

  test("CASCADE takes along a partition and a view, and a new table has no grants or row security", async () => {
    const { run } = await deployed(
      engine,
      `${DAYS} CREATE TABLE secrets (id int);`,
      `CREATE TABLE early PARTITION OF days FOR VALUES FROM (0) TO (10); INSERT INTO days VALUES (1), (2);
       CREATE VIEW report AS SELECT * FROM days;
       ALTER TABLE secrets ENABLE ROW LEVEL SECURITY; GRANT SELECT ON secrets TO pg_monitor;
       CREATE PUBLICATION feed FOR TABLE secrets;`,
      `DROP TABLE days CASCADE;
       ALTER TABLE secrets RENAME TO old; CREATE TABLE secrets (id int); INSERT INTO secrets SELECT * FROM old;
       DROP TABLE old;`,
    );
    const { findings } = await run();
    expect(
      findings
        .filter(({ dataLoss }) => dataLoss)
        .map(({ line, message, affectedRows }) => [line, message, affectedRows]),
    ).toEqual([
      [1, 'Drops table "public"."days" and its rows', 2],
      [1, 'Drops table "public"."early" and its rows', 2],
      [1, expect.stringMatching(/^Drops view "public"."report", which only the database has/), undefined],
      [3, expect.stringMatching(/SELECT privilege of "pg_monitor".* row security.* publication "feed"/), undefined],
    ]);
  });

  test("a partition is filled and copied through its parent", async () => {
    const { run } = await deployed(
      engine,
      "CREATE TABLE days (day int, note text) PARTITION BY RANGE (day);",
      "CREATE TABLE early PARTITION OF days FOR VALUES FROM (0) TO (10); INSERT INTO days VALUES (1);",
      "UPDATE days SET note = ''; ALTER TABLE days ALTER note SET NOT NULL;",
      "CREATE TABLE plain AS SELECT * FROM days; DROP TABLE days; ALTER TABLE plain RENAME TO days;",
    );
    expect((await run()).found).toEqual([]);
  });

  test("the rows outside a new bound are counted, also in the default partition", async () => {
    const { run } = await deployed(
      engine,
      `${DAYS} CREATE TABLE rest PARTITION OF days DEFAULT; CREATE TABLE late (day int);`,
      "INSERT INTO late VALUES (10), (25), (NULL); INSERT INTO days VALUES (11), (99);",
      "ALTER TABLE days ATTACH PARTITION late FOR VALUES FROM (10) TO (20);\nCOMMENT ON TABLE late IS 'x';",
    );
    expect((await run()).found).toEqual(["2.sql:1 MF194 2", "2.sql:1 MF194 1"]);
  });

  test("the copy has the database's settings, and other schemas where one needs them", async () => {
    const { run, live, cwd, write } = await deployed(
      engine,
      "CREATE SCHEMA app; CREATE TABLE app.days (at timestamptz) PARTITION BY RANGE (at);",
      `CREATE TABLE app.old PARTITION OF app.days FOR VALUES FROM (MINVALUE) TO ('2030-01-01 00:00+00');
       CREATE DOMAIN public.label AS text; CREATE TABLE app.tags (name public.label);`,
      "SELECT current_setting('app.tenant');",
      "CREATE TABLE new PARTITION OF days FOR VALUES FROM ('2030-01-01') TO (MAXVALUE);",
    );
    const set = (setting: string) => live.query(`ALTER DATABASE ${live.name} SET ${setting}`);
    for (const setting of ["search_path = app, public", "app.tenant = 1", "TimeZone = 'Asia/Tokyo'"])
      await set(setting);
    expect((await run()).findings).toMatchObject([{ code: "RH101", message: expect.stringContaining("overlap") }]);
    await set("TimeZone = 'UTC'");
    write("migrations/4.sql", "DROP TABLE tags;");
    await hash({ cwd });
    expect((await run({ url: `${live.url}?search_path=app`, latest: 1 })).found).toEqual(["4.sql:1 DS102 0"]);
  });

  test("a schema that cannot be copied is a warning, and the rows are still counted", async () => {
    const { run } = await deployed(
      engine,
      USERS,
      `${ROWS} CREATE ACCESS METHOD other TYPE TABLE HANDLER heap_tableam_handler; CREATE TABLE odd () USING other;`,
      "ALTER TABLE users ALTER age SET NOT NULL;",
    );
    const { found, warnings } = await run();
    expect([found, warnings]).toEqual([["2.sql:1 MF104 1"], [expect.stringMatching(/^Cannot rehearse .*"other"/)]]);
  });

  test("rows that a policy hides are not counted as none, by lint or by down", async () => {
    const role = `owner_${process.pid}`;
    const admin = await engine.database();
    await admin.query(`CREATE ROLE ${role} LOGIN PASSWORD 'secret'`);
    onTestFinished(async () => void (await admin.query(`DROP ROLE ${role}`)));
    const { run, live, cwd } = await deployed(
      engine,
      `${USERS}-- schemaplan:down\n-- DROP TABLE users;\n`,
      `${ROWS} GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}; ALTER TABLE users OWNER TO ${role};
       ALTER TABLE users ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;`,
      "ALTER TABLE users ALTER age SET NOT NULL;",
    );
    const url = Object.assign(new URL(live.url), { username: role, password: "secret" }).href;
    const { found, warnings } = await run({ url });
    expect([found, warnings]).toEqual([["2.sql:1 MF104"], [expect.stringMatching(/not count .*row-level security/)]]);
    const asked: string[] = [];
    const confirmLoss = (losses: string[]) => !asked.push(...losses);
    await expect(down({ cwd, url, devUrl: engine.devUrl, confirmLoss })).rejects.toThrow(/not confirmed/);
    expect(asked).toEqual([expect.stringContaining("rows not counted")]);
  });
});
