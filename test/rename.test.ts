import { describe, expect, test } from "vitest";
import { apply, down, plan } from "../src/index.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { project } from "./support/project.js";
import { type Transitions, transitionsOn } from "./support/transition.js";

/** Plans `from` and fills it, plans `to` with these options, and checks the way there and back. */
async function migrate({ begin }: Transitions, { from, data, to, query, ...options }) {
  const { cwd, planning, database, expectSchema } = await begin({ from, to });
  const { url } = database;
  await database.load(data);
  const result = await plan({ ...planning, to: "to.sql", ...options });
  await apply({ cwd, url });
  await expectSchema(database, "to");
  const found = await database.values(query);
  await down({ cwd, url, count: result.plans.length });
  await expectSchema(database, "from");
  return { ...result, found, text: result.files.map(({ content }) => content).join("") };
}

const shop = (users: string, name: string) => `
  CREATE TABLE ${users} (id int PRIMARY KEY, ${name} varchar(20) UNIQUE, age int, CHECK (${name} <> ''));
  CREATE TABLE orders (id int PRIMARY KEY, buyer int, FOREIGN KEY (buyer) REFERENCES ${users} (id));
  CREATE INDEX by_name ON ${users} (${name}, age);
  CREATE VIEW names AS SELECT ${name} FROM ${users};
  CREATE VIEW counted AS SELECT count(*) AS n FROM names;`;

const SHOP = {
  from: shop("users", "name"),
  data: "INSERT INTO users VALUES (1, 'Ada', 36); INSERT INTO orders VALUES (1, 1);",
  to: shop("people", "full_name"),
  query: "SELECT full_name FROM names",
};

describeOn(...ALL_ENGINES)("$dialect", async (engine) => {
  const transitions = await transitionsOn(engine);

  async function afterRenamingA(schema: (column: string) => string, query: string) {
    const data = "INSERT INTO t VALUES (7);";
    return (await migrate(transitions, { from: schema("a"), data, to: schema("b"), query, rename: ["t.a=b"] })).found;
  }

  test("a table and its column keep their rows, keys and views", async () => {
    const { found, text, warnings } = await migrate(transitions, {
      ...SHOP,
      rename: ["users.name=full_name", "users=people"],
    });
    expect(found).toEqual(["Ada"]);
    expect(text).not.toMatch(/DATA LOSS|DROP (TABLE|INDEX|COLUMN)/);
    expect(warnings).toEqual([]);
  });

  test("a table is asked about, and then its column", async () => {
    const asked: string[] = [];
    const confirmRename = ({ rename }) => asked.push(rename.replace("public.", "")) > 0;
    expect((await migrate(transitions, { ...SHOP, confirmRename })).found).toEqual(["Ada"]);
    expect(asked).toEqual(["users=people", "people.name=full_name"]);
  });

  test("a table can take the name of a view that goes", async () => {
    const { found } = await migrate(transitions, {
      from: "CREATE TABLE t2 (a int); CREATE VIEW t AS SELECT 1 AS a; CREATE VIEW v AS SELECT a FROM t;",
      data: "INSERT INTO t2 VALUES (7);",
      to: "CREATE TABLE t (a int); CREATE VIEW v AS SELECT a FROM t;",
      query: "SELECT a FROM v",
      rename: ["t2=t"],
    });
    expect(found).toEqual(["7"]);
  });

  test("a column that a check reads is renamed after a query has used an alias for its table", async () => {
    const schema = (name: string) =>
      `CREATE TABLE t (${name} int CHECK (${name} > 0)); CREATE VIEW v AS SELECT s.${name} FROM t s, t o;`;
    expect(await afterRenamingA(schema, "SELECT b FROM v")).toEqual(["7"]);
  });

  test("a key beside a rename can take a name that another table gives up", async () => {
    const schema = (column: string, first: string, second: string) =>
      `CREATE TABLE t (${column} int, CONSTRAINT ${first} UNIQUE (${column}));
       CREATE TABLE u (a int, CONSTRAINT ${second} UNIQUE (a));`;
    const { found } = await migrate(transitions, {
      from: schema("a", "one", "two"),
      data: "INSERT INTO t VALUES (7);",
      to: schema("b", "two", "three"),
      query: "SELECT b FROM t",
      rename: ["t.a=b"],
    });
    expect(found).toEqual(["7"]);
  });

  test("a column is renamed behind views, subqueries and USING", async () => {
    const schema = (name: string) => `
      CREATE TABLE t (${name} int);
      CREATE VIEW whole AS SELECT * FROM t;
      CREATE VIEW part AS SELECT ${name} FROM whole;
      CREATE VIEW nested AS SELECT ${name} FROM (SELECT ${name} FROM t) s;
      CREATE VIEW joined AS SELECT ${name} FROM t JOIN t o USING (${name});`;
    expect(await afterRenamingA(schema, "SELECT part.b + nested.b + joined.b FROM part, nested, joined")).toEqual([
      "21",
    ]);
  });

  test("two columns can swap names", async () => {
    const { found } = await migrate(transitions, {
      from: "CREATE TABLE t (a int, b varchar(5));",
      data: "INSERT INTO t VALUES (1, 'x');",
      to: "CREATE TABLE t (b int, a varchar(5), c int);",
      query: "SELECT a FROM t",
      rename: ["t.a=b", "t.b=a"],
    });
    expect(found).toEqual(["x"]);
  });
});

