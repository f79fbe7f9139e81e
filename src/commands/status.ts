import { type Options, openProject } from "../config/project.js";
import { refuseUnadopted } from "../execute/adopt/history.js";
import { compareHistory, type Entry, isDue, type MigrationState } from "../execute/history.js";
import { findProblems } from "../format/directory.js";
import { listMigrations } from "../format/read-migrations.js";
import { describeProblem } from "../format/sum.js";
import { SchemaplanError } from "../util/errors.js";
import { acrossFleet, type DatabaseOutcome, type FleetSetting } from "./fleet.js";
import { IncompleteError } from "./incomplete-error.js";
import { type MigrationOptions, migrationsOf } from "./migrations.js";
import { type TargetSetting, targetOptions } from "./targets.js";

/** What `status` takes. */
export type StatusOptions = Options<TargetSetting | FleetSetting> & MigrationOptions;

/** One migration on one database. */
export interface MigrationStatus {
  /** Its URL, without secrets. */
  database: string;
  version: string;
  description: string;
  file?: string;
  state: MigrationState;
  /** The rest is there once it has been begun. In ISO 8601. */
  startedAt?: string;
  /** In milliseconds. */
  duration?: number;
  batch?: number;
  /** `down` while it is being undone. */
  direction?: "up" | "down";
  /** Statements that have taken effect, in that direction. */
  done?: number;
  total?: number;
  error?: string;
  errorStatement?: string;
}

/** What `status` gives, and `--json` prints. */
export interface StatusResult {
  migrations: MigrationStatus[];
  /** `current` is the last migration of the directory that is applied, and `pending` counts those that are due. */
  databases: (DatabaseOutcome & { current?: string; pending?: number })[];
  warnings: string[];
}

/** Compares the directory with the history of a database or a fleet. Takes no lock, and writes nothing. */
export async function status(options: StatusOptions = {}): Promise<StatusResult> {
  const project = await openProject(options);
  const migrations = await migrationsOf(project, options, {
    list(directory) {
      const [problem] = findProblems(directory);
      if (problem) project.warn(`The sum does not hold, so \`apply\` will refuse. ${describeProblem(problem)}`);
      return listMigrations(directory);
    },
  });

  const warnOfForeign = (error: unknown): void => {
    if (!(error instanceof SchemaplanError && error.code === "FOREIGN_HISTORY")) throw error;
    project.warn(`${error.message} ${error.hint}`);
  };
  const found = new Map<string, Entry[]>();
  const { databases, failure } = await acrossFleet(
    project,
    targetOptions(project, true, options.store),
    { ...options, keepGoing: true },
    async (target) => {
      const revisions = await target.store.list();
      if (revisions.length === 0) await refuseUnadopted(target, migrations, { vouched: true }).catch(warnOfForeign);
      found.set(target.url.label, compareHistory(migrations, revisions, target.session.rules.syntax));
    },
  );
  const result = {
    migrations: databases.flatMap(
      ({ database }) => found.get(database)?.map((entry) => statusOf(database, entry)) ?? [],
    ),
    databases: databases.map((outcome) => {
      const entries = found.get(outcome.database);
      const current = entries?.findLast(
        ({ state, migration }) => (state === "applied" || state === "edited") && !migration?.repeatable,
      )?.version;
      return { ...outcome, current, pending: entries?.filter(isDue).length };
    }),
    warnings: project.warnings,
  };
  if (failure) throw new IncompleteError(failure, result);
  return result;
}

function statusOf(database: string, { version, description, state, migration, revision }: Entry): MigrationStatus {
  const known = { database, version, description, file: migration?.file, state };
  if (!revision) return known;
  const { startedAt, duration, batch, direction, done, total, error, errorStatement } = revision;
  return { ...known, startedAt, duration, batch, direction, done, total, error, errorStatement };
}
