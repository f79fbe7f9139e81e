import { type Options, openProject } from "../config/project.js";
import { toRevisions } from "../execute/adopt/convert.js";
import { type ForeignHistory, isOfDirectory, readForeignHistories, usersTables } from "../execute/adopt/history.js";
import { amend } from "../execute/amend-history.js";
import { compareHistory, isDue } from "../execute/history.js";
import type { Target } from "../execute/target.js";
import type { Migration } from "../format/migration.js";
import { SchemaplanError } from "../util/errors.js";
import { acrossFleet, type DatabaseOutcome, type FleetSetting } from "./fleet.js";
import { IncompleteError } from "./incomplete-error.js";
import { type MigrationOptions, migrationsOf } from "./migrations.js";
import { type TargetSetting, targetOptions } from "./targets.js";

/** What `adopt` takes. */
export interface AdoptOptions
  extends Options<TargetSetting | FleetSetting | "lockTimeout" | "allowUnknown">,
    MigrationOptions {
  /** Tells what would be recorded, and writes nothing. */
  dryRun?: boolean;
}

/** What was taken over on one database. */
export interface Adoption {
  /** Its URL, without secrets. */
  database: string;
  /** The other tool, and its table. */
  tool: string;
  table: string;
  /** Those that our history now holds. */
  versions: string[];
  /** How many migrations are left for `apply`. */
  pending: number;
}

/** What `adopt` gives, and `--json` prints. */
export interface AdoptResult {
  /** A database that has a history of ours already, or nothing to take over, has no entry. */
  adopted: Adoption[];
  dryRun: boolean;
  databases: DatabaseOutcome[];
  warnings: string[];
}

/** Starts our history from that of another tool, which is only read. It is safe to run again. */
export async function adopt(options: AdoptOptions = {}): Promise<AdoptResult> {
  const { dryRun = false } = options;
  const project = await openProject(options);
  const migrations = await migrationsOf(project, options);
  const allowUnknown = project.get("allowUnknown") ?? false;

  const adopted: Adoption[] = [];
  const { databases, failure } = await acrossFleet(
    project,
    targetOptions(project, dryRun, options.store),
    options,
    async (target) => {
      const history = await historyToAdopt(target, migrations);
      if (!history) return;
      const amendments = await toRevisions(target, history, migrations, allowUnknown);
      const revisions = amendments.map(({ revision }) => revision);
      const due = compareHistory(migrations, revisions, target.session.rules.syntax).filter(isDue);
      for (const { migration } of due.filter(({ late }) => late)) {
        project.warn(
          `${history.tool} never applied ${migration?.file}, though it applied later ones. See --exec-order.`,
        );
      }
      await amend(target, amendments, []);
      const versions = revisions.map(({ version }) => version);
      adopted.push({
        database: target.url.label,
        tool: history.tool,
        table: history.table,
        versions,
        pending: due.length,
      });
    },
  );
  const result = { adopted, dryRun, databases, warnings: project.warnings };
  if (failure) throw new IncompleteError(failure, result);
  return result;
}

async function historyToAdopt(target: Target, migrations: readonly Migration[]): Promise<ForeignHistory | undefined> {
  const { url, place, store } = target;
  if ((await store.list()).length > 0) return undefined;
  const isBlank = (await usersTables(target)).length === 0;
  // All that was adopted has been undone since.
  if (isBlank && (await place.exists())) return undefined;

  const found = await readForeignHistories(target, migrations);
  const [history, ...others] = found.some(isOfDirectory) ? found.filter(isOfDirectory) : found;
  if (others.length > 0) {
    const tables = [history, ...others].map((each) => each?.table).join(", ");
    throw new SchemaplanError("FOREIGN_HISTORY", `${url.label} has several histories: ${tables}.`, {
      hint: "Name the one that is up to date with --foreign-table.",
    });
  }
  if (history || isBlank) return history;
  throw new SchemaplanError("FOREIGN_HISTORY", `${url.label} has tables, but no history that schemaplan can read.`, {
    hint: "Name the other tool's table with --foreign-table [schema.]name. If there is none, use `schemaplan apply --baseline <version>`.",
  });
}
