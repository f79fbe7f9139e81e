// A plan is made from two generated schemas, and applied to a database that has drifted from the first.
import Sqlite from "better-sqlite3";
import fc from "fast-check";
import mysql2 from "mysql2/promise";
import { expect } from "vitest";
import { apply, memorySource, SchemaplanError } from "../../src/index.js";
import { ALL_ENGINES, type Database, testOn } from "../support/engines.js";
import { Pairs } from "./choices.js";
import { MUTATIONS, type Mutation, type Place, SESSION_SETTINGS } from "./mutations.js";
import { mysql } from "./mysql.js";
import { postgres } from "./postgres.js";
import type { Schema } from "./schema.js";
import { isLong, seed } from "./settings.js";
import { sqlite } from "./sqlite.js";
import { openTrials } from "./trial.js";

const GRAMMARS = { sqlite, postgres, mysql };
const QUICK = { sqlite: 30, postgres: 6, mysql: 8 };

type Outcome = "applied" | "stopped" | "failed";

testOn(...ALL_ENGINES)(
  "$dialect: what only the target has survives a plan, or the plan stops",
  { timeout: isLong ? 0 : undefined },
  async ({ dialect, devUrl, database }, { onTestFinished }) => {
    const wanted = Number(process.env.SCHEMAPLAN_TEST_PAIRS ?? (isLong ? 500 : QUICK[dialect]));
    const target = await database();
    const trials = await openTrials(GRAMMARS[dialect], target.url, devUrl);
    const { live } = trials;
    const role = `${target.name}_hot`;
    const admin = ADMINISTRATION[dialect](role, target.name);
    onTestFinished(async () => {
      for (const sql of admin.end) await live.query(sql);
      await trials.close();
    });
    const holds = (query: string) =>
      live.query(query).then(
        ([{ ok }]) => Number(ok) === 1,
        () => false,
      );

    /** Returns nothing for a pair that gives no plan to try. Throws for a fault. */
    async function run(next: number): Promise<Outcome | undefined> {
      const [[pair, dice]] = fc.sample(
        fc.tuple(new Pairs(GRAMMARS[dialect].build), fc.noBias(fc.infiniteStream(fc.nat()))),
        { seed: next, numRuns: 1 },
      );
      const pick = (options) => options[dice.next().value % options.length];
      for (const sql of admin.reset) await live.query(sql);
      const planned = await trials.prepare(pair);
      const places = planned ? sharedPlaces(planned.from, planned.to) : [];
      if (places.length === 0) return undefined;
      const { files, objects, text } = planned;
      const up = text.replace(/^-- schemaplan:down\n(--.*\n)*/gm, "");

      // Drift in what the plan does not touch proves little, so what it names is preferred.
      const preferred = (all, nameOf) =>
        all.some((one) => up.includes(nameOf(one))) ? all.filter((one) => up.includes(nameOf(one))) : all;
      const made: (Mutation & { name: string; sides: Place[] })[] = [];
      for (const [name, mutate] of Object.entries(MUTATIONS[dialect])) {
        const sides = pick(preferred(places, ([{ relation }]) => relation.sql));
        const object = pick(preferred(objects, (one) => one.name));
        const isChosen = pick(name === "column" ? [true, false, false, false] : [true, false]);
        const mutation =
          isChosen &&
          (await mutate({ place: sides[0], later: sides[1], object, role, database: target.name, live, up }));
        // The database refuses some, such as a partition of a table that has none.
        const isMade =
          mutation &&
          (await GRAMMARS[dialect].load(live, mutation.statements).then(
            () => true,
            () => false,
          ));
        if (isMade) made.push({ ...mutation, name, sides });
      }
      // One mutation may undo or set off another.
      const standing = [];
      for (const one of made) if (one.probe && (await holds(one.probe(one.sides[0])))) standing.push(one);
      const tables = new Map(
        places.filter(([{ relation }]) => relation.kind === "table").map((sides) => [sides[0].relation, sides]),
      );
      const rows = [...tables.values()].map((sides) => ({
        name: `the rows of ${sides[0].relation.sql}`,
        sides,
        probe: ({ relation }: Place) => `SELECT count(*) = 3 AS ok FROM ${relation.sql}`,
      }));

      const before = await target.catalog();
      const migrations = memorySource(Object.fromEntries(files.map(({ name, bytes }) => [name, bytes])));
      const hasOddSession = pick([true, false]);
      const error = await applyTo(target, dialect, hasOddSession, migrations).then(
        () => undefined,
        (thrown) => (thrown instanceof SchemaplanError ? thrown : Promise.reject(thrown)),
      );

      const faults: string[] = [];
      for (const { name, probe, sides } of [...standing, ...rows]) {
        if ((await holds(probe(sides[1]))) || (error && (await holds(probe(sides[0]))))) continue;
        const marks = up.match(/^-- DATA LOSS: .*/gm) ?? [];
        // Only rows and values can be marked as lost, and only by a mark on their own table.
        const isMarked =
          /rows|wider/.test(name) &&
          marks.some((mark) => /rows/.test(mark) && mark.includes(`part_${sides[0].relation.slot}`));
        if (!isMarked) faults.push(`Lost: ${name}`);
      }
      const isStop = error?.code === "SCHEMA_CHANGED";
      if (error && !made.some(({ mayStop }) => mayStop)) faults.push(`Needless ${isStop ? "stop" : "failure"}`);
      if (isStop && files.length === 1 && String(await target.catalog()) !== String(before))
        faults.push("Stopped after a change");
      if (faults.length === 0) return error ? (isStop ? "stopped" : "failed") : "applied";
      const drift = made.flatMap(({ statements }) => statements).join(";\n");
      const session = hasOddSession ? (SESSION_SETTINGS[dialect] ?? "") : "";
      throw new Error(
        `${faults.join("; ")}\n${error?.message ?? ""}\n\n${trials.asCase(pair)}\nThe drift:\n${drift}\n${session}\n\nThe plan:\n${up}`,
      );
    }

    for (const sql of admin.begin) await live.query(sql);
    const counts = { applied: 0, stopped: 0, failed: 0 };
    const faults: string[] = [];
    const tried = () => counts.applied + counts.stopped + counts.failed + faults.length;
    for (let next = seed; tried() < wanted && next < seed + 10 * wanted + 20; next++) {
      try {
        const outcome = await run(next);
        if (outcome) counts[outcome]++;
      } catch (error) {
        faults.push(`Seed ${next}: ${error.message}`);
        console.error(faults.at(-1));
      }
    }
    if (isLong) console.log(dialect, { ...counts, faults: faults.length });
    expect(faults.map((fault) => fault.split("\n")[0])).toEqual([]);
    expect(tried()).toBe(wanted);
    // Stopping every time would lose nothing too.
    if (wanted >= QUICK[dialect]) expect(counts.applied).toBeGreaterThanOrEqual(wanted / 2);
  },
);

