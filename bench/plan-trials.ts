// The plans of a working day. Before each round the schema gains a column, so each plan follows the one before it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { installOrms } from "../test/orm/install.js";
import { type Job, ours, run } from "./measure.js";
import type { Site } from "./site.js";
import type { Trial } from "./trials.js";
import { editedModels, editedSchema, migrations, schema, table } from "./workload.js";

const EVERYDAY_SIZE = 30;
/** How long the developer takes between two saves. */
const PAUSE_MS = 2000;

export const PLAN_TRIALS: readonly Trial[] = [
  {
    title: "`plan`, 30 tables, installed PostgreSQL",
    rounds: 11,
    prepare: async (site) => ({ job: planning(site, EVERYDAY_SIZE), against: [[generating(site), 1.5]] }),
  },
  {
    title: "`plan`, 30 tables, PGlite",
    rounds: 7,
    prepare: async (site) => ({ job: planning(site, EVERYDAY_SIZE, "PGlite"), against: [[generating(site), 3]] }),
  },
  ...(["starts", "amends"] as const).map(
    (effect): Trial => ({
      title: `A save under \`dev --watch\` that ${effect} a migration`,
      rounds: 7,
      prepare: async (site) => ({ job: await saving(site, effect), against: [[generating(site), 0.5]] }),
    }),
  ),
  {
    title: "`plan`, 1,000 tables and files",
    rounds: 3,
    async prepare(site) {
      const job = planning(site, 1000);
      const url = await site.emptied("postgres", "floor");
      const psql = join(process.env.SCHEMAPLAN_TEST_POSTGRES_BIN ?? "", "psql");
      const floor = {
        label: "`psql -f schema.sql`",
        command: [psql, "-Xq", "-v", "ON_ERROR_STOP=1", "-f", "schema.sql", url],
        cwd: job.cwd,
        before: async (): Promise<void> => void (await site.emptied("postgres", "floor")),
      };
      return { job, against: [[{ ...planning(site, EVERYDAY_SIZE), label: "30 tables and files" }, 3], [floor]] };
    },
  },
  {
    title: "`plan`, 10,000 tables and files",
    rounds: 1,
    prepare: async (site) => ({
      job: planning(site, 10_000),
      against: [[{ ...planning(site, 1000), label: "a tenth of it" }, 12]],
    }),
  },
  {
    title: "`plan` that converts 100 of 1,000 tables",
    rounds: 1,
    prepare: async (site) => ({
      job: converting(site, 1000),
      against: [[{ ...converting(site, 100), label: "a tenth of it" }, 12]],
    }),
  },
];

/** A project whose every table was made by a migration of its own. */
function projectOf(site: Site, size: number, engine?: "PGlite"): string {
  const cwd = site.folder({
    ...migrations(size, (number) => table(number)),
    "schema.sql": schema(size),
    "schemaplan.yaml": engine ? "dialect: postgres\n" : "server: postgres\n",
  });
  run(ours(["hash"], { cwd }));
  return cwd;
}

let projects = 0;

/** Returns the function that makes the next edit. Its comment keeps a project from finding another's cached results. */
function editor(path: string, textAfter: (edits: number) => string, comment = "--"): () => void {
  const heading = `${comment} Project ${++projects}\n`;
  let edits = 0;
  return () => writeFileSync(path, heading + textAfter(++edits));
}

function planning(site: Site, size: number, engine?: "PGlite"): Job {
  const cwd = projectOf(site, size, engine);
  const before = editor(join(cwd, "schema.sql"), (edits) => editedSchema(size, edits));
  return ours(["plan"], { cwd, before, prints: engine ? /Proved.*PGlite/ : /Proved.*\(PostgreSQL [\d.]+\)/ });
}

/** Its statements have guards, and the proof runs them with rows. */
function converting(site: Site, size: number): Job {
  const cwd = projectOf(site, size);
  let count = 0;
  const converted = schema(size).replaceAll("score bigint", (column) => (count++ % 10 ? column : "score real"));
  const before = editor(join(cwd, "schema.sql"), (edits) => `${converted}-- Edit ${edits}\n`);
  return ours(["plan", "--dry-run"], { cwd, before, prints: /Proved/ });
}

function generating(site: Site): Job {
  installOrms();
  const cwd = site.folder({
    "package.json": '{ "type": "module" }',
    "drizzle.config.ts": 'export default { dialect: "postgresql", schema: "schema.ts", out: "drizzle" };',
    "schema.ts": editedModels(EVERYDAY_SIZE, 0),
  });
  symlinkSync(fileURLToPath(new URL("../test/orm/node_modules", import.meta.url)), join(cwd, "node_modules"));
  const command = [process.execPath, "node_modules/drizzle-kit/bin.cjs", "generate"];
  const job = { label: "`drizzle-kit generate`", command, cwd, prints: /Your SQL migration file/ };
  run(job);
  return { ...job, before: editor(join(cwd, "schema.ts"), (edits) => editedModels(EVERYDAY_SIZE, edits), "//") };
}

/** From the save until the migration is proved and written, and the development database has it. */
async function saving(site: Site, effect: "starts" | "amends"): Promise<Job> {
  const cwd = projectOf(site, EVERYDAY_SIZE);
  const git = (line: string): string => run({ label: "git", command: ["git", ...line.split(" ")], cwd });
  const commit = (): void => {
    git("add -A");
    git("-c user.name=bench -c user.email=bench@example.com commit -m Save");
  };
  git("init -b main");
  commit();
  git("checkout -b feature");
  const job = ours(["dev", "--watch", "--url", await site.emptied("postgres", effect)], { cwd });
  const watcher = spawn(process.execPath, job.command.slice(1), { cwd });
  site.atClose(async () => void (watcher.kill("SIGINT") && (await once(watcher, "exit"))));
  let said = "";
  for (const stream of [watcher.stdout, watcher.stderr]) stream.on("data", (text) => (said += text));
  const runEnded = async (): Promise<string> => {
    while (!said.includes("Watching for changes") && watcher.exitCode === null) await sleep(1);
    const text = said;
    said = "";
    return text;
  };
  await runEnded();
  const save = editor(join(cwd, "schema.sql"), (edits) => editedSchema(EVERYDAY_SIZE, edits));
  const perform = async (): Promise<void> => {
    save();
    const text = await runEnded();
    if (!/added/.test(text) || /error/i.test(text)) throw new Error(`The save was not followed:\n${text}`);
  };
  const after = async (): Promise<void> => {
    // A migration that is committed is not amended.
    if (effect === "starts") commit();
    await sleep(PAUSE_MS);
  };
  return { ...job, perform, after };
}
