import { type Options, openProject, type Project } from "../config/project.js";
import type { DatabaseUrl } from "../database/url.js";
import { type DownPlanner, prepareDown } from "../execute/down.js";
import { type MigrationRun, runJobs } from "../execute/run-jobs.js";
import { withTarget } from "../execute/target.js";
import { SchemaplanError } from "../util/errors.js";
import { incomplete } from "./incomplete-error.js";
import { type MigrationOptions, migrationsOf } from "./migrations.js";
import { checkExtent, type MigratingSetting, onlyUrl, type RunOptions, runRequest, targetOptions } from "./targets.js";

/** What the commands that undo migrations take. */
export interface UndoOptions extends Options<MigratingSetting | "devUrl">, MigrationOptions, RunOptions {
  /** How many, from the last one applied. Default: 1. */
  count?: number;
  /** Runs SQL that had to be planned, for want of a down section, without asking. */
  yes?: boolean;
  /** Is shown that SQL, and says whether to run it. */
  confirm?: (sql: string) => Promise<boolean> | boolean;
}

/** What `down` takes. */
export interface DownOptions extends UndoOptions {
  /** Undoes all after this version. `0` stands for none. */
  toVersion?: string;
  /** Undoes all that the last `apply` did. */
  batch?: boolean;
  all?: boolean;
}

/** What `down` gives, and `--json` prints. */
export interface DownResult {
  /** Newest first. In a dry run, those that would be. */
  undone: MigrationRun[];
  dryRun: boolean;
  warnings: string[];
}

/** Undoes migrations, newest first. A failure on the database is an `IncompleteError`. */
export async function down(options: DownOptions = {}): Promise<DownResult> {
  const { count, toVersion, batch, all, dryRun = false } = options;
  checkExtent({ count, toVersion, batch, all });
  const project = await openProject(options);
  const url = onlyUrl(project, options, "down");
  const migrations = await migrationsOf(project, options, { mayBeAbsent: true });
  const runOptions = runRequest(project, options);

  const result: DownResult = { undone: [], dryRun, warnings: project.warnings };
  await withTarget(url, targetOptions(project, dryRun, options.store), async (target) => {
    const jobs = await prepareDown(target, migrations, options, downPlanner(project, url, options));
    await runJobs(target, jobs, runOptions, result.undone);
  }).catch(incomplete(result));
  return result;
}

export function downPlanner(project: Project, url: DatabaseUrl, { yes, dryRun, confirm }: UndoOptions): DownPlanner {
  return async (runs) => {
    const { planDowns } = await import("./plan-down.js");
    const plans = await planDowns(project, url, runs);
    const titles = [...plans.keys()].map(({ title }) => title).join(", ");
    project.warn(`The way back from ${titles} is planned from the schema alone: data statements are not undone.`);
    const sql = [...plans].map(
      ([{ title }, text]) => `-- Undo ${title}\n${text || "-- The schema does not change.\n"}`,
    );
    if (dryRun || (await confirm?.(sql.reverse().join("\n"))) || yes) return plans;
    throw new SchemaplanError("NOT_CONFIRMED", "Nothing was undone, since the planned SQL was not confirmed.", {
      hint: "Read it, and run again with --yes. Or give the migration a down section.",
    });
  };
}
