import { type Options, openProject } from "../config/project.js";
import { amend, markApplied, numbering } from "../execute/amend-history.js";
import { compareHistory, contentOf, indexOfVersion, loadContents } from "../execute/history.js";
import { withTarget } from "../execute/target.js";
import { type MigrationOptions, migrationsOf } from "./migrations.js";
import { onlyUrl, type TargetSetting, targetOptions } from "./targets.js";

/** What `set` takes. */
export interface SetOptions extends Options<TargetSetting | "lockTimeout">, MigrationOptions {
  /** The last migration that is to count as applied, or `0` for none. */
  version: string;
  /** Tells what would change, and writes nothing. */
  dryRun?: boolean;
}

/** What `set` gives, and `--json` prints. */
export interface SetResult {
  /** Versions that now count as applied, just as their files read. */
  marked: string[];
  /** Versions that the history no longer holds. */
  removed: string[];
  dryRun: boolean;
  warnings: string[];
}

/** Makes the history say that exactly the migrations up to a version are applied. Runs none of them. */
export async function set(options: SetOptions): Promise<SetResult> {
  const { dryRun = false } = options;
  const project = await openProject(options);
  const migrations = await migrationsOf(project, options);
  const wanted = migrations.slice(0, indexOfVersion(migrations, options.version) + 1);
  const versions = new Set(wanted.map(({ version }) => version));

  return withTarget(onlyUrl(project, options, "set"), targetOptions(project, dryRun, options.store), async (target) => {
    await loadContents(wanted, target.session.rules.syntax);
    const revisions = await target.store.list();
    const kept = revisions.filter(({ version }) => versions.has(version));
    const removed = revisions.filter(({ version }) => !versions.has(version));
    const next = numbering(kept);
    const marked = compareHistory(wanted, kept, target.session.rules.syntax).flatMap((entry) => {
      const { state, migration, revision, inEffect } = entry;
      if (!migration || state === "applied" || state === "skipped") return [];
      const kind = contentOf(migration, target.session.rules.syntax).checkpoint ? "checkpoint" : "set";
      return markApplied(target, migration, revision && inEffect ? revision : { kind, ...next() });
    });
    await amend(target, marked, removed);
    return {
      marked: marked.map(({ revision }) => revision.version),
      removed: removed.map(({ version }) => version),
      dryRun,
      warnings: project.warnings,
    };
  });
}
