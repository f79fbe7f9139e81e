import { randomBytes } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { hash, plan } from "../src/index.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { project } from "./support/project.js";

/** Plans from a migration to a schema. With `up`, a template replaces the planned statements by these. */
async function planned({ dialect, devUrl }, { from, to, up, down, ...options }) {
  const { cwd } = project({ "migrations/1_first.sql": from, "schema.sql": to });
  await hash({ cwd });
  const content = `${up}\n${down ? `-- schemaplan:down\n-- ${down}\n` : ""}`;
  const templates = up && [{ name: "{{version}}.sql", content }];
  const scratch = process.env.SCHEMAPLAN_TEST_EMBEDDED ? undefined : devUrl;
  const { plans, files } = await plan({ cwd, dialect, devUrl: scratch, templates, dryRun: true, ...options });
  const marks = (changes) =>
    changes
      .flatMap(({ hazards }) => hazards)
      .filter(({ code }) => /^(DS|MF|RV|MY101)/.test(code))
      .map(({ code, message }) => `${code} ${message.replaceAll('"public".', "").replaceAll('"', "")}`);
  return {
    up: marks(plans.flatMap(({ changes }) => changes)),
    down: marks(plans.flatMap(({ reverse }) => reverse)),
    files: files.map((file) => file.content),
  };
}

/** A trigger that fails whoever inserts a row. */
const REFUSING_TRIGGER = {
  postgres: `CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'no'; END $$;
    CREATE TRIGGER refuse BEFORE INSERT ON line FOR EACH ROW EXECUTE FUNCTION refuse();`,
  mysql: "CREATE TRIGGER refuse BEFORE INSERT ON line FOR EACH ROW SIGNAL SQLSTATE '45000';",
  sqlite: "CREATE TRIGGER refuse BEFORE INSERT ON line BEGIN SELECT raise(ABORT, 'no'); END;",
};

const shop = (dialect, more = "") => `
  CREATE TABLE country (code varchar(2) PRIMARY KEY, CONSTRAINT two_letters CHECK (length(code) = 2 AND code = upper(code)));
  CREATE TABLE sale (
    id int PRIMARY KEY, country varchar(2) NOT NULL, email varchar(80) NOT NULL UNIQUE, state varchar(9) NOT NULL,
    FOREIGN KEY (country) REFERENCES country (code),
    CONSTRAINT has_at CHECK (email LIKE '%@%'), CONSTRAINT known CHECK (state IN ('open', 'paid')));
  CREATE TABLE line (
    sale int NOT NULL, place int NOT NULL, cents int, twice bigint GENERATED ALWAYS AS (place * 2) STORED${more},
    PRIMARY KEY (sale, place), FOREIGN KEY (sale) REFERENCES sale (id), CONSTRAINT high CHECK (place > 500));
  ${REFUSING_TRIGGER[dialect]}`;

describeOn(...ALL_ENGINES)("$dialect", (engine) => {
  const { dialect } = engine;
  const additive = {
    from: `${shop(dialect)} INSERT INTO country VALUES ('NZ');`,
    to: shop(dialect, ", note text"),
    down: "ALTER TABLE line DROP COLUMN note;",
  };

  test("a wrong statement is found by its rows, in a table that is hard to fill", async () => {
    const up = "{{up}}UPDATE line SET cents = cents - cents % 10;";
    expect((await planned(engine, { ...additive, up })).up).toEqual([
      "DS104 Changes the values of column cents of table line: 3 becomes 0",
    ]);
  });

  test("rows that go missing or are duplicated are found", async () => {
    const tables = "CREATE TABLE few (a int); CREATE TABLE many (a int);";
    const { up } = await planned(engine, {
      from: tables,
      to: `${tables} CREATE TABLE other (a int);`,
      up: "{{up}}DELETE FROM few WHERE a IS NULL; INSERT INTO many SELECT a FROM many WHERE a IS NULL;",
    });
    expect(up).toEqual([
      "DS105 Loses rows of table few: 3 rows in the proof became 2",
      "DS104 Duplicates rows of table many: 3 rows in the proof became 4",
    ]);
  });

  test("widening and filling are not marked, and a mark of the planner's gets an example, through renames", async () => {
    const [narrow, wide] = dialect === "sqlite" ? ["int", "text"] : ["numeric(10,2)", "numeric(12,4)"];
    const { up, down, files } = await planned(engine, {
      from: `CREATE TABLE rate (id int PRIMARY KEY, v ${narrow}, unit varchar(5));`,
      to: `CREATE TABLE price (id bigint PRIMARY KEY, amount ${wide}, unit varchar(9) NOT NULL DEFAULT 'kg');`,
      rename: ["rate=price", "rate.v=amount"],
    });
    expect(up).toEqual([]);
    const example =
      dialect === "sqlite" ? "'0.1234567890123456789' becomes 0.12345678901234568" : "1.1234 becomes 1.12";
    expect(down.filter((mark) => mark.includes("amount"))).toEqual([expect.stringMatching(`^DS104 .*: ${example}$`)]);
    expect(files[0].split("-- schemaplan:down")[1]).toContain(example);
  });

  test("the down of a dropped NOT NULL column is a caution, even if a migration has inserted rows", async () => {
    const { down } = await planned(engine, {
      from: "CREATE TABLE tier (id int PRIMARY KEY, label text NOT NULL); INSERT INTO tier VALUES (1, 'free');",
      to: "CREATE TABLE tier (id int PRIMARY KEY);",
    });
    expect(down).toEqual([expect.stringMatching(/^(MF103|MY101) Adds column label of table tier as NOT NULL/)]);
  });
});

