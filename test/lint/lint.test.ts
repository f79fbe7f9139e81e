import { execFileSync } from "node:child_process";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { apply, hash, type LintOptions, lint, plan, push } from "../../src/index.js";
import { ALL_ENGINES, describeOn } from "../support/engines.js";
import { project } from "../support/project.js";

const USERS = "CREATE TABLE users (id int PRIMARY KEY, name varchar(20), age int);\n";
const DROP = "ALTER TABLE users DROP COLUMN age;\n";
const RENAME = "ALTER TABLE users RENAME COLUMN name TO label;\n";
const down = (sql: string) => `-- schemaplan:down\n${sql.replace(/^(?=.)/gm, "-- ")}`;

/** A project whose migrations are 1.sql, 2.sql and so on. */
async function directory(texts: string[], config = "dialect: sqlite") {
  const files = Object.fromEntries(texts.map((text, at) => [`migrations/${at + 1}.sql`, text]));
  const made = project({ ...files, "schemaplan.yaml": config });
  await hash({ cwd: made.cwd });
  const found = async (options: LintOptions = {}) =>
    (await lint({ cwd: made.cwd, ...options })).findings.map(
      ({ file, line, code }) => `${basename(file)}:${line} ${code}`,
    );
  return { ...made, found };
}

test("a finding is printed with its place, consequence and alternative, and data loss exits 1", async () => {
  const { cli } = await directory([USERS, RENAME + DROP]);
  const [text, json, github] = await Promise.all(
    [[], ["--json"], ["--format", "github"]].map((flags) => cli(["lint", ...flags])),
  );
  expect([text.code, json.code, github.code]).toEqual([1, 1, 1]);
  expect(text.stdout).toMatch(/^migrations\/2.sql:2: error DS103: Drops column "age" .*\n {2}First back it up/m);
  expect(text.stdout).toContain("Checked 1 migration: 1 error, 1 warning.");
  expect(JSON.parse(json.stdout).findings[0]).toMatchObject({
    file: "migrations/2.sql",
    line: 1,
    code: "BC102",
    level: "warning",
  });
  expect(github.stdout).toMatch(/^::error file=migrations\/2.sql,line=2,title=DS103::Drops .*%0AFirst back/m);
  expect((await (await directory([USERS, RENAME])).cli(["lint"])).code).toBe(0);
});

test("--latest counts from the end, and each file is judged against the one before", async () => {
  const { found } = await directory([USERS, DROP, RENAME]);
  expect(await found()).toEqual(["3.sql:1 BC102"]);
  expect(await found({ latest: 9 })).toEqual(["2.sql:1 DS103", "3.sql:1 BC102"]);
  await expect(found({ latest: 0 })).rejects.toMatchObject({ code: "INVALID_OPTION" });
});

test("--git-base judges this branch's files, committed or not, and not the base's", async () => {
  const { cwd, write, found } = await directory([USERS, RENAME]);
  const git = (line: string) =>
    execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...line.split(" ")], {
      cwd,
      stdio: "pipe",
    });
  for (const line of ["init -b main", "add .", "commit -m base", "switch -c work"]) git(line);
  expect(await found({ gitBase: "main" })).toEqual([]);
  write("migrations/3.sql", DROP);
  for (const line of ["add .", "commit -m drop"]) git(line);
  write("migrations/4.sql", "DELETE FROM users;");
  await hash({ cwd });
  expect(await found({ gitBase: "main" })).toEqual(["3.sql:1 DS103", "4.sql:1 DS105"]);
  await expect(found({ gitBase: "--output=x" })).rejects.toThrow(/Cannot find where this branch forked from/);
});

test.for([
  ["-- atlas:nolint\n", ["2.sql:3 BC102"]],
  ["-- atlas:nolint destructive\n", ["2.sql:3 BC102"]],
  ["-- atlas:nolint BC102\n", ["2.sql:2 DS103", "2.sql:3 BC102"]],
  ["-- atlas:nolint BC102\n\n", ["2.sql:3 DS103"]],
  ["-- atlas:nolint\n\n", []],
] as const)("%j speaks of the next statement, or as a header of the file", async ([comment, left]) => {
  expect(await (await directory([USERS, comment + DROP + RENAME])).found()).toEqual(left);
});

test("the config sets the level of a code, of a group, and of all", async () => {
  const levels = async (setting: string) => {
    const { cwd } = await directory([USERS, DROP + RENAME], `dialect: sqlite\nlint: ${setting}`);
    const { passed, findings } = await lint({ cwd });
    return [passed, ...findings.map(({ level }) => level)];
  };
  expect(await levels("{ destructive: warning, BC102: off }")).toEqual([true, "warning"]);
  expect(await levels("{ all: error, destructive: off, DS103: warning }")).toEqual([false, "warning", "error"]);
  await expect(levels("{ DS999: off }")).rejects.toThrow(/"DS999", which is not a known check/);
  await expect(levels("{ DS103: never }")).rejects.toMatchObject({ code: "INVALID_CONFIG" });
});

test("each down section is proved, also past one that is wrong or missing", async () => {
  const add = (name: string) => `ALTER TABLE users ADD ${name} int;\n`;
  const remove = (name: string) => down(`ALTER TABLE users DROP COLUMN ${name};\n`);
  const { found } = await directory([
    USERS + down("SELECT 1;\n"),
    add("a") + remove("a"),
    add("b"),
    add("c") + add("d") + remove("c"),
    add("e") + down("SELECT 1;\nDROP TABLE missing;\n"),
    add("f") + remove("f"),
  ]);
  expect(await found({ latest: 6 })).toEqual(["1.sql:3 RV102", "4.sql:4 RV102", "5.sql:4 RV101"]);
});

