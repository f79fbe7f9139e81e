import { expect, test } from "vitest";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { diffRealms } from "../../src/diff/diff.js";
import { planSteps } from "../../src/plan/planner.js";
import { realmOf, scratchWith } from "./support.js";

const dialect = await loadPlanningDialect("sqlite");

const KEY = "id INTEGER PRIMARY KEY";
const SHAPES = [
  ...[
    "",
    "NOT NULL",
    "NOT NULL ON CONFLICT REPLACE",
    "CONSTRAINT needed NOT NULL",
    "DEFAULT 1",
    "DEFAULT '1'",
    "DEFAULT -1",
    "DEFAULT (1 + 1)",
    "COLLATE NOCASE",
    "UNIQUE",
    "UNIQUE ON CONFLICT IGNORE",
    ", UNIQUE (v DESC)",
    ", UNIQUE (v COLLATE RTRIM)",
    ", UNIQUE (v, id)",
    "CHECK (v <> 'a')",
    "CHECK (v <> 'A')",
    "CONSTRAINT named CHECK (v <> 'a')",
    "REFERENCES t",
    "REFERENCES t (v)",
    "REFERENCES t ON DELETE CASCADE",
    "REFERENCES t ON UPDATE CASCADE",
    "REFERENCES t DEFERRABLE INITIALLY DEFERRED",
    ", w AS (v + 1)",
    ", w AS (v + 1) STORED",
    ", w",
  ].map((clause) => `(${KEY}, v INT ${clause})`),
  ...["AUTOINCREMENT", "DESC", "ON CONFLICT REPLACE"].map((clause) => `(${KEY} ${clause}, v INT)`),
  ...["STRICT", "WITHOUT ROWID"].map((option) => `(${KEY}, v INT) ${option}`),
  `(v INT, ${KEY})`,
  `(${KEY}, v INTEGER)`,
  "(id INTEGER, v INT)",
  "(id INTEGER, v INT, PRIMARY KEY (v, id))",
];

const schema = (shape: string) =>
  `CREATE TABLE t ${shape}; CREATE INDEX i ON t (v); CREATE VIEW u AS SELECT id, v FROM t;`;
const realms = await Promise.all(SHAPES.map((shape) => realmOf(schema(shape))));

test.for(SHAPES)("a table %s becomes every other, and keeps its rows", async (shape) => {
  const from = realms[SHAPES.indexOf(shape)];
  for (const [at, to] of realms.entries()) {
    if (to === from) continue;
    const statements = planSteps(from, to, dialect).flatMap((step) => step.statements);
    expect(statements, SHAPES[at]).not.toEqual([]);
    const rows = "INSERT INTO t (id, v) VALUES (3, 8), (8, 3);";
    const scratch = await scratchWith(schema(shape) + rows + statements.join(";\n"));
    expect(diffRealms(await dialect.inspect(scratch), to, dialect.comparison), SHAPES[at]).toEqual([]);
    expect(await scratch.query("SELECT sum(id * v) AS total FROM u"), SHAPES[at]).toEqual([{ total: 48 }]);
    await scratch.close();
  }
});