describeOn("postgres")("$dialect", (engine) => {
  test("refused values hide no others, and a refusal that nothing foretold is a caution", async () => {
    const table = (a, b, c) => `CREATE TABLE t (a ${a}, b ${b}, c ${c});`;
    const { up } = await planned(engine, {
      from: table("bigint", "varchar(20)", "int"),
      to: table("int", "varchar(5)", "bigint"),
      up: `ALTER TABLE t ALTER a TYPE int;
        ALTER TABLE t ALTER b TYPE varchar(5) USING regexp_replace(b, '(.{5}).+', '\\1');
        ALTER TABLE t ALTER c TYPE bigint USING c + 0 * (1 / c);`,
    });
    expect(up).toContainEqual(
      expect.stringMatching(/^DS104 Changes the values of column b of table t: 'A.*z' becomes/),
    );
    expect(up.filter((mark) => mark.includes("column a"))).toEqual([expect.stringMatching(/^MF192/)]);
    expect(up.filter((mark) => mark.includes("column c"))).toEqual([
      "MF193 Fails if column c of table t holds a value such as 0",
    ]);
  });

  test("a value that only the way back changes is marked only there", async () => {
    const { up, down } = await planned(engine, {
      from: "CREATE TABLE t (v int);",
      to: "CREATE TABLE t (v bigint);",
      up: "{{up}}",
      down: "ALTER TABLE t ALTER v TYPE int USING v / 10 * 10;",
    });
    expect([up, down]).toEqual([
      [],
      ["DS104 Changes the values of column v of table t: 2123456789 becomes 2123456780"],
    ]);
  });

  test("a down that refuses a migration's rows is a caution", async () => {
    const { down } = await planned(engine, {
      from: "CREATE TABLE t (v int CHECK (v > 0)); INSERT INTO t VALUES (NULL);",
      to: "CREATE TABLE t (v int NOT NULL DEFAULT 0);",
    });
    expect(down).toEqual(["RV103 Fails on rows that earlier migrations have inserted"]);
  });

  const guarded = (labels, scale) => `
    CREATE TYPE state AS ENUM (${labels});
    CREATE DOMAIN code AS text NOT NULL CHECK (VALUE ~ '^[A-Z]{3}$');
    CREATE TABLE log (
      id int GENERATED ALWAYS AS IDENTITY, day date NOT NULL, code code, state state NOT NULL DEFAULT 'new',
      amounts numeric(10,${scale})[]) PARTITION BY RANGE (day);
    CREATE TABLE log_2019 PARTITION OF log FOR VALUES FROM ('2019-01-01') TO ('2020-01-01');
    ALTER TABLE log ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
    CREATE RULE ignore AS ON INSERT TO log DO INSTEAD NOTHING;`;

  test("partitions, domains and row security are filled by a user who is no superuser", async () => {
    const database = await engine.database();
    const role = `planner_${randomBytes(6).toString("hex")}`;
    await database.query(`CREATE ROLE ${role} LOGIN CREATEDB PASSWORD 'planner'`);
    onTestFinished(async () => void (await database.query(`DROP ROLE ${role}`)));
    const devUrl = Object.assign(new URL(database.url), { username: role, password: "planner" }).href;
    // The new label must be committed before the default can use it, so the plan has two files.
    const schemas = {
      from: guarded("'new'", 2),
      to: guarded("'new', 'old'", 1).replace("DEFAULT 'new'", "DEFAULT 'old'"),
    };

    const { up, files } = await planned({ ...engine, devUrl }, schemas);
    expect(files).toHaveLength(2);
    expect(up[0]).toMatch(/^DS104 .*column amounts of table log.*1\.12.* becomes .*1\.1\b/);
  });
});
