import { describe, expect, test } from "vitest";
import { nextNumber } from "../../src/format/versions.js";
import { create, drop, inMemory, SAMPLES, sqlOf } from "./support.js";

describe.each(Object.entries(SAMPLES))("%s", (format, files) => {
  test("is recognised and ordered, with any line ends and encoding", () => {
    const encodings = [
      (text) => text,
      (text) => text.replaceAll("\n", "\r\n"),
      (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    ];
    for (const encode of encodings) {
      const read = inMemory(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, encode(text)])));
      expect(read.format()).toBe(format);
      expect(read.contents().flatMap(({ up }) => sqlOf(up))).toEqual(
        [..."abc"].map((name) => `CREATE TABLE ${name} (id int)`),
      );
      expect(read.warnings).toEqual([]);
    }
  });
});

test.each([
  ["atlas", { "20240101000000_a.sql": "", "old/V1__a.sql": "", "old/V2__b.sql": "" }],
  ["atlas", { "20240101000000_a.sql": "SELECT '\n-- +goose Up\n';\n-- schemaplan:down\n" }],
  ["atlas", { "001_a.sql": "", "002_b.sql": "", "seed.sql": "" }],
  ["plain", { "v1_a.sql": "", "v2_b.sql": "", "v2_b.down.sql": "" }],
  ["goose", { "1_a.sql": "-- +goose Up\n-- up\n", "2_b.sql": "-- up\n-- +goose up\n" }],
  ["up-down", { "001-a.sql": "-----\n-- Up\n-----\n", "1700000000000_b.sql": "-- Up Migration\n" }],
  ["prisma", { "1_a/migration.sql": "", "by_hand.sql": "" }],
  ["drizzle", { "20240101000000_a/migration.sql": "", "20240101000000_a/snapshot.json": "{}" }],
  ["flyway", { "1.0/V1__a.sql": "", "views/R__b.sql": "" }],
])("%s is told from %j", (format, files) => {
  expect(inMemory(files).format()).toBe(format);
});

test("each tool's own order holds", () => {
  const up = "-- +migrate Up\n";
  expect(inMemory({ "b.sql": up, "a.sql": up, "10-x.sql": up, "9.sql": up }).versions()).toEqual([
    "9",
    "10-x",
    "a",
    "b",
  ]);
  expect(inMemory({ "2_a.sql": "-- migrate:up\n", "10_b.sql": "-- migrate:up\n" }).versions()).toEqual(["10", "2"]);
  expect(inMemory({ "2_a.sql": "", "10_b.sql": "" }, { format: "atlas" }).versions()).toEqual(["10", "2"]);
  expect(inMemory({ "2024-01-31_a.sql": "", "2024-01-04-2_b.sql": "" }).versions()).toEqual([
    "2024-01-04-2",
    "2024-01-31",
  ]);
  const huge = { "9007199254740993_a.up.sql": "", "09007199254740992_b.up.sql": "" };
  expect(inMemory(huge).versions()).toEqual(["09007199254740992", "9007199254740993"]);
  const flyway = inMemory({ "R__ab.sql": "", "R__a_z.sql": "", "B2__x.sql": "", "V2__x.sql": "", "V10__x.sql": "" });
  expect(flyway.versions()).toEqual(["2", "B2", "10", "R__a_z", "R__ab"]);
  expect(flyway.contents().map(({ checkpoint }) => checkpoint)).toEqual([false, true, false, false, false]);
});

test("annotations end statements and turn transactions off, and lines keep their numbers", () => {
  const text = `-- +migrate Up notransaction
SELECT 1
GO
-- +migrate StatementBegin
CREATE FUNCTION f() RETURNS int AS $$ BEGIN RETURN 1; END $$ LANGUAGE plpgsql
-- +migrate StatementEnd
SELECT 3;
-- +migrate Down
SELECT 4;`;
  const [{ up, down }] = inMemory({ "1.sql": text }, { lineSeparator: "GO" }).contents();
  expect([up, down].map((script) => [script.txMode, script.statements.map(({ line }) => line)])).toEqual([
    ["none", [2, 5, 7]],
    [undefined, [9]],
  ]);

  const modes = (files) =>
    inMemory(files)
      .contents()
      .flatMap(({ up, down }) => [up.txMode, down?.txMode]);
  expect(modes({ "1_a.sql": "-- +goose NO TRANSACTION\n-- +goose Up\n-- +goose Down\n" })).toEqual(["none", "none"]);
  expect(modes({ "1_a.sql": "-- migrate:up\n-- migrate:down transaction:false\n" })).toEqual([undefined, "none"]);
  expect(modes({ "V1__a.sql": "", "V1__a.sql.conf": "executeInTransaction = false\n" })).toEqual(["none", undefined]);
  const [drizzle] = inMemory({ "0_a.sql": "SELECT 1--> statement-breakpoint SELECT 2" }).contents("mysql");
  expect(sqlOf(drizzle.up)).toEqual(["SELECT 1", "SELECT 2"]);
});

test("what the tools themselves put up with is read", () => {
  const banner = `------\n-- Up\n------\n--it's a note\n${create("a")}`;
  const odd = `-- +goose Up\n-- +goose Statement Begin\n${create("a")}-- +goose Down\ncan't be undone`;
  for (const text of [banner, odd]) {
    expect(sqlOf(inMemory({ "1_a.sql": text }).contents("mysql")[0].up)).toEqual(["CREATE TABLE a (id int)"]);
  }
});