/** What is run before all pairs, before each, and after all. */
const ADMINISTRATION = {
  postgres: (role: string, database: string) => ({
    begin: [`CREATE ROLE ${role} IN ROLE pg_read_all_data, pg_write_all_data BYPASSRLS`],
    reset: ["DROP PUBLICATION IF EXISTS hot_publication", `ALTER DATABASE ${database} RESET ALL`],
    end: [`DROP OWNED BY ${role} CASCADE`, `DROP ROLE ${role}`],
  }),
  mysql: (role: string, database: string) => ({
    begin: [],
    reset: [
      `DROP USER IF EXISTS ${role}@localhost`,
      `CREATE USER ${role}@localhost`,
      `GRANT SELECT, UPDATE, INSERT, EXECUTE, TRIGGER ON ${database}.* TO ${role}@localhost`,
    ],
    end: [`DROP USER ${role}@localhost`],
  }),
  sqlite: () => ({ begin: [], reset: [], end: [] }),
};

/** Each column that both schemas have, in a relation of the same kind, as a place in each of them. */
function sharedPlaces(from: Schema, to: Schema): Place[][] {
  return [...from.tables, ...from.views].flatMap((relation) => {
    const later = [...to.tables, ...to.views].find(({ slot }) => slot === relation.slot);
    // Only a table is renamed. Under a new name, anything else is another object.
    const isSame = (a, b) => relation.kind === "table" || a.name === b.name;
    if (later?.kind !== relation.kind || later.schema !== relation.schema || !isSame(relation, later)) return [];
    return relation.columns.flatMap((column) => {
      const twin = later.columns.find((other) =>
        relation.kind === "table" ? other.slot === column.slot : other.name === column.name,
      );
      return twin
        ? [
            [
              { relation, column },
              { relation: later, column: twin },
            ],
          ]
        : [];
    });
  });
}

async function applyTo({ url }: Database, dialect: string, hasOddSession: boolean, migrations) {
  const options = { migrations, allowDirty: true };
  if (!hasOddSession || dialect === "postgres") return apply({ ...options, url });
  const client = dialect === "mysql" ? await mysql2.createConnection(url) : new Sqlite(url.replace("sqlite://", ""));
  try {
    await (dialect === "mysql" ? client.query(SESSION_SETTINGS.mysql) : client.exec(SESSION_SETTINGS.sqlite));
    return await apply({ ...options, client });
  } finally {
    await (dialect === "mysql" ? client.end() : client.close());
  }
}
