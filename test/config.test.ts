import { join } from "node:path";
import { expect, test } from "vitest";
import { openProject } from "../src/config/project.js";
import { project } from "./support/project.js";

const CONFIG = `
dir: db/migrations
exclude: [a]
env:
  staging: &staging
    url: postgres://app:\${SECRET_OF_TEST}@\${HOST_OF_TEST:-localhost}/app
    dev-url: postgres://localhost/dev
    exclude: [staged]
  production:
    exclude: $\${b}
    <<: *staging
`;

test("an option wins over the environment, and that over the top level", async () => {
  const { cwd } = project({ "schemaplan.yaml": CONFIG, ".env": "\ufeffSECRET_OF_TEST='s3'\r\n" });
  const production = await openProject({ cwd, env: "production" });
  expect(production.urls()).toMatchObject([{ password: "s3", host: "localhost" }]);
  expect(production.get("exclude")).toEqual(["${b}"]);
  expect(production.dev().url?.database).toBe("dev");
  expect((await openProject({ cwd, env: "staging" })).get("exclude")).toEqual(["staged"]);
  expect((await openProject({ cwd })).get("exclude")).toEqual(["a"]);
  expect(production.get("dir")).toBe("db/migrations");
  expect((await openProject({ cwd, env: "production", exclude: ["c"] })).get("exclude")).toEqual(["c"]);
});

test("numbers keep their digits, and a choice may be in any case", async () => {
  const { cwd } = project({
    "schemaplan.yaml": "dialect: SQLite\nbaseline: 001\nconcurrency: 2\nplaceholders: {v: 1.10, zip: 01234}",
  });
  const opened = await openProject({ cwd });
  expect(opened.get("dialect")).toBe("sqlite");
  expect([opened.get("baseline"), opened.get("concurrency"), opened.get("placeholders")]).toEqual([
    "001",
    2,
    { v: "1.10", zip: "01234" },
  ]);
});

test("paths of the config start from its folder, and its sum stays with its directory", async () => {
  const { cwd } = project({ "db/custom.yaml": "dir: steps\nsum: atlas.sum\n" });
  const config = "db/custom.yaml";
  expect((await openProject({ cwd, config })).directory()).toMatchObject({
    path: join(cwd, "db/steps"),
    sumPath: join(cwd, "db/atlas.sum"),
  });
  expect((await openProject({ cwd, config, dir: "file://db/steps" })).directory().sumPath).toBe(
    join(cwd, "db/atlas.sum"),
  );
  expect((await openProject({ cwd, config, dir: "other" })).directory().sumPath).toBe(join(cwd, "other/atlas.sum"));
});

test.for([
  ["an unset variable", "\nurl: ${UNSET_IN_TEST}", /UNSET_IN_TEST is not set/],
  ["an unknown key", "dir: a\nulr: b", /"ulr" is not a setting/],
  ["a wrong type", "dir: a\nurl: {a: 1}", /url must be text/],
  ["a url left blank", "dir: a\nurl:", /url must be text/],
  ["a glob without quotes", "dir: a\nexclude: [*_old]", /reads this \* as an alias/],
  ["broken YAML", "dir: a\nurl: postgres://u:hunter2@h: x: y", /not valid YAML/],
])("%s is refused with its line", async ([, text, message]) => {
  const { cwd } = project({ "schemaplan.yaml": text });
  const error = await openProject({ cwd })
    .then((opened) => opened.urls())
    .catch((caught) => caught);
  expect(error).toMatchObject({
    code: "INVALID_CONFIG",
    message: expect.stringMatching(message),
    location: { line: 2 },
  });
  expect(JSON.stringify([error, error.message])).not.toContain("hunter2");
});

test.for(["dryrun", "dry_run", "to-version", "URL"])(
  "the misspelt option %s is refused, and not passed over",
  async (name) => {
    await expect(openProject({ config: false, [name]: true })).rejects.toThrow(`There is no option ${name}.`);
  },
);

test("an unknown environment lists the known ones", async () => {
  const { cwd } = project({ "schemaplan.yaml": CONFIG });
  await expect(openProject({ cwd, env: "prod" })).rejects.toMatchObject({ hint: "It has: staging, production." });
});

test("foreignTable is another name for previousHistoryTable, with the same precedence", async () => {
  const { cwd } = project({
    "schemaplan.yaml": "previousHistoryTable: top\nenv:\n  old:\n    foreign-table: section\n",
  });
  const tableWith = async (options) => (await openProject({ cwd, ...options })).get("previousHistoryTable");
  expect(await tableWith({})).toBe("top");
  expect(await tableWith({ env: "old" })).toBe("section");
  expect(await tableWith({ foreignTable: "option" })).toBe("option");
  expect(await tableWith({ env: "old", previousHistoryTable: "option" })).toBe("option");
  await expect(tableWith({ foreign_table: "typo" })).rejects.toMatchObject({ code: "INVALID_OPTION" });
});
