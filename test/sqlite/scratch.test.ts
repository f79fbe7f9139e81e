import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { diff } from "../../src/commands/diff.js";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { temporaryFolder } from "../support/engines.js";
import { project } from "../support/project.js";
import { scratchWith, sqlBetween } from "./support.js";

const dialect = await loadPlanningDialect("sqlite");

describe("a schema cannot reach a file", () => {
  test.for([
    ["ATTACH 'FILE' AS other; CREATE TABLE other.t (a);", /ATTACH reaches outside/],
    ["/* first */ attach database 'FILE' as other;", /ATTACH reaches outside/],
    ["VACUUM main INTO 'FILE';", /VACUUM INTO reaches outside/],
    [".output FILE\nSELECT 1;", /\.output is a command of the native client/],
    [".open FILE\nCREATE TABLE t (a);", /\.open is a command of the native client/],
  ] as const)("%s", async ([sql, error]) => {
    const file = join(temporaryFolder(), "other.db");
    await expect(sqlBetween("", sql.replace("FILE", file))).rejects.toThrow(error);
    expect(existsSync(file)).toBe(false);
  });

  test("not behind another statement either", async ({ onTestFinished }) => {
    const file = join(temporaryFolder(), "other.db");
    const scratch = await dialect.startScratch({ warn() {} });
    onTestFinished(() => scratch.close());
    const sql = `CREATE TABLE t (a); ATTACH '${file}' AS other`;
    await expect(scratch.run({ sql, file: "test", line: 1 })).rejects.toThrow("more than one statement");
    expect(existsSync(file)).toBe(false);
  });
});

test("what only tunes a file or the shell is passed over", async () => {
  const tuning =
    ".headers on\nPRAGMA journal_mode = WAL; PRAGMA main.max_page_count = 1; PRAGMA query_only = 1; VACUUM;";
  expect(await sqlBetween("CREATE TABLE t (a);", `${tuning} CREATE TABLE t (a);`)).toBe("");
});

test("a view or foreign key that names nothing is warned of", async () => {
  const { cwd } = project({
    "empty.sql": "",
    "schema.sql": `CREATE TABLE b (x REFERENCES user (id), y REFERENCES USERS (ID), z REFERENCES users (di), w REFERENCES users);
      CREATE VIEW v AS SELECT nme FROM users; CREATE VIEW fine AS SELECT own(name), "text" FROM users;
      CREATE TABLE users (id PRIMARY KEY, name);`,
  });
  const { warnings } = await diff({ cwd, dialect: "sqlite", from: "empty.sql", to: "schema.sql" });
  expect(warnings.toSorted()).toEqual([
    'A foreign key of table "b" refers to column "di" of table "users", which the schema does not create.',
    'A foreign key of table "b" refers to table "user", which the schema does not create.',
    'View "v" cannot be read: no such column: nme.',
  ]);
});

describe("the shell's output loads as it is", () => {
  const table = "CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT);";
  const search = "CREATE VIRTUAL TABLE f USING fts3(body)";
  const shadows = `
    CREATE TABLE IF NOT EXISTS 'f_content'(docid INTEGER PRIMARY KEY, 'c0body');
    CREATE TABLE IF NOT EXISTS 'f_segments'(blockid INTEGER PRIMARY KEY, block BLOB);`;
  const dumped = `PRAGMA writable_schema=ON;
    INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','f','f',0,'${search}');`;
  const dump = (middle: string) => `PRAGMA foreign_keys=OFF; BEGIN TRANSACTION; ${table} ${middle}
    ANALYZE sqlite_schema; DELETE FROM sqlite_sequence; PRAGMA writable_schema=OFF; COMMIT;`;
  const internal = "CREATE TABLE sqlite_sequence(name,seq); CREATE TABLE sqlite_stat1(tbl,idx,stat);";

  test.for([
    [".dump", dump(dumped + shadows)],
    [".dump after VACUUM", dump(shadows + dumped)],
    [".schema", `${table} ${internal} ${search}\n/* f(body) */; ${shadows}`],
    [".schema of an older shell", `${table} ${search}; ${shadows.replaceAll("IF NOT EXISTS ", "")}`],
  ])("%s", async ([, sql]) => expect(await sqlBetween(`${table} ${search};`, sql)).toBe(""));

  test("but a table of the user's that a module needs is an error", async () => {
    const clash = "CREATE TABLE f_data (mine TEXT); CREATE VIRTUAL TABLE f USING fts5(body);";
    await expect(sqlBetween("", clash)).rejects.toThrow(/f_data.* already exists/);
  });
});

test("functions, collations and modules of the application need not be there", async () => {
  const schema = (more: string) => `
    CREATE TABLE t (a TEXT COLLATE icu UNIQUE CHECK (is_email(a)), b AS (slug(a)) STORED, c DEFAULT (uuid()) ${more});
    CREATE INDEX i ON t (fold(a), b COLLATE "de phonebook") WHERE is_live(c);
    CREATE VIRTUAL TABLE v USING vec0(e float[4]);`;
  const sql = await sqlBetween(schema(""), schema("NOT NULL"));
  expect(sql).toContain('"a" TEXT COLLATE "icu"');
  expect(sql).toContain('CREATE INDEX "i" ON "t" (fold(a), "b" COLLATE "de phonebook") WHERE is_live(c)');
});

test("a table whose key has a collation of the application can be copied", async () => {
  const table = (name: string) => `CREATE TABLE ${name} (k COLLATE icu PRIMARY KEY) WITHOUT ROWID;`;
  const scratch = await scratchWith(
    `${table("t")} ${table("u")} INSERT INTO t VALUES ('a'); INSERT INTO u SELECT k FROM t;`,
  );
  const stored = await scratch.query("SELECT sql FROM sqlite_master WHERE name = 'u'").finally(() => scratch.close());
  expect(stored).toEqual([{ sql: table("u").slice(0, -1) }]);
});

test("a temporary object is named in a warning", async () => {
  const { cwd } = project({ "from.sql": "", "to.sql": "CREATE TEMP VIEW v AS SELECT 1;" });
  const { changed, warnings } = await diff({ cwd, dialect: "sqlite", from: "from.sql", to: "to.sql" });
  expect(changed).toBe(false);
  expect(warnings).toEqual([expect.stringContaining('temporary view "v" is not managed')]);
});
