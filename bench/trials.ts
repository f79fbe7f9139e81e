import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { DOWN_MARKER } from "../src/format/parse.js";
import type { DialectName } from "../src/schema/model.js";
import { BARE_NODE, type Job, ours, run } from "./measure.js";
import { load, type Site } from "./site.js";
import { filledSchema, migrations, plannedMigration, schema, smallMigration, table } from "./workload.js";

/** Our job, and the jobs that it is held against: each with the largest ratio that meets the goal. */
interface Race {
  readonly job: Job;
  readonly against: readonly (readonly [Job, goal?: number])[];
}

export interface Trial {
  readonly title: string;
  readonly rounds: number;
  prepare(site: Site): Promise<Race>;
}

type Sized = (site: Site, size: number) => Promise<Job>;

const SIZE = 1000;

const script = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

export const TRIALS: readonly Trial[] = [
  againstSqlMigrate("`apply` of 1,000 files, PostgreSQL", applying),
  againstSqlMigrate("Only the queries of that `apply`", querying),
  againstNode("`validate` of 1,000 files", validating),
  againstNode("`apply` with nothing pending", applyingNothing),
  againstNode("`plan --check`, inputs unchanged", checking),
  scaling("`apply` of 10,000 files, PostgreSQL", applying),
  scaling("`apply` of 1,000 planned files, with guards and rows", applyingPlanned, 100),
  scaling("`apply` of 300 planned files, MariaDB", (site, size) => applyingConversions(site, "mysql", size), 30),
  scaling("`apply` of 300 planned files, SQLite", (site, size) => applyingConversions(site, "sqlite", size), 30),
  scaling("Only the statements of those files, SQLite", runningConversions, 30),
  scaling("`apply` of a 100 MB file, PostgreSQL", applyingRows),
  scaling("`validate` of 10,000 files", validating),
];

function againstSqlMigrate(title: string, sized: Sized): Trial {
  const prepare = async (site: Site): Promise<Race> => {
    const url = await site.emptied("postgres", "theirs");
    const cwd = site.folder({
      ...migrations(SIZE, (number) => `-- +migrate Up\n${smallMigration(number)}`),
      "dbconfig.yml": `development:\n  dialect: postgres\n  datasource: ${url}?sslmode=disable\n  dir: migrations\n`,
    });
    const before = async (): Promise<void> => void (await site.emptied("postgres", "theirs"));
    const theirs = { label: "sql-migrate", command: ["sql-migrate", "up"], cwd, before, prints: /Applied 1000/ };
    return { job: await sized(site, SIZE), against: [[theirs, 1]] };
  };
  return { title, rounds: 5, prepare };
}

function againstNode(title: string, sized: Sized): Trial {
  return {
    title,
    rounds: 11,
    prepare: async (site) => ({ job: await sized(site, SIZE), against: [[BARE_NODE]] }),
  };
}

function scaling(title: string, sized: Sized, tenth = SIZE): Trial {
  const prepare = async (site: Site): Promise<Race> => ({
    job: await sized(site, 10 * tenth),
    against: [[{ ...(await sized(site, tenth)), label: "a tenth of it" }, 12]],
  });
  return { title, rounds: 1, prepare };
}

async function applying(site: Site, size: number): Promise<Job> {
  const url = await site.emptied("postgres", "ours");
  const before = async (): Promise<void> => void (await site.emptied("postgres", "ours"));
  return ours(["apply", "--url", url], { cwd: hashed(site, migrations(size, smallMigration)), before });
}

/** The floor: a bare script that sends the queries of an `apply`, and ignores the answers. */
async function querying(site: Site, size: number): Promise<Job> {
  const job = await applying(site, size);
  run({ ...job, command: job.command.toSpliced(1, 0, "--require", script("record-queries.cjs")) });
  const command = [process.execPath, script("send-queries.js"), await site.emptied("postgres", "ours")];
  return { ...job, label: "a bare script", command };
}

