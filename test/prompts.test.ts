import { describe, expect, test } from "vitest";
import { apply, hash, plan } from "../src/index.js";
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
