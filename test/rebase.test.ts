import { execFileSync, spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { apply, checkpoint, hash, plan, rebase, status, validate } from "../src/index.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { project } from "./support/project.js";

const USERS = "CREATE TABLE users (\n  id int,\n  a text,\n  b text,\n  c text,\n  name text\n);\n";
const IDENTITY = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];

/** A repository on the branch `feature`, which forked from `main` before either step. Ours is the older. */
async function diverged(files, ours, theirs) {
  const folder = project({ "schemaplan.yaml": "dialect: sqlite", ...files });
  const { cwd } = folder;
  const git = (...args: string[]) => execFileSync("git", [...IDENTITY, ...args], { cwd, stdio: "pipe" }).toString();
  const commit = async (step) => {
    await step(folder);
    git("add", "-A");
    git("commit", "-m", "step");
  };
  git("init", "-b", "main");
  await commit(() => (files["schema/users.sql"] ? plan({ cwd, name: "first" }) : undefined));
  git("checkout", "-b", "feature");
  await commit(ours);
  git("checkout", "main");
  await commit(theirs);
  git("checkout", "feature");
  const attempt = (...args: string[]) => spawnSync("git", [...IDENTITY, ...args], { cwd }).status;
  const names = () => folder.list().map((name) => name.replace(/^\d{14}_/, ""));
  return { ...folder, git, attempt, names };
}

const planning =
  (name: string, file: string, sql: string) =>
  ({ cwd, write }) => {
    write(`schema/${file}.sql`, sql);
    return plan({ cwd, name });
  };
const writing =
  (files: Record<string, string>, withSum = true) =>
  ({ cwd, write }) => {
    for (const [name, sql] of Object.entries(files)) write(`migrations/${name}`, sql);
    return withSum && hash({ cwd });
  };
const FIRST = { "migrations/20200101000000_first.sql": "CREATE TABLE a (id int);" };

