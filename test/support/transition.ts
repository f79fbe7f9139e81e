import { afterAll, expect } from "vitest";
import { takeTurn } from "../../src/database/client.js";
import { parseUrl } from "../../src/database/url.js";
import { loadPlanningDialect } from "../../src/dialects/registry.js";
import { apply, diff, formatPlans, planRealms, type Realm, writeMigrations } from "../../src/index.js";
import { readState } from "../../src/source/read-state.js";
import { ScratchContext } from "../../src/source/scratch-context.js";
import type { Cleanup, Database, Engine } from "./engines.js";
import { project } from "./project.js";

export type Transitions = Awaited<ReturnType<typeof transitionsOn>>;

/**
 * For a suite whose tests each go from one schema to another. The two are loaded on a scratch database that the suite
 * shares, since a new one costs more than all else in such a test. The plan under test still gets its own.
 */
export async function transitionsOn(engine: Engine) {
  const { dialect } = engine;
  const devUrl = process.env.SCHEMAPLAN_TEST_EMBEDDED ? undefined : engine.devUrl;
  const context = new ScratchContext({
    dialect: await loadPlanningDialect(dialect),
    devUrl: devUrl ? parseUrl(devUrl, ".") : undefined,
    isHidden: () => false,
    warn() {},
  });
  afterAll(() => context.close());

  async function load(text: string, file: string): Promise<Realm> {
    const endTurn = await takeTurn(context);
    return (await readState({ type: "schema", files: [{ text, file }] }, context).finally(endTurn)).realm;
  }
  let blank: Promise<Realm> | undefined;

  /** A project whose migrations lead to `from` and that has `to.sql`, and a database with those migrations applied. */
  async function begin({ from, to }: { from: string; to: string }, cleanup?: Cleanup) {
    blank ??= load("", "blank.sql");
    const realms = { from: await load(from, "from.sql"), to: await load(to, "to.sql") };
    const files = { "to.sql": to, "from.json": JSON.stringify(realms.from), "to.json": JSON.stringify(realms.to) };
    const { cwd } = project(files, cleanup);
    const planning = { cwd, dialect, devUrl };
    const database = await engine.database("", cleanup);

    const plans = await planRealms(await blank, realms.from, { ...planning, verify: false });
    await writeMigrations(await formatPlans(plans, planning), planning);
    if (plans.length > 0) await apply({ cwd, url: database.url });

    async function expectSchema({ url }: Database, side: keyof typeof realms) {
      const { sql } = await diff({ ...planning, from: url, to: `${side}.json` });
      expect(sql, `what still differs from ${side}.sql`).toBe("");
    }
    return { cwd, planning, database, expectSchema };
  }
  return { engine, begin };
}
