import Database from "better-sqlite3";
import fc from "fast-check";
import { expect, test } from "vitest";
import { wrapSqlite } from "../../src/database/sqlite/connection.js";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { planSteps } from "../../src/plan/planner.js";
import { creationOf } from "../../src/source/state-loaders.js";
import { isLong, seed } from "./settings.js";

const dialect = await loadPlanningDialect("sqlite");

// SQLite's catalog is text that we parse, and its grammar allows far more than people write.

const some = (choices: string, maxLength: number, separators = [" ", " ", "\n", "/*,*/", " --)\n"]) =>
  fc
    .array(fc.tuple(fc.constantFrom(...separators), fc.constantFrom(...choices.split("|"))), { maxLength })
    .map((parts) => parts.flat().join(""));

const column = (names: string) =>
  fc.tuple(
    fc.constantFrom(...names.split("|")),
    some("int|INTEGER|text|'odd type'|key|decimal(1, -2)|without|strict", 2),
    some(
      "NOT NULL|NULL|UNIQUE|PRIMARY KEY|PRIMARY KEY DESC|AUTOINCREMENT|ON CONFLICT FAIL|CONSTRAINT n|CONSTRAINT 'm'|" +
        "DEFAULT -1|DEFAULT x'00'|DEFAULT word|DEFAULT \"q\"|DEFAULT (1 + (2))|DEFAULT + .5e1|DEFAULT NULL|COLLATE nocase|" +
        "CHECK (a > 0)|CHECK ((a) <> (')'))|REFERENCES t|REFERENCES [p] (x) ON DELETE SET DEFAULT|REFERENCES p MATCH FULL|" +
        "REFERENCES p ON INSERT CASCADE|DEFERRABLE INITIALLY DEFERRED|NOT DEFERRABLE|AS (a)|GENERATED ALWAYS AS (1) STORED",
      4,
    ),
  );
const constraints = some(
  "CONSTRAINT n|PRIMARY KEY (a)|PRIMARY KEY ('a' COLLATE rtrim DESC)|PRIMARY KEY (a AUTOINCREMENT)|PRIMARY KEY ((a), A)|" +
    "UNIQUE (a)|UNIQUE ([a] DESC) ON CONFLICT REPLACE|CHECK (t.a) ON CONFLICT IGNORE|" +
    "FOREIGN KEY (a) REFERENCES t (a) DEFERRABLE INITIALLY DEFERRED|FOREIGN KEY ('A') REFERENCES p NOT DEFERRABLE",
  3,
  [", ", ", ", " "],
);
const tables = fc
  .tuple(column("a|'a'|[A]|`a`"), column("b|key|'x y'|generated|\"check\"|if"), constraints, some("WITHOUT ROWID", 1))
  .map(([first, second, rest, options]) => `CREATE TABLE t (${first.join(" ")}, ${second.join(" ")}${rest})${options}`);

const FACTS = [
  `SELECT name, words(type), "notnull", pk, hidden FROM pragma_table_xinfo('t')`,
  `SELECT "table", lower("from"), "to", on_update, on_delete FROM pragma_foreign_key_list('t') ORDER BY 1, 2, 3, 4, 5`,
  `SELECT x.name, lower(x.coll) FROM pragma_index_list('t') i, pragma_index_xinfo(i.name) x WHERE key ORDER BY 1, 2`,
];

async function load(sql: string) {
  const database = new Database(":memory:");
  // The type that SQLite reports holds its comments, and what is left of its quotes.
  database.function("words", (type: string) => type.toLowerCase().replace(/\W/g, ""));
  try {
    try {
      database.exec(sql);
    } catch (refusal) {
      return { refusal };
    }
    const facts = FACTS.map((query) => database.prepare(query).raw().all());
    return { facts, realm: await dialect.inspect(wrapSqlite(database)) };
  } finally {
    database.close();
  }
}

test("any table that SQLite accepts is written back as the same table", {
  timeout: isLong ? 0 : undefined,
}, async () => {
  const property = fc.asyncProperty(tables, async (sql) => {
    const given = await load(sql);
    fc.pre(!given.refusal);
    const [{ statements }] = creationOf(given.realm, dialect);
    const again = await load(statements[0]);
    expect(again.refusal, statements[0]).toBeUndefined();
    expect(again.facts, statements[0]).toEqual(given.facts);
    expect(planSteps(again.realm, given.realm, dialect)).toEqual([]);
  });
  await fc.assert(property, { seed, numRuns: isLong ? 10_000 : 200 });
});
