// Runs the planner's SQL for pairs of column types over edge values. A database supplies only a Matrix: see mysql.test.ts.

import { afterAll, beforeAll, expect, test } from "vitest";
import type { Connection } from "../../src/database/connection.js";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { type Change, type Realm, readRealm } from "../../src/index.js";
import { toChanges } from "../../src/plan/assemble.js";
import { planSteps } from "../../src/plan/planner.js";
import { runChanges } from "../../src/source/state-loaders.js";
import { isLong, seed } from "../generated/settings.js";
import type { Database, Engine } from "../support/engines.js";
import { changedValues, type Reading } from "./same-value.js";

export interface ColumnType {
  /** Edge values, as SQL. NULL is added. */
  values: string[];
  /** What follows the column's name in `CREATE TABLE`. Default: the type's key in `types`. */
  sql?: string;
  /** What follows the table's closing parenthesis. */
  tableOptions?: string;
  /** Statements that must run before the table is created. */
  needs?: string[];
  /** Expressions that read the column `v` as text. Default: the matrix's `reading`. */
  readings?: string[];
  /** Between two text types every character counts. Otherwise spelling is ignored. */
  isText?: boolean;
}

export interface Matrix {
  types: Record<string, ColumnType>;
  reading: string;
  /** Runs first, in the session that inserts the values. `tearDown` runs last. */
  setUp?: string[];
  tearDown?: string[];
  /** Drops the table `probe`, if it exists, and whatever the types need. */
  clear: string[];
  /** Each conversion runs once in each. `both` sets up the sessions that read and migrate, `migrating` only the latter. */
  sessions: Record<string, { both?: string[]; migrating?: string[] }>;
  /** Chains of types. A step to any later type in a chain must be unmarked, and must succeed on every value. */
  widenings: string[][];
  /** Other pairs that must be unmarked. They may fail on a value. */
  unmarked?: Pair[];
  /** Pairs that must be marked, and that the judge must catch changing a value. */
  losses: Pair[];
}

type Pair = [from: string, to: string];

/** How many pairs of each list `npm test` runs. `npm run conversions` runs all. */
const SAMPLE = 8;

/** Declares the tests of one database. Call it inside `describeOn`. */
export function testMatrix(engine: Engine, matrix: Matrix) {
  const names = Object.keys(matrix.types);
  const pairs = names.flatMap((from) => names.filter((to) => to !== from).map((to): Pair => [from, to]));
  const widenings = matrix.widenings.flatMap((chain) =>
    chain.flatMap((from, at) => chain.slice(at + 1).map((to): Pair => [from, to])),
  );
  const cleanups: (() => void | Promise<void>)[] = [];
  let converter: Awaited<ReturnType<typeof openConverter>>;
  let unmarked: Pair[];
  beforeAll(async () => {
    const cleanup = (work) => cleanups.push(work);
    converter = await openConverter(await engine.database("", cleanup), engine, matrix, cleanup);
    unmarked = pairs.filter((pair) => !converter.isMarked(pair));
  });
  afterAll(async () => {
    for (const work of cleanups.toReversed()) await work();
  });

  test("a conversion that is not marked is exact, or fails", { timeout: 3_600_000 }, async () => {
    const changed: string[] = [];
    for (const pair of sample(unmarked)) changed.push(...(await converter.convert(pair)).changed);
    if (isLong) console.log(`${names.length} types, ${pairs.length} pairs, ${unmarked.length} not marked`);
    expect(changed).toEqual([]);
  });

  // SQL that can never run would pass the test above.
  test("a conversion that is not marked runs on a table with no values", { timeout: 3_600_000 }, async () => {
    const errors: string[] = [];
    for (const pair of sample(unmarked)) {
      const { error } = await converter.convertNull(pair);
      if (error) errors.push(`${pair.join(" to ")}: ${error}`);
    }
    expect(errors).toEqual([]);
  });

  test("widenings and everyday conversions are not marked", () => {
    expect([...widenings, ...(matrix.unmarked ?? [])].filter(converter.isMarked)).toEqual([]);
  });

  test("a widening takes every value", async () => {
    for (const pair of sample(widenings)) expect(await converter.convert(pair)).toEqual({ changed: [], refused: [] });
  });

  test("known losses are marked, and the judge sees them", async () => {
    expect(matrix.losses.filter((pair) => !converter.isMarked(pair))).toEqual([]);
    for (const pair of sample(matrix.losses)) {
      expect((await converter.convert(pair)).changed, pair.join(" to ")).not.toEqual([]);
    }
  });
}

