import { expect } from "vitest";
import { DIALECTS } from "../../src/dialects/registry.js";
import { apply, down, plan } from "../../src/index.js";
import { quoteName } from "../../src/sql/quote.js";
import type { Cleanup, Database, Engine } from "./engines.js";
import type { Transitions } from "./transition.js";

/** The format is described in docs/testing.md. */
export interface SchemaCase {
  name: string;
  /** `-- needs: PostgreSQL 18`, or a product alone. */
  needs?: { product: string; version: number };
  from: string;
  data?: string;
  to: string;
  check?: string;
  /** Matches the error with which applying must fail. */
  fails?: string;
}

export function parseCase(name: string, text: string): SchemaCase {
  const [header, ...parts] = text.split(/^-- == (from|data|to|check|fails)\n/m);
  const sections = Object.fromEntries(parts.flatMap((part, at) => (at % 2 ? [] : [[part, parts[at + 1]]])));
  const [, product, version] = /^-- needs: (\w+) ?([\d.]*)$/m.exec(header) ?? [];
  return { name, needs: product ? { product, version: Number(version) } : undefined, ...sections };
}

/** Takes a database with rows from one schema to the other and back, through the same commands as a user. */
export async function runCase(transitions: Transitions, schemaCase: SchemaCase, cleanup: Cleanup) {
  const { name, from, data, to, check, fails } = schemaCase;
  const { engine } = transitions;
  const { cwd, planning, expectSchema, database } = await transitions.begin({ from, to }, cleanup);
  let live = database;
  if (data) await live.load(data);
  const rows = data ? await countRows(live, engine) : 0;

  const { files } = await plan({ ...planning, to: "to.sql" });
  if (name.startsWith("same-")) {
    expect(files.map(({ content }) => content).join("")).toBe("");
    return expectSchema(live, "to");
  }
  expect(files).not.toEqual([]);
  const applying = apply({ cwd, url: live.url });
  await (fails ? expect(applying).rejects.toThrow(new RegExp(fails.trim())) : applying);
  if (rows > 0 && !name.startsWith("lossy-")) expect(await countRows(live, engine)).toBeGreaterThanOrEqual(rows);
  if (check) expect(await live.values(check.trim().replace(/;$/, ""))).toEqual(["ok"]);
  if (fails) return;
  await expectSchema(live, "to");

  if (name.startsWith("lossy-")) {
    // What was dropped cannot come back onto rows.
    live = await engine.database("", cleanup);
    await apply({ cwd, url: live.url });
  }
  await down({ cwd, url: live.url, count: files.length });
  await expectSchema(live, "from");
}

/** The user's tables, without those that a virtual table keeps for itself. */
const TABLES = {
  postgres: `SELECT schemaname AS owner, tablename AS name FROM pg_tables WHERE schemaname !~ '^(pg_|information_schema$)'`,
  mysql: `SELECT table_schema AS owner, table_name AS name FROM information_schema.tables
    WHERE table_schema = DATABASE() AND table_type NOT IN ('VIEW', 'SEQUENCE')`,
  sqlite: `SELECT schema AS owner, name FROM pragma_table_list WHERE type IN ('table', 'virtual') AND name NOT GLOB 'sqlite_*'`,
};

async function countRows(database: Database, { dialect }: Engine) {
  const counts = (await database.query(TABLES[dialect]))
    .filter(({ name }) => name !== "schemaplan_revisions")
    .map(({ owner, name }) => quoteName(DIALECTS[dialect].syntax, String(owner), String(name)))
    .map((table) => `(SELECT count(*) FROM ${dialect === "postgres" ? "ONLY " : ""}${table})`);
  return Number((await database.values(`SELECT ${[0, ...counts].join(" + ")} AS total`))[0]);
}