test("an Atlas archive has checks, a migration and a way back", () => {
  const text = `-- atlas:txtar\n\n-- checks/a.sql --\n-- atlas:assert oneof\nSELECT 1;\n-- migration.sql --\n${create("a")}-- down.sql --\n${drop("a")}`;
  const [{ up, down }] = inMemory({ "1_a.sql": text }).contents();
  expect([sqlOf(up), sqlOf(down), up.checks.map((check) => [check.oneOf, sqlOf(check)])]).toEqual([
    ["CREATE TABLE a (id int)"],
    ["DROP TABLE a"],
    [[true, ["SELECT 1"]]],
  ]);
});

test("placeholders and variables are filled in where their tool would", () => {
  const variable = (name: string) => ({ FLYWAY_PLACEHOLDERS_B: "2", X: "x" })[name];
  const first = (files, options = {}) => sqlOf(inMemory(files, { variable, ...options }).contents()[0].up);
  expect(first({ "V1__a.sql": "-- ${c}\nSELECT ${A}, ${b};" }, { placeholders: { a: "$&" } })).toEqual([
    "SELECT $&, 2",
  ]);
  expect(first({ "V1__a.sql": "SELECT '${a}';" }, { placeholders: false })).toEqual(["SELECT '${a}'"]);
  const goose = "-- +goose Up\n-- +goose ENVSUB ON\nSELECT '$X${X}${Y:-y}',\n-- +goose ENVSUB OFF\n'$X';";
  expect(first({ "1_a.sql": goose })[0].replace(/\s+/g, " ")).toBe("SELECT 'xxy', '$X'");
});

const [A, UNDO] = [create("a"), drop("a")];

test.each([
  ["1_a.sql", `${A}-- +migrate Up\n`, /before any up marker/, 1],
  ["1_a.sql", `-- +migrate Up\n${A}-- +migrate Dwon\n${UNDO}`, /looks like a marker/, 3],
  ["1_a.sql", `-- +migrate Up\n${A}--+migrate Down\n${UNDO}`, /looks like a marker/, 3],
  ["1_a.sql", `-- +migrate Up\n${A}-- +migrate down notransaction\n${UNDO}`, /looks like a marker/, 3],
  ["1_a.sql", `-- +migrate Up\n${A}-- +migrat Down\n${UNDO}`, /would run forward/, 4],
  ["1_a.sql", `-- +goose Up\n${A}  -- +goose Down\n${UNDO}`, /looks like a marker/, 3],
  ["1_a.sql", `-- +goose Up\n${A}-- goose Down\n${UNDO}`, /would run forward/, 4],
  ["1_a.sql", `-- +goose Up\n${A}-- +migrate Down\n${UNDO}`, /marker|would run forward/, undefined],
  ["1_a.sql", `-- migrate:up\n${A}-- migrate: down\n${UNDO}`, /looks like a marker/, 3],
  ["1_a.sql", `-- UP\n${A}-- DONW\n${UNDO}`, /would run forward/, 4],
  ["1_a.sql", `${A}-- DOWN\n${UNDO}`, /would run forward/, 3],
  ["1_a.sql", `${A}---- create above / drop below ----\n${UNDO}`, /would run forward/, 3],
  ["1_a.sql", `${A}-- schemaplan:dwon\n${UNDO}`, /would run forward/, 3],
  ["1_a.sql", `-- atlas:txtar\n\n-- migration.sql --\n${A}-- donw.sql --\n${UNDO}`, /donw.sql is unknown/, 5],
  ["V1__a.sql", "\nSELECT '${a}';", /\$\{a\} has no value/, 2],
])("%s is refused for %j", (name, text, message, line) => {
  expect(() => inMemory({ [name]: text }).contents()).toThrow(
    expect.objectContaining({
      code: "INVALID_MIGRATION",
      message: expect.stringMatching(message),
      location: expect.objectContaining({ file: `/m/${name}`, ...(line && { line }) }),
    }),
  );
});

test.each([
  [{ "1_a.sql": "", "01_b.sql": "" }, /same version/],
  [{ "V1__a.sql": "", "V1.0__b.sql": "" }, /same version/],
  [{ "2_a.sql": "", "10_b.sql": "", "reset.sql": "" }, /reset.sql has no number/],
  [{ "meta/_journal.json": '{"entries":[{"tag":"0_a","when":1}]}' }, /0_a.sql, which is not there/],
  [{ "meta/_journal.json": "<<<<<<< ours" }, /not a valid Drizzle journal/],
])("%j is refused", (files, message) => {
  expect(() => inMemory(files).versions()).toThrow(message);
});

test.each([
  ["goose", "schema.sql"],
  ["goose", "3_seed.go"],
  ["golang-migrate", "7_x.down.sql"],
  ["flyway", "afterMigrate.sql"],
  ["drizzle", "0002_forgotten.sql"],
])("in %s, %s is left out with a warning", (format, name) => {
  const read = inMemory({ ...SAMPLES[format], [name]: create("x") });
  expect(read.versions()).toHaveLength(3);
  expect(read.warnings).toEqual([expect.stringContaining(`${name} is left out`)]);
});

test.each([
  ["009", "010"],
  ["1.0.9", "1.0.10"],
  ["20240101000000", "20260304050607"],
  ["202401010000", "202603040506"],
  ["2024_01_31_1200", "2026_03_04_0506"],
  ["20260304", "20260305"],
  ["1700000000", "1772600767"],
  ["1700000000000", "1772600767000"],
])("after %s comes %s", (last, next) => {
  expect(nextNumber(last, new Date("2026-03-04T05:06:07Z"))).toBe(next);
});
