// Input that, if it were passed over, would make a command do more than was meant, or do it somewhere else.
import { describe, expect, test, vi } from "vitest";
import { parseUrl } from "../src/database/url.js";
import { apply, down, hash, plan, push, status } from "../src/index.js";
import { hideSecrets } from "../src/sql/secrets.js";
import { ALL_ENGINES, describeOn, testOn } from "./support/engines.js";
import { project } from "./support/project.js";

describeOn("sqlite", "postgres")("atlas.hcl on $dialect", (engine) => {
  const LIVE = "CREATE TABLE mine (id int, old int); CREATE TABLE theirs (id int); CREATE TABLE third (id int);";
  async function pushed(settings: string, live = LIVE) {
    const { url } = await engine.database(live);
    const { cwd } = project({
      "schema.sql": "CREATE TABLE mine (id int, added int);",
      "atlas.hcl": `env "a" {\n${settings}\n}`,
    });
    const { changes } = await push({ cwd, env: "a", url, devUrl: engine.devUrl, dryRun: true });
    const losses = changes.flatMap(({ hazards }) => hazards.filter(({ dataLoss }) => dataLoss));
    expect(changes.flatMap(({ statements }) => statements).join()).toContain("added");
    return losses.map(({ message }) => /"(old|theirs|third)"/.exec(message)[1]).sort();
  }

  test.for([
    ["", ["old", "theirs", "third"]],
    ['include = ["mine"]', ["old"]],
    ['exclude = ["theirs"]\nmigration {\nexclude = ["third"]\n}', ["old"]],
    ["diff {\nskip {\ndrop_table = true\ndrop_column = false\n}\n}", ["old"]],
    ["diff {\nskip {\ndrop_column = true\n}\n}", ["theirs", "third"]],
  ])("with %j, drops %j", async ([settings, dropped]) => {
    expect(await pushed(settings)).toEqual(dropped);
  });

  test.for(["diff {\nskip {\nmodify_column = true\n}\n}", "schema {\nmode {\nviews = false\n}\n}"])(
    "a limit that cannot be followed is an error: %j",
    async (settings) => {
      await expect(pushed(settings)).rejects.toMatchObject({ code: "INVALID_CONFIG", location: { line: 4 } });
    },
  );

  test.runIf(engine.dialect === "postgres")("a table that is not dropped keeps its type", async () => {
    const live = "CREATE TABLE mine (id int); CREATE TYPE mood AS ENUM ('a'); CREATE TABLE theirs (id serial, m mood);";
    expect(await pushed("diff {\nskip {\ndrop_table = true\n}\n}", live)).toEqual([]);
  });
});

describe("parameters that choose the server", () => {
  testOn("postgres")("a service and a hostaddr lead to their database", async (engine) => {
    const live = await engine.database();
    const { port } = new URL(live.url);
    const { cwd } = project({
      services: `[other]\ndbname=postgres\n\n[prod]\n# a comment\nhostaddr=127.0.0.1\nhost=localhost\nport=${port}\nuser=postgres\ndbname=${live.name}\n`,
      "migrations/1_a.sql": "CREATE TABLE a (id int);",
    });
    vi.stubEnv("PGSERVICEFILE", `${cwd}/services`);
    await apply({ cwd, url: "postgres://?service=prod" });
    expect(await live.values("SELECT count(*) FROM a")).toEqual(["0"]);
    await expect(apply({ cwd, url: "postgres://?service=missing" })).rejects.toMatchObject({ code: "INVALID_URL" });
    vi.stubEnv("PGSERVICE", "prod");
    expect(parseUrl("postgres:///mine", ".")).toMatchObject({ database: "mine", port: Number(port) });
    // The host is a socket folder that does not exist, so only hostaddr can have made the connection.
    await status({ cwd, url: `postgres://?host=${cwd}/none` });
  });

  test("MySQL takes the spellings of other drivers", () => {
    expect(parseUrl("mysql://u@/app?host=db&socketPath=/run/s", ".")).toMatchObject({
      host: "db",
      parameters: { socket: "/run/s" },
    });
  });
});

testOn("sqlite")(
  "an option that looks like a limit is refused, and any other unknown one is a warning",
  async (engine) => {
    const { url } = await engine.database();
    const { cwd } = project({ "migrations/1_a.sql": "CREATE TABLE a (id int);" });
    for (const [given, meant] of [
      [{ limit: 1 }, "count"],
      [{ dry: true }, "dryRun"],
      [{ to: "1" }, "toVersion"],
      [{ version: 1 }, "toVersion"],
    ]) {
      for (const command of [apply, down]) await expect(command({ cwd, url, ...given })).rejects.toThrow(meant);
    }
    const { applied, warnings } = await apply({ cwd, url, to: "001.sql", colour: true, dry: undefined });
    expect(applied).toHaveLength(1);
    expect(warnings).toEqual([expect.stringContaining('"colour"')]);
  },
);

test.for([
  "SET PASSWORD FOR u = 'hunter2'",
  "SET PASSWORD FOR 'u'@'%' = PASSWORD('hunter2')",
  "SET PASSWORD FOR `u`@`h`='new' REPLACE 'hunter2'",
  "ALTER USER u IDENTIFIED WITH 'mysql_native_password' BY 'hunter2'",
  "CREATE USER u IDENTIFIED VIA ed25519 USING 'hunter2'",
  "CHANGE MASTER TO MASTER_PASSWORD='hunter2'",
  "PRAGMA key = 'hunter2'",
  "SELECT dblink_connect('host=h password=hunter2 user=u')",
  "SELECT dblink_connect('postgres://u:hunter2@h/d')",
])("the password is hidden in %s", (sql) => {
  expect(hideSecrets(sql)).not.toContain("hunter2");
});

test("SQL with no password in it is shown as it is", () => {
  const sql = "UPDATE users SET password=old_password, name = REPLACE('a b', ' ', '') WHERE url = 'https://a.b:80/c@d'";
  expect(hideSecrets(sql)).toBe(sql);
});

test.for(["--dir", "--config"])("a URL given to %s is not repeated", async (flag) => {
  const { code, stdout, stderr } = await project().cli(["validate", flag, "postgres://u:hunter2@127.0.0.1/d"]);
  expect([code, stdout + stderr]).toEqual([2, expect.not.stringContaining("hunter2")]);
});

describeOn(...ALL_ENGINES)("no-break spaces on $dialect", (engine) => {
  const { dialect, devUrl } = engine;

  test("in a schema are refused with their line, but not inside quotes or comments", async () => {
    const { cwd, write } = project({ "schema.sql": "CREATE TABLE t (\n  id\u00a0integer\u00a0PRIMARY\u00a0KEY\n);" });
    await expect(plan({ cwd, dialect, devUrl })).rejects.toMatchObject({
      message: expect.stringContaining("no-break space"),
      location: { line: 2 },
    });
    write("schema.sql", "CREATE TABLE t ( -- a\u00a0note\n  s varchar(9) DEFAULT 'a\u00a0b');");
    expect(await plan({ cwd, dialect, devUrl, check: true })).toMatchObject({ changed: true });
  });

  test.runIf(dialect === "sqlite")("in a migration give a warning", async () => {
    const { cwd } = project({ "migrations/1_a.sql": "CREATE TABLE t (id\u00a0integer);" });
    await hash({ cwd });
    const { warnings } = await apply({ cwd, url: (await engine.database()).url });
    expect(warnings).toEqual([expect.stringMatching(/1_a\.sql:1: .*no-break space/)]);
  });
});
