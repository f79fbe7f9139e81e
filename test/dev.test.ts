import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { checkpoint, dev, drift, hash, plan, reset, status, validate } from "../src/index.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { CLI, project } from "./support/project.js";
import { repository } from "./support/repository.js";

const USERS = "CREATE TABLE users (id int PRIMARY KEY, name text);\n";

/** A repository on the branch `feature`. Its database has main's one table, with a row. */
async function started({ dialect, devUrl, database }, files = {}) {
  const folder = repository({ "schema.sql": USERS, ...files });
  const db = await database();
  const options = { cwd: folder.cwd, url: db.url, dialect, devUrl };
  await dev({ ...options, name: "first" });
  await db.query("INSERT INTO users VALUES (1, 'Ada')");
  folder.commit();
  folder.git("checkout", "-b", "feature");
  const edit = (sql: string, more = {}) => {
    folder.write("schema.sql", sql);
    return dev({ ...options, ...more });
  };
  return { ...folder, ...db, options, edit };
}

describeOn(...ALL_ENGINES)("dev on $dialect", (engine) => {
  test("an amend keeps the rows of what the old plan created, and a reset starts again", async () => {
    const { edit, query, values, names, options } = await started(engine, {
      "seed.sql": "INSERT INTO users VALUES (9, 'Seed');",
    });
    await edit(`${USERS}CREATE TABLE posts (id int, titel text);`, { name: "posts" });
    await query("INSERT INTO posts VALUES (1, 'Hello')");
    await query("CREATE TABLE notes (id int)");

    const fixed = `${USERS}CREATE TABLE posts (id int, title text, body text);`;
    await expect(edit(fixed, { amend: true })).rejects.toMatchObject({
      code: "DATA_LOSS",
      message: expect.stringMatching(/"titel".*1 row/),
    });
    const { files } = await edit(fixed, { amend: true, rename: ["posts.titel=title"] });
    expect(files[0].content).not.toMatch(/titel|RENAME/);
    expect(names()).toEqual(["first.sql", "posts.sql", "atlas.sum"]);
    expect(await values("SELECT title FROM posts")).toEqual(["Hello"]);
    expect((await status(options)).migrations.map(({ state }) => state)).toEqual(["applied", "applied"]);
    expect((await drift(options)).differences).toEqual([expect.stringMatching(/"notes" should not be there/)]);

    await expect(reset(options)).rejects.toMatchObject({
      code: "NOT_CONFIRMED",
      message: expect.stringMatching(/"posts".*1 row/),
    });
    await reset({ ...options, yes: true, seed: "seed.sql" });
    expect(await values("SELECT name FROM users UNION ALL SELECT title FROM posts")).toEqual(["Seed"]);
    expect((await drift(options)).drifted).toBe(false);
  });
});

