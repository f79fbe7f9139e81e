import { describe, expect, test } from "vitest";
import { apply, diff, hash, init, inspect, plan, status, validate } from "../src/index.js";
import { ALL_ENGINES, describeOn, testOn } from "./support/engines.js";
import { project } from "./support/project.js";

const USERS = "CREATE TABLE users (id int PRIMARY KEY, name varchar(20));\n";

describeOn(...ALL_ENGINES)("$dialect", ({ dialect, devUrl, database }) => {
  test("a schema may be a folder whose statements come in any order", async () => {
    const { cwd } = project({
      "schema/a views.SQL": "CREATE VIEW top AS SELECT id FROM named; CREATE VIEW named AS SELECT id FROM posts;",
      "schema/b/index.sql": "CREATE INDEX by_title ON posts (title);\nINSERT INTO users VALUES (1, 1)",
      "schema/c.sql": `
        CREATE TABLE posts (id int PRIMARY KEY, title int, author int, FOREIGN KEY (author) REFERENCES users (id));
        CREATE TABLE users (id int PRIMARY KEY, pinned int, FOREIGN KEY (pinned) REFERENCES posts (id));`,
    });
    const { warnings } = await plan({ cwd, dialect, devUrl });
    expect(warnings).toEqual([expect.stringMatching(/Data statements.*index.sql:2/)]);
    const { url, values } = await database();
    await apply({ cwd, url });
    expect(await values("SELECT count(*) FROM top")).toEqual(["0"]);
    expect(await diff({ cwd, from: url, devUrl })).toMatchObject({ changed: false });
  });

  test("of several failures, the one that causes the others is reported", async () => {
    const { cwd, list } = project({
      "schema.sql": "CREATE INDEX i ON posts (id);\n\nCREATE TABLE posts (id int,, title int);\n",
    });
    await expect(plan({ cwd, dialect, devUrl })).rejects.toMatchObject({
      location: { file: expect.stringContaining("schema.sql"), line: 3, excerpt: expect.stringContaining(",,") },
    });
    expect(list()).toEqual([]);
  });

  test("what is excluded is neither created nor dropped, and outlives a change to its table", async () => {
    const { url, values } = await database(`
      CREATE TABLE users (id int PRIMARY KEY, legacy int, name varchar(20));
      CREATE TABLE audit_log (id int);
      INSERT INTO users VALUES (1, 42, 'a');`);
    const { cwd } = project({
      "schema.sql": `${USERS.replace("(20)", "(30) NOT NULL")}CREATE TABLE audit_new (id int);`,
    });
    const { sql } = await diff({ cwd, from: url, devUrl, exclude: ["audit_*", "users.leg?cy"] });
    expect(sql).not.toMatch(/audit|DATA LOSS/);
    const migrating = project({ "migrations/1.sql": sql });
    await hash({ cwd: migrating.cwd });
    await apply({ cwd: migrating.cwd, url, allowDirty: true });
    expect(await values("SELECT legacy FROM users")).toEqual(["42"]);
  });

  test("init captures a database, which is then baselined and has nothing pending or to plan", async () => {
    const { url } = await database(USERS);
    const { cwd, read } = project();
    const { baseline } = await init({ cwd, url, devUrl });
    expect(read("schemaplan.yaml")).not.toContain(url);
    await apply({ cwd, url, baseline });
    expect(JSON.stringify(await status({ cwd, url }))).not.toContain('"state":"pending"');
    expect(await plan({ cwd, devUrl, check: true })).toMatchObject({ changed: false });
    await expect(init({ cwd, url, devUrl })).rejects.toThrow(/overwrites nothing/);
  });

  test("a state saved as JSON is that state, without the history table", async () => {
    const { cwd, read } = project({ "schema.sql": USERS });
    const { url } = await database();
    await plan({ cwd, dialect, devUrl });
    await apply({ cwd, url });
    await inspect({ cwd, url, format: "json", out: "saved.json" });
    expect(read("saved.json")).not.toContain("schemaplan_revisions");
    expect(await diff({ cwd, from: "saved.json", to: "migrations", devUrl })).toMatchObject({ changed: false });
  });
});

