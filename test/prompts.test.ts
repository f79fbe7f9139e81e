import { describe, expect, test } from "vitest";
import { apply, checkpoint, down, hash, plan } from "../src/index.js";
import { describeOn } from "./support/engines.js";
import { project } from "./support/project.js";
import { CTRL_C, CTRL_D, hasTerminal, inTerminal } from "./support/terminal.js";

const USERS = "CREATE TABLE users (id int, name text);";
const ADA = "INSERT INTO users VALUES (1, 'Ada');";
const TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'schemaplan%' ORDER BY 1";
const RUN = "Run this? [y/N]";
const RENAMED = 'renamed to "label"? If not, its data is dropped. [y/n]';

describeOn("sqlite")("on a terminal", ({ database }) => {
  describe.skipIf(!hasTerminal)("push", () => {
    test.for([
      ["y\r", 0, ["posts", "users"]],
      ["n\r", 2, ["users"]],
      ["\r", 2, ["users"]],
      [CTRL_C, 2, ["users"]],
      [CTRL_D, 2, ["users"]],
    ])("shows the SQL first, and after %j exits with %i", async ([keys, code, tables]) => {
      const live = await database(USERS);
      const { cwd } = project({ "schema.sql": `${USERS} CREATE TABLE posts (id int);` });
      const terminal = inTerminal(cwd, ["push", "--url", live.url]);
      expect(await terminal.answer(RUN, keys)).toMatch(/CREATE TABLE .?posts/);
      expect(await terminal.exit()).toMatchObject({ code });
      expect(await live.values(TABLES)).toEqual(tables);
    });

    test.for([
      ["y\r", 0, "label"],
      ["n\r", 2, "name"],
    ])("keeps the values when a rename is answered with %j", async ([keys, code, column]) => {
      const live = await database(USERS + ADA);
      const { cwd } = project({ "schema.sql": USERS.replace("name", "label") });
      const terminal = inTerminal(cwd, ["push", "--url", live.url]);
      await terminal.answer(RENAMED, keys);
      if (code === 0) await terminal.answer(RUN, "yes\r");
      expect(await terminal.exit()).toMatchObject({ code });
      expect(await live.values(`SELECT ${column} FROM users`)).toEqual(["Ada"]);
    });
  });

  describe.skipIf(!hasTerminal)("a down that has to be planned", () => {
    test.for([
      ["y\r", 0, []],
      ["\r", 2, ["users"]],
    ])("shows the SQL first, and after %j exits with %i", async ([keys, code, tables]) => {
      const live = await database();
      const { cwd } = project({ "schema.sql": USERS, "migrations/1_users.sql": USERS });
      await hash({ cwd });
      await apply({ cwd, url: live.url });
      const terminal = inTerminal(cwd, ["down", "--url", live.url]);
      expect(await terminal.answer(RUN, keys)).toMatch(/DATA LOSS.*DROP TABLE .?users/s);
      expect(await terminal.exit()).toMatchObject({ code });
      expect(await live.values(TABLES)).toEqual(tables);
    });
  });

  describe.skipIf(!hasTerminal)("a down that loses data", () => {
    const ANYWAY = "Undo anyway? [y/N]";
    const NICKNAMES = "SELECT count(nick) FROM users";

    /** A database whose last migration added a column, in which two of three rows have a value. */
    async function withNicknames({ marked = true } = {}) {
      const live = await database();
      const { cwd, write, list, read } = project({ "schema.sql": USERS });
      await plan({ cwd, dialect: "sqlite" });
      write("schema.sql", USERS.replace(")", ", nick text)"));
      await plan({ cwd, dialect: "sqlite" });
      const last = `migrations/${list().at(-2)}`;
      if (!marked) write(last, read(last).replace(/^.*DATA LOSS.*\n/gm, ""));
      await hash({ cwd });
      await apply({ cwd, url: live.url });
      await live.load("INSERT INTO users (id, name, nick) VALUES (1, 'a', 'x'), (2, 'b', 'y'), (3, 'c', NULL)");
      return { live, cwd };
    }

    test.for([
      ["down", true],
      ["redo", true],
      ["down", false],
    ])("%s asks with the number of rows, and no keeps them (marked: %s)", async ([command, marked]) => {
      const { live, cwd } = await withNicknames({ marked });
      const terminal = inTerminal(cwd, [command, "--url", live.url]);
      expect(await terminal.answer(ANYWAY, "\r")).toMatch(/DATA LOSS: Drops column "nick" .*\(2 rows\)/);
      expect(await terminal.exit()).toMatchObject({ code: 2 });
      expect(await live.values(NICKNAMES)).toEqual(["2"]);
    });

    test("goes on after yes, and asks nothing when no row has a value", async () => {
      const { live, cwd } = await withNicknames();
      const terminal = inTerminal(cwd, ["redo", "--url", live.url]);
      await terminal.answer(ANYWAY, "y\r");
      expect(await terminal.exit()).toMatchObject({ code: 0 });
      expect(await live.values(NICKNAMES)).toEqual(["0"]);
      expect(await inTerminal(cwd, ["down", "--url", live.url]).exit()).toMatchObject({ code: 0 });
    });

    test("a script is warned, and goes on", async () => {
      const { live, cwd } = await withNicknames();
      const { undone } = await down({ cwd, url: live.url, dryRun: true });
      expect(undone[0].sql).toMatch(/^-- DATA LOSS: Drops column "nick"/m);
      const { warnings } = await down({ cwd, url: live.url });
      expect(warnings).toEqual([expect.stringContaining('DATA LOSS: Drops column "nick"')]);
      await expect(live.values(NICKNAMES)).rejects.toThrow("no such column");
    });

    test("asks before undoing a checkpoint", async () => {
      const live = await database();
      const { cwd } = project({ "schema.sql": USERS });
      await plan({ cwd, dialect: "sqlite" });
      await checkpoint({ cwd, dialect: "sqlite" });
      await apply({ cwd, url: live.url });
      const terminal = inTerminal(cwd, ["down", "--url", live.url]);
      expect(await terminal.answer(ANYWAY, "n\r")).toContain("is a checkpoint");
      expect(await terminal.exit()).toMatchObject({ code: 2 });
      expect(await live.values(TABLES)).toEqual(["users"]);
    });
  });

  describe.skipIf(!hasTerminal)("plan", () => {
    test.for([
      ["y\r", 0, /RENAME COLUMN/],
      ["n\r", 0, /DATA LOSS/],
      [CTRL_C, 2, /^$/],
    ])("asks about a rename until it has an answer, such as %j", async ([keys, code, written]) => {
      const { cwd, write, list, read } = project({ "schema.sql": USERS });
      await plan({ cwd, dialect: "sqlite" });
      const first = list();
      write("schema.sql", USERS.replace("name", "label"));
      const terminal = inTerminal(cwd, ["plan", "--dialect", "sqlite"]);
      await terminal.answer(RENAMED, "\r");
      await terminal.answer(RENAMED, "maybe\r");
      await terminal.answer(RENAMED, keys);
      expect(await terminal.exit()).toMatchObject({ code });
      const added = list().filter((name) => !first.includes(name));
      expect(added.map((name) => read(`migrations/${name}`)).join("")).toMatch(written);
    });
  });
});