/** Each file changes one of as many tables. The catalog's statistics are stale, as they are in a long deploy. */
async function applyingPlanned(site: Site, size: number): Promise<Job> {
  const template = await site.emptied("postgres", `filled${size}`);
  await load(template, filledSchema(size));
  const url = await site.emptied("postgres", "ours");
  const before = (): Promise<void> => load(template, `DROP DATABASE ours; CREATE DATABASE ours TEMPLATE filled${size}`);
  const cwd = hashed(site, migrations(size, plannedMigration));
  return ours(["apply", "--url", url, "--allow-dirty"], { cwd, before, prints: /Applied \d+ migrations/ });
}

/** The change of one column in every table is planned at once, and then cut into a file for each table. */
function conversions(site: Site, dialect: DialectName, size: number): Record<string, string> {
  const converted = schema(size).replaceAll("score bigint", "score varchar(40)");
  const cwd = hashed(site, { ...migrations(1, () => schema(size)), "schema.sql": converted });
  run(ours(["plan", "--dialect", dialect, "--no-verify"], { cwd }));
  const name = readdirSync(join(cwd, "migrations")).sort()[1] ?? "";
  const [up = ""] = readFileSync(join(cwd, "migrations", name), "utf8").split(DOWN_MARKER);
  const steps = up.replace(/^-- schemaplan:plan .*\n/, "").split("\n\n");
  const concerns = (step: string, number: number): boolean =>
    Number(/^-- .*table "t(\d+)"/.exec(step)?.[1] ?? number) === number;
  return migrations(size, (number) => steps.filter((step) => concerns(step, number)).join("\n\n"));
}

async function applyingConversions(site: Site, dialect: DialectName, size: number): Promise<Job> {
  const url = await site.emptied(dialect, "ours");
  const before = async (): Promise<void> => load(await site.emptied(dialect, "ours"), filledSchema(size));
  const cwd = hashed(site, conversions(site, dialect, size));
  return ours(["apply", "--url", url, "--allow-dirty"], { cwd, before, prints: /Applied \d+ migrations/ });
}

/** The floor: SQLite reads its whole schema again for each table that is rebuilt. */
async function runningConversions(site: Site, size: number): Promise<Job> {
  const url = await site.emptied("sqlite", "ours");
  const before = async (): Promise<void> => load(await site.emptied("sqlite", "ours"), filledSchema(size));
  const files = Object.values(conversions(site, "sqlite", size));
  const cwd = site.folder({ "queries.json": JSON.stringify(files) });
  return { label: "a bare script", command: [process.execPath, script("send-queries.js"), url], cwd, before };
}

/** Each statement is 10 kB. */
async function applyingRows(site: Site, size: number): Promise<Job> {
  const statement = `INSERT INTO notes VALUES ${Array(100)
    .fill(`('${"x".repeat(95)}')`)
    .join(",")};\n`;
  const cwd = hashed(
    site,
    migrations(1, () => `CREATE TABLE notes (note text);\n${statement.repeat(size)}`),
  );
  const before = async (): Promise<void> => void (await site.emptied("postgres", "ours"));
  return ours(["apply", "--url", await site.emptied("postgres", "ours")], { cwd, before });
}

async function applyingNothing(site: Site, size: number): Promise<Job> {
  const job = await applying(site, size);
  run(job);
  return { ...job, before: undefined };
}

async function validating(site: Site, size: number): Promise<Job> {
  return ours(["validate"], { cwd: hashed(site, migrations(size, smallMigration)), prints: /checksums match/ });
}

async function checking(site: Site, size: number): Promise<Job> {
  const cwd = hashed(site, { ...migrations(size, (number) => table(number)), "schema.sql": schema(size) });
  return ours(["plan", "--check", "--dialect", "postgres"], { cwd, prints: /Nothing to plan/ });
}

function hashed(site: Site, files: Record<string, string>): string {
  const cwd = site.folder(files);
  run(ours(["hash"], { cwd }));
  return cwd;
}
