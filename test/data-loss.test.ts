import { expect } from "vitest";
import { diff } from "../src/index.js";
import { type Engine, testOn } from "./support/engines.js";
import { project } from "./support/project.js";

/** The old type, the new type, and whether a value can change on the way. */
const CONVERSIONS = {
  postgres: [
    ["smallint", "real", false],
    ["integer", "real", true],
    ["integer", "double precision", false],
    ["bigint", "double precision", true],
    ["numeric", "double precision", true],
    ["timestamp(3)", "timestamp", false],
    ["timestamp", "timestamp(3)", true],
    ["timestamp", "date", true],
  ],
  mysql: [
    ["int", "decimal(10, 0)", false],
    ["int", "decimal(9, 0)", true],
    ["decimal(6, 2)", "decimal(7, 3)", false],
    ["decimal(6, 2)", "decimal(6, 1)", true],
    ["int", "double", false],
    ["int", "float", true],
    ["bigint", "double", true],
    ["point", "geometry", false],
    ["set('a', 'bc')", "varchar(4)", false],
    ["set('a', 'bc')", "varchar(3)", true],
    ["decimal(4, 4)", "varchar(6)", true],
    ["datetime", "varchar(10)", true],
  ],
};

async function lossesBetween({ dialect, devUrl }: Engine, from: string, to: string): Promise<string[]> {
  const { cwd } = project({ "from.sql": from, "to.sql": to });
  const { changes } = await diff({ cwd, dialect, devUrl, from: "from.sql", to: "to.sql" });
  return changes.flatMap(({ hazards }) => hazards.filter(({ dataLoss }) => dataLoss).map(({ message }) => message));
}

testOn("postgres", "mysql")("$dialect marks the conversions that can change a value, and no others", async (engine) => {
  const conversions = CONVERSIONS[engine.dialect];
  const table = (side: number) => `CREATE TABLE t (${conversions.map((types, at) => `c${at} ${types[side]}`)});`;
  const losses = (await lossesBetween(engine, table(0), table(1))).join("\n");
  expect(conversions.map(([from, to], at) => [from, to, losses.includes(`"c${at}"`)])).toEqual(conversions);
});

testOn("mysql")("$dialect marks a move to an engine that does not keep rows", async (engine) => {
  const tables = (first: string, second: string) =>
    `CREATE TABLE a (id int) ENGINE=${first}; CREATE TABLE b (id int) ENGINE=${second};`;
  expect(await lossesBetween(engine, tables("InnoDB", "InnoDB"), tables("MEMORY", "MyISAM"))).toEqual([
    expect.stringMatching(/"a" to the MEMORY engine/),
  ]);
});

testOn("postgres")("$dialect marks a column and rows that a rebuilt table leaves behind", async (engine) => {
  const words = (name: string, values: string) =>
    `CREATE TABLE word (lang text) PARTITION BY LIST (lang); CREATE TABLE ${name} PARTITION OF word FOR VALUES IN (${values});`;
  const losses = await lossesBetween(
    engine,
    `CREATE TABLE t (id int, note text); ${words("north", "'fi', 'sv'")}`,
    `CREATE TABLE t (id int) PARTITION BY RANGE (id); ${words("finnish", "'fi'")}`,
  );
  expect(losses.toSorted()).toEqual([
    expect.stringContaining('"note"'),
    expect.stringMatching(/"north" that fit no new/),
  ]);
});

testOn("postgres")("$dialect marks a partitioned column once", async (engine) => {
  const lots = (columns: string, modulus: number) =>
    `CREATE TABLE lot (${columns}) PARTITION BY HASH (n);${Array.from(
      { length: modulus },
      (_, at) => `CREATE TABLE lot_${at} PARTITION OF lot FOR VALUES WITH (MODULUS ${modulus}, REMAINDER ${at});`,
    ).join("")}`;
  const from = lots("n int, price numeric(9, 2), note text", 3);
  for (const to of [lots("n int, price numeric(9, 1)", 3), lots("n bigint, price numeric(9, 1)", 2)]) {
    expect((await lossesBetween(engine, from, to)).toSorted()).toEqual([
      expect.stringContaining('"note" of table "public"."lot" '),
      expect.stringContaining('"price" of table "public"."lot" '),
    ]);
  }
});