describeOn("sqlite")("dev", (engine) => {
  test("follows a switch of branches, and says first what that loses", async () => {
    const { edit, query, values, git, commit, options } = await started(engine);
    await edit("CREATE TABLE users (id int PRIMARY KEY, full_name text, age int);", {
      name: "age",
      rename: ["users.name=full_name"],
    });
    await query("UPDATE users SET age = 36");
    commit();
    git("checkout", "main");
    const confirmLoss = vi.fn(() => false);
    await expect(dev({ ...options, confirmLoss })).rejects.toMatchObject({ code: "DATA_LOSS" });
    expect(confirmLoss).toHaveBeenCalledWith([expect.stringMatching(/column "age".*\(1 row\)/)]);
    expect(await values("SELECT age FROM users")).toEqual(["36"]);

    expect((await dev({ ...options, allowDestructive: true })).undone).toHaveLength(1);
    expect(await values("SELECT name FROM users")).toEqual(["Ada"]);
    git("checkout", "feature");
    await dev(options);
    expect(await values("SELECT full_name FROM users")).toEqual(["Ada"]);
  });

  test("writes nothing when the new plan loses data, and asks about a teammate's unmarked loss", async () => {
    const { edit, names, write, options, values } = await started(engine);
    await expect(edit("CREATE TABLE users (id int PRIMARY KEY);")).rejects.toMatchObject({ code: "DATA_LOSS" });
    expect(names()).toEqual(["first.sql", "atlas.sum"]);
    write("migrations/29990101000000_drop.sql", "ALTER TABLE users DROP COLUMN name;");
    await hash({ cwd: options.cwd });
    await expect(dev(options)).rejects.toThrow(/drop.sql: DATA LOSS/);
    expect(await values("SELECT name FROM users")).toEqual(["Ada"]);
  });

  test("an amend carries the plan's renames, continues them, and takes them back", async () => {
    const { edit, values, names } = await started(engine);
    const users = (columns: string) => `CREATE TABLE users (id int PRIMARY KEY, ${columns});`;
    await edit(users("a text"), { name: "rename", rename: ["users.name=a"] });
    expect((await edit(users("a text, more int"), { amend: true })).files[0].content).toMatch(
      /RENAME COLUMN "name" TO "a"/,
    );
    const { files } = await edit(users("b text"), { amend: true, rename: ["users.a=b"] });
    expect(files[0].content).toMatch(/RENAME COLUMN "name" TO "b"/);
    expect(await values("SELECT b FROM users")).toEqual(["Ada"]);
    await edit(users("name text, other int"), { amend: true });
    expect(await values("SELECT name FROM users")).toEqual(["Ada"]);
    await edit(USERS, { amend: true });
    expect(names()).toEqual(["first.sql", "atlas.sum"]);
  });

  test("keeps the rows after a `plan --amend` too", async () => {
    const { edit, query, values, write, options } = await started(engine);
    await edit(`${USERS}CREATE TABLE posts (id int);`);
    await query("INSERT INTO posts VALUES (5)");
    write("schema.sql", `${USERS}CREATE TABLE posts (id int, body text);`);
    await plan({ ...options, amend: true });
    expect((await dev(options)).moved?.recorded).toHaveLength(1);
    expect(await values("SELECT id FROM posts WHERE body IS NULL")).toEqual(["5"]);
  });

  test("keeps a column's values when a plan that renamed it is gone", async () => {
    const { edit, query, values, write, options } = await started(engine);
    const users = (column: string) => `CREATE TABLE users (id int PRIMARY KEY, ${column} text);`;
    const amend = (sql: string, rename: string) => {
      write("schema.sql", sql);
      return plan({ ...options, amend: true, rename: [rename] });
    };
    await edit(users("a"), { rename: ["users.name=a"] });
    await amend(users("b"), "users.a=b");
    await dev(options);
    expect(await values("SELECT b FROM users")).toEqual(["Ada"]);

    await edit(`${users("b")}CREATE TABLE posts (id int);`, { amend: true });
    await query("INSERT INTO posts VALUES (5)");
    await amend(`${users("c")}CREATE TABLE posts (id int);`, "users.b=c");
    const mistyped = { ...options, rename: ["users.x=c"], allowDestructive: true };
    await expect(dev(mistyped)).rejects.toThrow("names nothing");
    await expect(dev({ ...mistyped, amend: true })).rejects.toThrow("names nothing");
    await dev({ ...options, rename: ["users.b=c"] });
    expect(await values("SELECT c || posts.id FROM users, posts")).toEqual(["Ada5"]);

    write("schema.sql", users("name text, c"));
    expect((await plan({ ...options, amend: true })).warnings).toEqual([expect.stringMatching(/name=c is left out/)]);
  });

  test("leaves a branch whose migration has no down SQL, and runs the hand-written files of the next", async () => {
    const { write, options, git, commit, values } = await started(engine);
    const add = async (name: string, sql: string) => {
      write(`migrations/${name}.sql`, sql);
      await hash({ cwd: options.cwd });
      commit();
      return dev(options);
    };
    write("schema.sql", `${USERS}CREATE TABLE posts (id int);`);
    await add("29990101000000_posts", "CREATE TABLE posts (id int);");
    git("checkout", "main");
    const { warnings } = await add("29990102000000_bob", "INSERT INTO users VALUES (2, 'Bob');");
    expect(warnings).toEqual([expect.stringMatching(/no down SQL for \d+_posts/)]);
    expect(await values("SELECT name FROM users")).toEqual(["Ada", "Bob"]);
    expect((await drift(options)).drifted).toBe(false);
  });

  test("does not undo the files that were deleted behind a checkpoint", async () => {
    const { cwd, options, list, edit, values } = await started(engine);
    await checkpoint(options);
    rmSync(join(cwd, "migrations", list()[0]));
    await hash({ cwd });
    const result = await edit(`${USERS}CREATE TABLE posts (id int);`, { allowDestructive: true });
    expect(result).toMatchObject({ undone: [], applied: [{}] });
    expect(await values("SELECT name FROM users")).toEqual(["Ada"]);
  });

  test("an amend refuses the default branch's file, and hand edits", async () => {
    const { edit, options, list, read, write } = await started(engine);
    await expect(plan({ ...options, amend: true })).rejects.toThrow(/first.sql is on main/);
    await edit(`${USERS}CREATE TABLE posts (id int);`, { name: "posts" });
    const file = `migrations/${list()[1]}`;
    const planned = read(file);
    write(file, planned.replaceAll("\n", "\r\n"));
    await plan({ ...options, amend: true });
    write(file, `INSERT INTO users VALUES (2, 'Bob');\n${planned}`);
    await expect(plan({ ...options, amend: true })).rejects.toThrow("was edited by hand");
    expect((await plan({ ...options, amend: true, discardEdits: true })).warnings).toEqual([
      expect.stringMatching(/is discarded/),
    ]);
    expect(read(file)).toBe(planned);
    expect((await validate({ cwd: options.cwd })).valid).toBe(true);
  });

  test("a seed may be code, and an excluded table stays", async () => {
    const { options, query, values } = await started(engine, {
      "schemaplan.yaml": "seed: seed.ts\nexclude: [local_*]",
      "seed.ts": "export default (db) => db.execute('INSERT INTO users VALUES (?, ?)', [2, 'Bob']);",
    });
    await query("CREATE TABLE local_notes AS SELECT 'kept' AS note");
    await reset({ ...options, confirmLoss: () => true });
    expect(await values("SELECT name FROM users UNION ALL SELECT note FROM local_notes")).toEqual(["Bob", "kept"]);
  });

  test("--watch gathers saves in one migration, and outlives a mistake", async () => {
    const { cwd, url, write, names, query, values } = await started(engine);
    const child = spawn(process.execPath, [CLI, "dev", "posts", "--watch", "--url", url], { cwd });
    onTestFinished(() => void child.kill());
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    const save = async (sql: string, expected: RegExp) => {
      output = "";
      write("schema.sql", USERS + sql);
      await vi.waitFor(() => expect(output).toMatch(expected), { timeout: 120_000 });
    };
    await vi.waitFor(() => expect(output).toContain("Watching"), { timeout: 120_000 });
    await save("CREATE TABLE posts (id int);", /is up to date: applied 1/);
    await query("INSERT INTO posts VALUES (5)");
    await save("CREATE TABLE posts (id int,);", /error:/);
    await save("", /This would lose data/);
    await save("CREATE TABLE posts (id int, body text);", /in place:.*is up to date/s);
    expect(names()).toEqual(["first.sql", "posts.sql", "atlas.sum"]);
    expect(await values("SELECT id FROM posts WHERE body IS NULL")).toEqual(["5"]);
    child.kill("SIGINT");
    await once(child, "exit");
  });

  test("--watch does not act on half of a save", async () => {
    const { cwd, url, write, list, read, values } = await started(engine);
    // The run that has read the first half is held until the second is written.
    const command = ["sh", "-c", "cat schema.sql; touch .read; while [ -e .hold ]; do sleep 0.02; done"];
    write("schemaplan.yaml", JSON.stringify({ to: { command } }));
    const child = spawn(process.execPath, [CLI, "dev", "--watch", "--allow-destructive", "--url", url], { cwd });
    onTestFinished(() => void child.kill());
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    await vi.waitFor(() => expect(output).toContain("Watching"), { timeout: 120_000 });

    output = "";
    rmSync(join(cwd, ".read"));
    write(".hold", "");
    write("schema.sql", "CREATE TABLE posts (id int);");
    await vi.waitFor(() => read(".read"), { timeout: 120_000 });
    write("schema.sql", `CREATE TABLE posts (id int);${USERS}`);
    rmSync(join(cwd, ".hold"));
    await vi.waitFor(() => expect(output).toContain("Watching"), { timeout: 120_000 });
    expect(read(`migrations/${list()[1]}`)).not.toContain("users");
    expect(await values("SELECT name FROM users")).toEqual(["Ada"]);
    child.kill("SIGINT");
    await once(child, "exit");
  });
});

describeOn("postgres")("dev on $dialect", ({ dialect, devUrl }) => {
  test("an amend replaces all the files of an online plan, and no other", async () => {
    const { cwd, write, list } = project({ "schema.sql": USERS });
    const options = { cwd, dialect, devUrl };
    await plan(options);
    write("schema.sql", `${USERS.replace("name text", "name text, age int")}CREATE INDEX ON users (age);`);
    const { files } = await plan({ ...options, online: true });
    expect(files.length).toBeGreaterThan(1);
    expect((await plan({ ...options, amend: true })).replaced).toEqual(files.map(({ path }) => path));
    expect(list()).toHaveLength(3);
  });
});

test.for([dev, reset])("refuses a database on another machine before it connects", async (command) => {
  const { cwd } = project({ "schema.sql": USERS });
  await expect(command({ cwd, url: "postgres://app:secret@db.invalid/app" })).rejects.toMatchObject({
    message: expect.stringMatching(/on this machine, and postgres:..app@db.invalid.app is on db.invalid/),
  });
});