test("a down section need not bring a column back to its old place", async () => {
  const { found } = await directory([
    USERS,
    `ALTER TABLE users DROP name;\n${down("ALTER TABLE users ADD name varchar(20);\n")}`,
  ]);
  expect(await found()).toEqual(["2.sql:1 DS103"]);
});

test("the statements of a migration in code are watched too", async () => {
  const { cwd, write, found } = await directory([USERS]);
  write("migrations/2.mjs", `export const up = (db) => db.run(${JSON.stringify(RENAME + DROP)});`);
  await hash({ cwd });
  expect((await found()).map((line) => line.replace(/:\d+/, ""))).toEqual(["2.mjs BC102", "2.mjs DS103"]);
});

test("a file that does not run is an error with its line", async () => {
  const { found } = await directory([USERS, `${RENAME}DROP TABLE missing;`]);
  await expect(found()).rejects.toMatchObject({ code: "STATEMENT_FAILED", location: { line: 2 } });
});

describeOn(...ALL_ENGINES)("$dialect", ({ dialect, devUrl, database }) => {
  const schema = (people: string, more = "") => `
    CREATE TABLE teams (id int NOT NULL, PRIMARY KEY (id));
    CREATE TABLE people (id int NOT NULL, ${people}); ${more}`;

  test("plan, push and lint tell the same hazards, and --url counts the rows in the way", async () => {
    const { url, load, values } = await database();
    const { cwd, write } = project({
      "schema.sql": schema("name varchar(9), mail varchar(9), age int, team int, old int"),
    });
    const options = { cwd, dialect, devUrl };
    await plan({ ...options, verify: false });
    await apply({ cwd, url });
    await load(`INSERT INTO teams VALUES (1);
      INSERT INTO people (id, name, mail, age, team) VALUES
        (1, NULL, 'a', -1, 1), (2, 'b', 'a', -1, 7), (3, 'c', NULL, -1, 7), (4, 'd', NULL, NULL, 7), (5, 'e', 'e', 1, 7), (6, 'f', 'f', 1, NULL);`);
    const tightened = `name varchar(9) NOT NULL, email varchar(9), age int, team int,
      CONSTRAINT adult CHECK (age > 0), CONSTRAINT member FOREIGN KEY (team) REFERENCES teams (id)`;
    write("schema.sql", schema(tightened, "CREATE UNIQUE INDEX one_email ON people (email);"));

    const rename = ["people.mail=email"];
    const pushed = await push({ ...options, url, rename, dryRun: true });
    const planned = await plan({ ...options, rename });
    const { findings } = await lint({ ...options, url });
    const told = (hazards) => hazards.map(({ code, message }) => `${message} [${code}]`).sort();
    expect(told(planned.plans[0].changes.flatMap(({ hazards }) => hazards))).toEqual(told(findings));
    expect(told(pushed.changes.flatMap(({ hazards }) => hazards))).toEqual(told(findings));
    for (const line of told(findings)) expect(planned.files[0].content).toContain(line);

    const counted = findings.filter(({ rows }) => rows !== undefined);
    expect(Object.fromEntries(counted.map(({ code, rows, level }) => [code, `${level} ${rows}`]))).toEqual({
      [dialect === "sqlite" ? "LT101" : "MF104"]: "error 1",
      MF101: "error 2",
      MF190: "error 3",
      MF191: "error 4",
    });
    expect(await values("SELECT count(mail) FROM people")).toEqual(["4"]);
  });
});

describeOn("postgres")("$dialect", ({ devUrl, database }) => {
  test("the embedded engine shows locks, scans and rewrites too", async () => {
    const changes =
      "CREATE INDEX ON users (name);\nALTER TABLE users ALTER age TYPE bigint;\nALTER TABLE users ADD x int;";
    const { cwd } = await directory([USERS, changes], "dialect: postgres");
    const { findings, files } = await lint({ cwd });
    expect(findings.map(({ message }) => message)).toEqual([
      'Scans table "public"."users" while writes wait (SHARE lock)',
      'Rewrites table "public"."users" while reads and writes wait (ACCESS EXCLUSIVE lock)',
    ]);
    expect(files[0].locks.map(({ line, mode }) => `${line} ${mode}`)).toEqual(["1 SHARE", "2 ACCESS EXCLUSIVE"]);
  });

  test("counting writes nothing, and says what it cannot count", async () => {
    const schema = `${USERS} CREATE TABLE log (id int); INSERT INTO users VALUES (1);
      CREATE FUNCTION logged(int) RETURNS boolean LANGUAGE sql AS 'INSERT INTO log VALUES (1) RETURNING true';`;
    const { url, values } = await database(schema);
    const { cwd } = await directory([schema, "ALTER TABLE users ADD CHECK (logged(age)), ALTER id TYPE bigint;"], "");
    const { findings, warnings } = await lint({ cwd, url: `${url}?search_path=public`, devUrl });
    expect(findings.map(({ code, rows }) => [code, rows])).toEqual([
      ["MF190", undefined],
      ["PG301", undefined],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/not count the rows for MF190 .*read-only/)]);
    expect(await values("SELECT count(*) FROM log")).toEqual(["0"]);
  });
});
