import { expect, test } from "vitest";
import { apply, drift, plan, push } from "../src/index.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { project } from "./support/project.js";

const USERS = "CREATE TABLE users (id int PRIMARY KEY, name varchar(20));";

describeOn(...ALL_ENGINES)("$dialect", ({ devUrl, database }) => {
  const start = async (schema: string) => {
    const live = await database(`${USERS} INSERT INTO users VALUES (1, 'Ada');`);
    return { ...live, options: { cwd: project({ "schema.sql": schema }).cwd, url: live.url, devUrl } };
  };

  test("push runs only what is confirmed, and keeps no history", async () => {
    const { options, values } = await start(USERS.replace("name", "label"));
    const renaming = { ...options, rename: ["users.name=label"] };
    await expect(push(renaming)).rejects.toMatchObject({ code: "NOT_CONFIRMED" });
    expect(await push({ ...renaming, dryRun: true })).toMatchObject({ changed: true, applied: false });
    expect(await push({ ...renaming, confirm: (sql) => sql.includes("RENAME") })).toMatchObject({ applied: true });
    expect(await values("SELECT label FROM users")).toEqual(["Ada"]);
    expect(await push(options)).toMatchObject({ changed: false });
    await expect(values("SELECT 1 FROM schemaplan_revisions")).rejects.toThrow();
  });

  test("push discards data only when allowed", async () => {
    const { options, values } = await start("CREATE TABLE users (id int PRIMARY KEY);");
    await expect(push({ ...options, yes: true })).rejects.toMatchObject({ code: "DATA_LOSS" });
    expect(await values("SELECT name FROM users")).toEqual(["Ada"]);
    expect(await push({ ...options, yes: true, allowDestructive: true })).toMatchObject({ applied: true });
  });

  test("push stops if the schema changed while it asked", async () => {
    const { options, load, values } = await start(`${USERS} CREATE TABLE posts (id int);`);
    const confirm = () => load("ALTER TABLE users ADD age int").then(() => true);
    await expect(push({ ...options, confirm })).rejects.toMatchObject({
      code: "SCHEMA_CHANGED",
      message: expect.stringContaining('column "age"'),
    });
    await expect(values("SELECT 1 FROM posts")).rejects.toThrow();
  });

  test("drift sees a change by hand, and not a pending migration", async () => {
    const { url, load } = await database();
    const { cwd, write } = project({ "schema.sql": USERS });
    const options = { cwd, url, devUrl };
    await plan(options);
    await apply(options);
    write("schema.sql", `${USERS} CREATE TABLE posts (id int);`);
    await plan(options);
    expect(await drift(options)).toMatchObject({ drifted: false, sql: "" });

    await load("CREATE INDEX by_hand ON users (name)");
    const { differences, sql } = await drift(options);
    expect(differences).toEqual([expect.stringMatching(/^index "by_hand" .* should not be there$/)]);
    await load(sql);
    expect(await drift(options)).toMatchObject({ drifted: false });
  });
});

test("push creates a SQLite file, and drift exits 1 on it", async () => {
  const { cli } = project({ "schema.sql": USERS, "migrations/.keep": "" });
  expect(await cli(["push", "--url", "sqlite://new.db"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--yes"),
  });
  expect(await cli(["push", "--url", "sqlite://new.db", "--yes"])).toMatchObject({ code: 0 });
  expect(await cli(["drift", "--url", "sqlite://new.db"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("DROP"),
  });
});
