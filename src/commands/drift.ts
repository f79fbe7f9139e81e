import { type Options, openProject, type Project } from "../config/project.js";
import type { DatabaseUrl } from "../database/url.js";
import { describeDifferences } from "../diff/describe.js";
import { compareHistory, inOrderApplied, type MigrationState } from "../execute/history.js";
import { withTarget } from "../execute/target.js";
import { readDirectory } from "../format/directory.js";
import type { Migration } from "../format/migration.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { renderChanges } from "../format/render.js";
import { readStates } from "../source/read-state.js";
import { planChanges } from "../verify/pipeline.js";
import { schemaChangesOf, transitionBetween } from "../verify/transition.js";
import { type ScratchSetting, withScratchContext } from "./scratch.js";
import { onlyUrl, type TargetSetting, targetOptions } from "./targets.js";

/** What `drift` takes. */
export type DriftOptions = Options<ScratchSetting | TargetSetting>;

/** What `drift` gives, and `--json` prints. */
export interface DriftResult {
  drifted: boolean;
  /** How the database differs from its applied migrations, in words. */
  differences: string[];
  /** The script that would take the database back to them. It has not been proved. */
  sql: string;
  warnings: string[];
}

/** Compares a live database with what its applied migrations give. Pending ones do not count. It only reads. */
export async function drift(options: DriftOptions = {}): Promise<DriftResult> {
  const project = await openProject(options);
  const url = onlyUrl(project, options, "drift");
  const live = { type: "database", url } as const;
  const migrations = await appliedMigrations(project, url);
  return withScratchContext(project, [live], async (context) => {
    const { syntax } = context.dialect;
    const [found, expected] = await readStates(live, { type: "migrations", migrations }, context);
    const transition = await transitionBetween(found, expected.realm, context);
    const changes = schemaChangesOf(transition, context);
    return {
      drifted: changes.length > 0,
      differences: describeDifferences(transition.from.realm, transition.to, changes),
      sql: renderChanges(await planChanges(transition, context, { verify: false }), syntax),
      warnings: project.warnings,
    };
  });
}

const DOUBTS: Partial<Record<MigrationState, string>> = {
  unknown: "is not in the directory, so what it did counts as drift",
  edited: "was edited after it was applied, and is compared as it is now",
  failed: "is applied in part, and that part counts as drift",
  ongoing: "is applied in part, and that part counts as drift",
};

function appliedMigrations(project: Project, url: DatabaseUrl): Promise<Migration[]> {
  const migrations = checkedMigrations(readDirectory(project.directory()));
  return withTarget(url, targetOptions(project, true), async ({ store, session }) => {
    const entries = inOrderApplied(compareHistory(migrations, await store.list(), session.rules.syntax));
    if (entries.length === 0) project.warn("No migration is applied, so all that the database holds counts as drift.");
    for (const { version, state } of entries) if (DOUBTS[state]) project.warn(`Migration ${version} ${DOUBTS[state]}.`);
    return entries.flatMap(({ migration, revision }) => (migration && revision.state === "ok" ? [migration] : []));
  });
}
