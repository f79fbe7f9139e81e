import { describe, expect, test } from "vitest";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { planSteps } from "../../src/plan/planner.js";
import { realmOf, sqlBetween } from "./support.js";

const dialect = await loadPlanningDialect("sqlite");

async function stepsBetween(from: string, to: string) {
  return planSteps(await realmOf(from), await realmOf(to), dialect);
}

test("a rebuild says why it is needed, and shows how NULLs are filled", async () => {
  const rest = "CREATE INDEX by_name ON pet (name); CREATE VIEW names AS SELECT name FROM pet;";
  const sql = await sqlBetween(
    `CREATE TABLE pet (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT); ${rest}`,
    `CREATE TABLE pet (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL DEFAULT 'Rex' UNIQUE); ${rest}`,
  );
  expect(sql).toMatchInlineSnapshot(`
    "-- Stop DROP TABLE from cascading to rows in other tables. This has no effect inside a transaction
    PRAGMA foreign_keys = OFF;

    -- Rebuild table "pet": change column "name" (NULLs take its default), add unique key
    CREATE TABLE "new_pet" (
      "id" INTEGER PRIMARY KEY AUTOINCREMENT,
      "name" TEXT NOT NULL DEFAULT 'Rex',
      UNIQUE ("name")
    );
    INSERT INTO sqlite_sequence (name, seq)
    SELECT 'new_pet', seq FROM sqlite_sequence WHERE name = 'pet' COLLATE NOCASE;
    INSERT INTO "new_pet" ("id", "name")
    SELECT "id", coalesce("name", 'Rex') FROM "pet";
    DROP TABLE "pet";
    PRAGMA legacy_alter_table = ON;
    ALTER TABLE "new_pet" RENAME TO "pet";
    PRAGMA legacy_alter_table = OFF;

    -- Create index "by_name" of table "pet"
    CREATE INDEX "by_name" ON "pet" ("name");

    PRAGMA foreign_keys = ON;
    "
  `);
});

describe("ALTER TABLE is used where it is safe for any rows", () => {
  const verbs = async (from: string, to: string, rest = "") =>
    (await stepsBetween(`CREATE TABLE t (${from}); ${rest}`, `CREATE TABLE t (${to}); ${rest}`)).map(
      ({ comment }) => comment.split(" ")[0],
    );

  test.for([
    ["b TEXT", "Add"],
    ["b INTEGER NOT NULL DEFAULT -1", "Add"],
    ["b REFERENCES t (a)", "Add"],
    ["b CHECK (b > a)", "Add"],
    ["b AS (a + 1)", "Add"],
    ["b NOT NULL", "Rebuild"],
    ["b UNIQUE", "Rebuild"],
    ["b DEFAULT CURRENT_TIME", "Rebuild"],
    ["b DEFAULT (1 + 1)", "Rebuild"],
    ["b DEFAULT 1 REFERENCES t (a)", "Rebuild"],
    ["b AS (a + 1) STORED", "Rebuild"],
    ["b AS (c + 1), c", "Rebuild"],
  ])("adding %s", async ([column, verb]) => expect(await verbs("a", `a, ${column}`)).toEqual([verb]));

  test.for([
    ["CREATE VIEW v AS WITH w (x) AS (SELECT a y FROM t) SELECT CAST(x AS TEXT) AS z FROM w ORDER BY z DESC", "Drop"],
    ["CREATE VIEW v AS SELECT j.value FROM t, json_each(t.a) AS j WHERE a IS NOT DISTINCT FROM 1", "Drop"],
    [
      "CREATE TRIGGER g AFTER INSERT ON t BEGIN UPDATE OR IGNORE t SET a = new.a; SELECT RAISE(FAIL, 'no'); END",
      "Drop",
    ],
    ["CREATE VIEW v AS SELECT 1 FROM missing", "Rebuild"],
    ["CREATE VIEW v AS SELECT missing FROM t", "Rebuild"],
    ["CREATE VIRTUAL TABLE u USING vec0(e); CREATE VIEW v AS SELECT e FROM u", "Rebuild"],
    ['CREATE TABLE u (s CHECK (s <> "text"))', "Rebuild"],
  ])("dropping a column beside %s", async ([rest, verb]) => expect(await verbs("a, b", "a", rest)).toEqual([verb]));

  test("dropping a column after a comment with a comma", async () =>
    expect(await verbs("a, -- one, two\n b", "a")).toEqual(["Rebuild"]));
});

test.for([
  ["TABLE t (a, b UNIQUE)", "TABLE t (a)", ["DS103"]],
  ["TABLE t (a, b)", "TABLE t (a)", ["DS103"]],
  ["TABLE t (a, b AS (a))", "TABLE t (a)", []],
  ["TABLE t (a, b)", "TABLE t (a, b AS (a))", ["DS104"]],
  ["TABLE t (a TEXT)", "TABLE t (a INTEGER)", ["DS104"]],
  ["TABLE t (a INTEGER)", "TABLE t (a REAL)", ["DS104"]],
  ["TABLE t (a INTEGER)", "TABLE t (a TEXT)", []],
  ["TABLE t (a ANY) STRICT", "TABLE t (a ANY)", ["DS104"]],
  ["TABLE t (a VARCHAR(9))", "TABLE t (a TEXT NOT NULL)", []],
  ["VIRTUAL TABLE t USING fts5(a, b)", "VIRTUAL TABLE t USING fts5(a)", ["DS103"]],
  ["VIRTUAL TABLE t USING fts5(a)", "VIRTUAL TABLE t USING fts5(a, content='')", ["DS103"]],
  ["VIRTUAL TABLE t USING fts5(a)", "VIRTUAL TABLE t USING fts5(a, content=u)", ["DS104"]],
  ["VIRTUAL TABLE t USING fts5(a, content='')", "VIRTUAL TABLE t USING fts5(a)", ["DS104"]],
  ["VIRTUAL TABLE t USING fts5(a, b, content=u)", "VIRTUAL TABLE t USING fts5(a, content=u)", []],
  ["VIRTUAL TABLE t USING vec0(v float[4])", "VIRTUAL TABLE t USING vec0(v float[8])", ["DS104"]],
] as const)("data loss from %s to %s", async ([from, to, codes]) => {
  const steps = await stepsBetween(`CREATE ${from}`, `CREATE ${to}`);
  expect(steps.flatMap(({ hazards = [] }) => hazards.map(({ code }) => code))).toEqual(codes);
});

test("the tables of an unknown module are left alone, and named", async () => {
  const realm = await realmOf("CREATE VIRTUAL TABLE v USING vec0(e float[4]); CREATE TABLE v_chunks (id)");
  expect(realm.objects.map(({ name }) => name)).toEqual(["v"]);
  expect(realm.unmanaged).toEqual(['table "v_chunks" (assumed to belong to virtual table "v")']);
});
