import { openProject } from "../config/project.js";
import { prepareDown } from "../execute/down.js";
import { compareHistory } from "../execute/history.js";
import { titleOf } from "../execute/revision.js";
import { type MigrationRun, runJobs } from "../execute/run-jobs.js";
import { withTarget } from "../execute/target.js";
import { upJobs } from "../execute/up.js";
import { SchemaplanError } from "../util/errors.js";
import { type DownResult, downPlanner, type UndoOptions } from "./down.js";
import { incomplete } from "./incomplete-error.js";
import { migrationsOf } from "./migrations.js";
import { checkExtent, onlyUrl, runRequest, targetOptions } from "./targets.js";

/** What `redo` takes. */
export type RedoOptions = UndoOptions;

/** What `redo` gives, and `--json` prints. */
export interface RedoResult extends DownResult {
  applied: MigrationRun[];
}

/** Undoes the last migrations as they were applied, and applies them as they now read, under one lock. */
export async function redo(options: RedoOptions = {}): Promise<RedoResult> {
  const { count, dryRun = false } = options;
  checkExtent({ count });
  const project = await openProject(options);
  const url = onlyUrl(project, options, "redo");
  const migrations = await migrationsOf(project, options);
  const runOptions = runRequest(project, options);
  if (runOptions.txMode === "all") {
    throw new SchemaplanError(
      "INVALID_OPTION",
      "`redo` commits between its down and its up, so it has no --tx-mode all.",
    );
  }

  const result: RedoResult = { undone: [], applied: [], dryRun, warnings: project.warnings };
  await withTarget(url, targetOptions(project, dryRun, options.store), async (target) => {
    const downs = await prepareDown(target, migrations, { count }, downPlanner(project, url, options));
    const undone = new Set(downs.map(({ work }) => work.revision.version));
    const lost = downs.filter(({ work }) => work.file === undefined);
    for (const { work } of lost) project.warn(`${titleOf(work.revision)} is not in the directory, and stays undone.`);

    const remaining = (await target.store.list()).filter(({ version }) => !undone.has(version));
    const entries = compareHistory(migrations, remaining, target.session.rules.syntax);
    // A migration that was planned anew has another version, and takes the place of the one that is gone.
    const successors = entries
      .filter(({ state, version }) => state === "pending" && !undone.has(version))
      .slice(0, lost.length);
    const due = entries.filter(
      (entry) => (undone.has(entry.version) && entry.state !== "skipped") || successors.includes(entry),
    );
    const ups = await upJobs(target, due, remaining);
    await runJobs(target, downs, runOptions, result.undone);
    await runJobs(target, ups, runOptions, result.applied);
  }).catch(incomplete(result));
  return result;
}