testOn("postgres")("what lies in other schemas can be left alone", async ({ devUrl, database }) => {
  const { url } = await database(`${USERS} CREATE SCHEMA other; CREATE TABLE other.audit_log (id int);`);
  const { cwd } = project();
  await init({ cwd, url, devUrl, schemas: ["public"] });
  expect(await diff({ cwd, from: url, devUrl })).toMatchObject({ sql: "" });
  expect(await diff({ cwd, from: url, devUrl, config: false, exclude: ["audit_*"] })).toMatchObject({ sql: "" });
});

test("plan writes the change, its reverse and the sum, marks data loss, and then has nothing to do", async () => {
  const { cli, write, read, list, cwd } = project({ "schema.sql": USERS, "schemaplan.yaml": "dialect: sqlite" });
  await plan({ cwd });
  write("schema.sql", "CREATE TABLE users (id int PRIMARY KEY);");
  expect(await cli(["plan", "--check"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("A migration is needed"),
  });
  expect(await cli(["plan", "--dry-run"])).toMatchObject({ code: 0, stdout: expect.stringContaining("DROP COLUMN") });
  expect(list()).toHaveLength(2);

  const { stdout } = await cli(["plan", "drop name"]);
  expect(stdout).toMatch(/^Wrote migrations\/\d{14}_drop_name.sql\n.*DATA LOSS: Drops column "name".*Proved/s);
  expect(read(`migrations/${list()[1]}`)).toMatch(
    /-- DATA LOSS.*\nALTER TABLE "users" DROP COLUMN "name";\n\n-- schemaplan:down\n-- ALTER TABLE "users" ADD COLUMN/,
  );
  expect(await validate({ cwd })).toMatchObject({ valid: true, files: 2 });
  expect(await plan({ cwd })).toMatchObject({ changed: false, written: false, files: [] });
});

describe("templates", () => {
  const planWith = (content: string, more = {}) => {
    const folder = project({ "schema.sql": "CREATE TABLE t (a text CHECK (a <> '&'));" });
    const templates = [{ name: "{{version}}.sql", content }];
    return { ...folder, planning: plan({ cwd: folder.cwd, dialect: "sqlite", templates, ...more }) };
  };

  test("are filled without HTML escaping", async () => {
    const { files } = await planWith("{{#each changes}}{{#each statements}}{{terminated this}}{{/each}}{{/each}}")
      .planning;
    expect(files[0].content).toMatch(/^CREATE TABLE "t".*<> '&'/s);
  });

  test.for([
    ["", /does not give the desired schema.*table "t" is missing/s],
    ["{{up}}SELECT nothing;", /fails on the scratch database/],
    ["{{up}}-- schemaplan:down\n", /reverse does not restore.*table "t" should not be there/s],
  ])("the proof catches a file that is wrong: %j", async ([content, message]) => {
    const { planning, list } = planWith(content);
    await expect(planning).rejects.toMatchObject({ code: "PROOF_FAILED", message: expect.stringMatching(message) });
    expect(list()).toEqual([]);
    expect(await planWith(content, { verify: false }).planning).toMatchObject({ written: true, verified: false });
  });

  test("cannot write outside the directory, or use what is not there", async () => {
    await expect(planWith("{{nothing}}").planning).rejects.toMatchObject({ code: "INVALID_TEMPLATE" });
    const templates = [{ name: "../{{version}}.sql", content: "{{up}}" }];
    await expect(planWith("", { templates }).planning).rejects.toMatchObject({ code: "INVALID_TEMPLATE" });
  });
});

describe("files as people save them", () => {
  const text = "-- Größe\nCREATE TABLE größe (a text DEFAULT 'é\n');\n";
  const planned = async (bytes: Buffer) => {
    const { cwd } = project({ "schema.sql": bytes });
    return (await inspect({ cwd, state: "schema.sql", dialect: "sqlite" })).text;
  };

  test.for([
    ["a BOM and CRLF", Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
    ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE without a BOM", Buffer.from(text, "utf16le").swap16()],
  ])("%s changes nothing", async ([, bytes]) => {
    expect(await planned(bytes)).toBe(await planned(Buffer.from(text)));
  });

  test("a legacy code page is refused with its line", async () => {
    await expect(planned(Buffer.from(`\n${text}`, "latin1"))).rejects.toMatchObject({
      message: expect.stringContaining("is not UTF-8"),
      location: { line: 2 },
    });
  });
});
