import { isTrue } from "../database/connection.js";
import type { Script } from "../format/migration.js";
import { hideSecrets } from "../sql/secrets.js";
import { locate, type Statement } from "../sql/statement.js";
import { SchemaplanError, throwIfAborted } from "../util/errors.js";
import { type Job, scriptText } from "./job.js";
import { type DoubtAnswer, NOTHING_DONE, recordFailure } from "./journal.js";
import { perform } from "./run-script.js";
import { Outline } from "./segments.js";
import type { Session } from "./session.js";
import type { Target } from "./target.js";

/** A migration that was applied or undone, or that would be in a dry run. */
export interface MigrationRun {
  /** Its URL, without secrets. */
  database: string;
  version: string;
  description: string;
  /** Absent if only the history knows the migration. */
  file?: string;
  statements: number;
  /** In milliseconds. */
  duration: number;
  /** In a dry run, what would be sent. */
  sql?: string;
}

export interface RunRequest {
  readonly txMode?: "file" | "all" | "none";
  readonly inDoubt?: DoubtAnswer;
}

/** Runs jobs in order and stops at the first failure. Each is added to `done` once it is committed. */
export async function runJobs(
  target: Target,
  jobs: readonly Job[],
  request: RunRequest,
  done: MigrationRun[],
): Promise<void> {
  const { txMode, inDoubt } = request;
  if (jobs.length === 0) return;
  const together = txMode === "all" ? joined(target, jobs) : undefined;
  if (target.options.readOnly) {
    for (const job of jobs) done.push({ ...describe(target, job), duration: 0, sql: remainingSql(target, job) });
    return;
  }
  await target.store.prepare();
  if (txMode === "all") return together?.(done);
  for (const [at, job] of jobs.entries()) {
    // A function may act on what it reads, outside the database too.
    const isFollowed = at + 1 < jobs.length && !jobs[at + 1]?.work.script.code;
    const run = (): Promise<void> =>
      perform(target.session, job.work.script, { journal: job, txMode, inDoubt, isFollowed });
    done.push(await announced(target, job, run).catch((error) => Promise.reject(job.explain(error))));
  }
}

/** Checks that the jobs can share one transaction, and gives the function that runs them in it. */
function joined(target: Target, jobs: readonly Job[]): (done: MigrationRun[]) => Promise<void> {
  const { session } = target;
  const { connection, rules } = session;
  const refuse = (why: string, location?: SchemaplanError["location"]): never => {
    throw new SchemaplanError("INVALID_OPTION", `--tx-mode all cannot be used: ${why}`, {
      location,
      hint: "Use --tx-mode file.",
    });
  };
  if (!rules.transactionalSchema) refuse("this database commits at every schema statement.");
  if (target.store.apart) refuse("the Revisions are kept outside the database.");
  const parts = jobs.map((job) => {
    const outline = new Outline(job.work.script.statements, rules);
    const { statements, obstacle } = outline.flatten();
    if (job.earlier) refuse(`${job.title} has partly run.`);
    if (job.work.script.txMode === "none") refuse(`${job.title} asks for no transaction.`);
    if (obstacle) refuse("this statement cannot be part of a wider transaction.", locate(obstacle));
    return { job, statements, settings: outline.settings };
  });
  const settings = parts.flatMap((part) => part.settings);

  return async (done) => {
    let runs: MigrationRun[] = [];
    let current: Job | undefined;
    const runAll = async (): Promise<void> => {
      runs = [];
      for (const { job, statements } of parts) {
        current = job;
        const run = async (): Promise<void> => {
          const { script } = job.work;
          const { code } = script;
          if (code) await new (await import("./run-code.js")).CodeRun(session, { ...script, code }, {}).join();
          else for (const statement of statements) await session.run(statement);
          await connection.resetSession();
          await job.finish();
        };
        runs.push(await announced(target, job, run));
      }
      await session.checkSignal();
    };
    try {
      await session.retrying(() => rules.transact(connection, { statements: settings, settings }, runAll));
    } catch (error) {
      await recordFailure(session, current, NOTHING_DONE, error);
      throwIfAborted(target.options.signal);
      if (current !== jobs[0]) {
        target.options.warn("The migrations before the one that failed were rolled back with it.");
      }
      throw current ? current.explain(error) : error;
    }
    await connection.resetSession();
    for (const run of runs) done.push(run);
  };
}

async function announced(target: Target, job: Job, run: () => Promise<void>): Promise<MigrationRun> {
  const { file, ...migration } = describe(target, job);
  const event = { ...migration, direction: job.work.direction };
  throwIfAborted(target.options.signal);
  target.options.emit({ type: "migration-start", ...event, cancellable: Boolean(target.session.connection.cancel) });
  job.start();
  if (!job.earlier) await runChecks(target.session, job.work.script);
  await run();
  const duration = job.elapsed;
  target.options.emit({ type: "migration-end", ...event, duration });
  return { ...migration, file, duration };
}

function describe({ url }: Target, { work }: Job): Omit<MigrationRun, "duration"> {
  const { version, description } = work.revision;
  return { database: url.label, version, description, file: work.file, statements: work.script.statements.length };
}

function remainingSql({ session }: Target, { work: { script }, earlier }: Job): string {
  if (script.code) return `${script.statements[0]?.sql}\n`;
  const statements = script.statements.slice(earlier?.done).map((each) => ({ ...each, sql: hideSecrets(each.sql) }));
  return scriptText({ ...script, statements }, session.rules.syntax);
}

/** Throws unless the database is as a script's checks demand. */
export async function runChecks({ connection }: Session, { checks = [] }: Script): Promise<void> {
  for (const { statements, oneOf } of checks) {
    const failed: Statement[] = [];
    for (const statement of statements) {
      const [row = {}] = await connection.query(statement.sql).catch((cause: unknown) => {
        if (!(cause instanceof SchemaplanError)) throw cause;
        throw new SchemaplanError(cause.code, cause.message, { location: locate(statement), cause });
      });
      if (!isTrue(Object.values(row)[0])) failed.push(statement);
      else if (oneOf) break;
    }
    const [first] = failed;
    if (!first || (oneOf && failed.length < statements.length)) continue;
    throw new SchemaplanError("CHECK_FAILED", "This check is not true of the database, so its migration was not run.", {
      location: locate(first),
      hint: "Make it hold, and run again.",
    });
  }
}