function sample(pairs: Pair[]): Pair[] {
  if (isLong) return pairs;
  const shuffled = pairs.map((pair, at) => ({ pair, key: Math.sin(seed * 7919 + at * at) }));
  return shuffled
    .sort((a, b) => a.key - b.key)
    .slice(0, SAMPLE)
    .map(({ pair }) => pair);
}

/** Inspects one table for each type. Planning is pure, so every pair is planned from those Realms alone. */
async function openConverter(database: Database, engine: Engine, matrix: Matrix, cleanup) {
  const dialect = await loadPlanningDialect(engine.dialect);
  const runAll = async (connection: Connection, statements: string[] = []) => {
    for (const sql of statements) await connection.query(sql);
  };
  const open = async (statements?: string[]) => {
    const connection = await database.connect();
    cleanup(() => connection.close());
    await runAll(connection, statements);
    return connection;
  };
  const admin = await open(matrix.setUp);
  cleanup(() => runAll(admin, matrix.tearDown));
  const sessions = [];
  for (const [name, { both = [], migrating = [] }] of Object.entries(matrix.sessions)) {
    sessions.push({ name, reader: await open(both), migrator: await open(), migrating: [...both, ...migrating] });
  }

  function create(connection: Connection, name: string) {
    const { sql = name, needs = [], tableOptions = "" } = matrix.types[name];
    return runAll(connection, [...matrix.clear, ...needs, `CREATE TABLE probe (id int, v ${sql}) ${tableOptions}`]);
  }
  const realms = new Map<string, Realm>();
  for (const name of Object.keys(matrix.types)) {
    await create(admin, name);
    realms.set(name, await readRealm({ dialect: engine.dialect, state: database.url }));
  }
  const plan = ([from, to]: Pair): Change[] => toChanges(planSteps(realms.get(from), realms.get(to), dialect));

  async function read(connection: Connection, name: string): Promise<Reading[]> {
    const { readings = [matrix.reading], isText = false } = matrix.types[name];
    const columns = readings.map((sql, at) => `${sql} AS r${at}`);
    const rows = await connection.query(`SELECT ${columns.join(", ")} FROM probe ORDER BY id`);
    return rows.map((row) => ({ isText, texts: Object.values(row).flatMap((one) => (one === null ? [] : `${one}`)) }));
  }

  /** Returns the values that changed, or the error if the SQL failed. */
  async function attempt([from, to]: Pair, values: string[], { reader, migrator, migrating }) {
    await create(admin, from);
    await admin.query(`INSERT INTO probe VALUES ${values.map((value, id) => `(${id}, ${value})`).join(", ")}`);
    const before = await read(reader, from);
    // Running a script resets its session.
    await runAll(migrator, migrating);
    try {
      await runChanges(migrator, plan([from, to]), dialect);
    } catch (error) {
      if (error.code !== "STATEMENT_FAILED") throw error;
      return { error: error.message };
    }
    return { changed: changedValues(before, await read(reader, to)) };
  }

  /** One value that is refused would hide the others, so they are then tried singly, and the survivors together. */
  async function convert(pair: Pair) {
    const [changed, refused]: string[][] = [[], []];
    const values = [...matrix.types[pair[0]].values, "NULL"];
    for (const session of sessions) {
      const label = `${pair.join(" to ")} (${session.name})`;
      let outcome = await attempt(pair, values, session);
      if (outcome.error) {
        const accepted: string[] = [];
        for (const value of values) {
          const { error } = await attempt(pair, [value], session);
          if (error) refused.push(`${label}: ${error}`);
          else accepted.push(value);
        }
        if (accepted.length > 0) outcome = await attempt(pair, accepted, session);
      }
      changed.push(...(outcome.changed ?? []).map((change) => `${label}: ${change}`));
    }
    return { changed, refused };
  }

  const isMarked = (pair: Pair) => plan(pair).some(({ hazards }) => hazards.some(({ dataLoss }) => dataLoss));
  return { convertNull: (pair: Pair) => attempt(pair, ["NULL"], sessions[0]), convert, isMarked };
}