describeOn("sqlite")("rebase", () => {
  test.each([
    ["merge", ["commit", "--no-edit"]],
    ["rebase", ["-c", "core.editor=true", "rebase", "--continue"]],
  ])("resolves the conflict of a git %s in one command", async (verb, finish) => {
    const { cwd, cli, git, attempt, names } = await diverged(
      { "schema/users.sql": USERS },
      planning("ours", "posts", "CREATE TABLE posts (id int);"),
      planning("theirs", "tags", "CREATE TABLE tags (id int);"),
    );
    const deployed = git("ls-tree", "--name-only", "main", "migrations/");
    expect(attempt(verb, "main")).toBe(1);
    expect((await cli(["validate"])).stdout).toContain("schemaplan rebase");

    const { code, stdout, stderr } = await cli(["rebase"]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(stdout).toMatch(/^Moved migrations.\d+_ours.sql to/);
    git(...finish);
    expect(git("status", "--porcelain")).toBe("");
    expect(names()).toEqual(["first.sql", "theirs.sql", "ours.sql", "atlas.sum"]);
    expect(git("ls-files")).toContain(deployed.split("\n").slice(0, 2).join("\n"));
    expect((await validate({ cwd })).valid).toBe(true);
    expect((await plan({ cwd, check: true })).changed).toBe(false);
  });

  test("refuses when a rebuild would drop the other branch's column", async () => {
    const { cwd, attempt, list } = await diverged(
      { "schema/users.sql": USERS },
      planning("ours", "users", USERS.replace("id int", "id int NOT NULL")),
      planning("theirs", "users", USERS.replace("name text", "name text,\n  email text")),
    );
    attempt("merge", "main");
    const before = list();
    await expect(rebase({ cwd })).rejects.toMatchObject({
      code: "DATA_LOSS",
      message: expect.stringMatching(/column "email"/),
    });
    expect(list()).toEqual(before);
  });

  test("changes nothing if the files do not run in their new order", async () => {
    const { cwd, attempt, read } = await diverged(
      FIRST,
      writing({ "20210101000000_ours.sql": "CREATE TABLE b (id int);" }),
      writing({ "20220101000000_theirs.sql": "CREATE TABLE b (name text);" }),
    );
    attempt("merge", "main");
    await expect(rebase({ cwd })).rejects.toMatchObject({
      location: { file: expect.stringMatching(/_ours.sql$/), line: 1 },
    });
    expect(read("migrations/atlas.sum")).toContain("<<<<<<<");
  });

  test("does not bless an edit to the other branch's files, and moves nothing that is last already", async () => {
    const { cwd, attempt, write, git } = await diverged(
      FIRST,
      writing({ "20230101000000_ours.sql": "CREATE TABLE b (id int);" }),
      writing({ "20220101000000_theirs.sql": "CREATE TABLE c (id int);" }),
    );
    await expect(rebase({ cwd })).rejects.toThrow("No merge or rebase is under way");
    await expect(rebase({ cwd, onto: "--all" })).rejects.toThrow('git knows no commit "--all"');
    await expect(rebase({ cwd, onto: "main" })).rejects.toThrow(/theirs.sql is missing here/);
    attempt("merge", "main");
    write("migrations/20200101000000_first.sql", "CREATE TABLE edited (id int);");
    await expect(rebase({ cwd })).rejects.toMatchObject({
      code: "SUM_MISMATCH",
      message: expect.stringMatching(/first.sql/),
    });
    git("checkout", "migrations/20200101000000_first.sql");
    expect((await rebase({ cwd })).moved).toEqual([]);
    expect((await validate({ cwd })).valid).toBe(true);
  });

  test("renumbers another tool's pairs of files, when both branches took one number", async () => {
    const pair = (stem: string, table: string) => ({
      [`${stem}.up.sql`]: `CREATE TABLE ${table} (id int);`,
      [`${stem}.down.sql`]: `DROP TABLE ${table};`,
    });
    const { cwd, git, list } = await diverged(
      { "migrations/01_first.up.sql": "CREATE TABLE a (id int);" },
      writing({ ...pair("02_ours", "b"), ...pair("03_ours", "c") }, false),
      writing(pair("02_theirs", "d"), false),
    );
    git("merge", "--no-edit", "main");
    await rebase({ cwd, onto: "main" });
    const stems = ["02_theirs", "03_ours", "04_ours"];
    expect(list()).toEqual(["01_first.up.sql", ...stems.flatMap((stem) => [`${stem}.down.sql`, `${stem}.up.sql`])]);
  });
});

describeOn(...ALL_ENGINES)("checkpoint on $dialect", ({ dialect, devUrl, database }) => {
  test("new databases start from it, and others pass over it", async () => {
    const { cwd, write, read } = project({
      "migrations/20200101000000_a.sql": "CREATE TABLE a (id int, gone int);\nINSERT INTO a VALUES (1, 2);",
      "migrations/20200102000000_b.sql": "ALTER TABLE a DROP COLUMN gone;\nCREATE TABLE b (id int);",
      "schema.sql": "CREATE TABLE a (id int);\nCREATE TABLE b (id int);",
    });
    const [old, fresh, options] = [await database(), await database(), { cwd, dialect, devUrl }];
    await hash({ cwd });
    await apply({ cwd, url: old.url, count: 1 });

    const { files, warnings } = await checkpoint(options);
    expect(read(`migrations/${files[0].path.split("/").at(-1)}`)).toMatch(/^-- atlas:checkpoint\n/);
    expect(warnings).toEqual([expect.stringMatching(/:\n {2}the rows that migrations put in table .*"a"$/)]);
    expect((await plan({ ...options, check: true })).changed).toBe(false);
    write("schema.sql", `${read("schema.sql")}\nCREATE TABLE c (id int);`);
    await plan(options);

    const states = async ({ url }) => {
      await apply({ cwd, url });
      return (await status({ cwd, url })).migrations.map(({ state }) => state);
    };
    expect(await states(old)).toEqual(["applied", "applied", "skipped", "applied"]);
    expect(await states(fresh)).toEqual(["skipped", "skipped", "applied", "applied"]);
    expect(await fresh.values("SELECT count(*) FROM a, b, c")).toEqual(["0"]);
  });
});
