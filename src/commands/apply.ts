import { type Options, openProject } from "../config/project.js";
import { type MigrationRun, runJobs } from "../execute/run-jobs.js";
import { prepareUp } from "../execute/up.js";
import { acrossFleet, type DatabaseOutcome, type FleetSetting } from "./fleet.js";
import { IncompleteError } from "./incomplete-error.js";
import { type MigrationOptions, migrationsOf } from "./migrations.js";
import { checkExtent, type MigratingSetting, type RunOptions, runRequest, targetOptions } from "./targets.js";

/** What `apply` takes. */
export interface ApplyOptions
  extends Options<MigratingSetting | FleetSetting | "execOrder" | "baseline" | "allowUnknown">,
    MigrationOptions,
    RunOptions {
  /** Applies no more than this many. */
  count?: number;
  /** Stops after this version. */
  toVersion?: string;
  /** On a database with no history: runs all migrations, though it has tables. */
  allowDirty?: boolean;
  /** Applied migrations whose edits are to be recorded as they are. */
  acceptEdited?: string | readonly string[];
  /** In a fleet: goes on to the other databases after a failure. */
  keepGoing?: boolean;
}

/** What `apply` gives, and `--json` prints. */
export interface ApplyResult {
  /** In a dry run, those that would be. */
  applied: MigrationRun[];
  dryRun: boolean;
  databases: DatabaseOutcome[];
  warnings: string[];
}

/** Runs the pending migrations on a database or a fleet. A failure there is an `IncompleteError`. */
export async function apply(options: ApplyOptions = {}): Promise<ApplyResult> {
  const { count, toVersion, baseline, allowDirty, acceptEdited = [], dryRun = false } = options;
  checkExtent({ count, toVersion });
  checkExtent({ baseline, allowDirty });
  const project = await openProject(options);
  const migrations = await migrationsOf(project, options);
  const execOrder = project.get("execOrder");
  const allowUnknown = project.get("allowUnknown");
  const request = {
    count,
    toVersion,
    baseline: allowDirty ? undefined : project.get("baseline"),
    allowDirty,
    execOrder,
    allowUnknown,
    acceptEdited: [acceptEdited].flat(),
  };
  const runOptions = runRequest(project, options);

  const applied: MigrationRun[] = [];
  const { databases, failure } = await acrossFleet(
    project,
    targetOptions(project, dryRun, options.store),
    options,
    async (target) => runJobs(target, await prepareUp(target, migrations, request), runOptions, applied),
  );
  const result = { applied, dryRun, databases, warnings: project.warnings };
  if (failure) throw new IncompleteError(failure, result);
  return result;
}