describeOn("postgres")("$dialect", async (engine) => {
  const transitions = await transitionsOn(engine);

  test("a key to a partitioned table can take the name of one of its hidden parts", async () => {
    const schema = (table, key) => `
      CREATE TABLE ${table} (id int PRIMARY KEY) PARTITION BY RANGE (id);
      CREATE TABLE rest PARTITION OF ${table} DEFAULT;
      ALTER TABLE ${table} ADD CONSTRAINT ${key} FOREIGN KEY (id) REFERENCES ${table};`;
    const { found } = await migrate(transitions, {
      from: schema("a", "fk"),
      data: "INSERT INTO a VALUES (7);",
      to: schema("b", "fk_1"),
      query: "SELECT id FROM b",
      rename: ["a=b"],
    });
    expect(found).toEqual(["7"]);
  });

  test("types, values and indexes are renamed, a table moves, and its sequence keeps counting", async () => {
    const schema = (type, value, table, index) => `
      CREATE TYPE ${type} AS ENUM ('${value}', 'done');
      CREATE TABLE ${table} (id serial PRIMARY KEY, state ${type} DEFAULT '${value}');
      CREATE INDEX ${index} ON ${table} (state);`;
    const { found, text } = await migrate(transitions, {
      from: schema("mood", "to.do", "jobs", "old_index"),
      data: "INSERT INTO jobs DEFAULT VALUES;",
      to: `CREATE SCHEMA work; ${schema("stage", "open", "work.tasks", "new_index")}`,
      query: "SELECT state::text || nextval('work.tasks_id_seq') FROM work.tasks",
      rename: ["mood=stage", 'mood."to.do"=open', "jobs=work.tasks", "old_index=new_index"],
    });
    expect(found).toEqual(["open2"]);
    expect(text.split("-- schemaplan:down")[0]).not.toContain("DROP");
  });
});

describe("without an answer", () => {
  const planning = async (to: string, options = {}) => {
    const { cwd } = project({ "from.sql": `CREATE TABLE t (id int, "it's" text, n int);`, "to.sql": to });
    await plan({ cwd, dialect: "sqlite", to: "from.sql" });
    return plan({ cwd, dialect: "sqlite", to: "to.sql", ...options });
  };

  test("nothing is guessed, and the warning holds the exact flag", async () => {
    const { warnings, files } = await planning("CREATE TABLE t (id int, label text, n int);");
    expect(files[0].content).toContain("DATA LOSS");
    expect(warnings).toEqual([expect.stringContaining(`--rename 't.it'\\''s=label'`)]);
  });

  test("a column of another type is no likely rename", async () => {
    expect((await planning("CREATE TABLE t (id int, label blob, n int);")).warnings).toEqual([]);
  });

  test.for([
    ["t.nothing=label", /names nothing/],
    ["t.n=nothing", /desired schema has no "nothing"/],
    ["t.n", /is not a rename/],
  ])("%s is refused", async ([rename, message]) => {
    await expect(planning("CREATE TABLE t (id int, label int);", { rename: [rename] })).rejects.toThrow(message);
  });
});
