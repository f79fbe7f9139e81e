import { type Options, openProject } from "../config/project.js";
import { amend } from "../execute/amend-history.js";
import { withTarget } from "../execute/target.js";
import { prepareUp } from "../execute/up.js";
import { type MigrationOptions, migrationsOf } from "./migrations.js";
import { checkExtent, onlyUrl, type TargetSetting, targetOptions } from "./targets.js";

/** What `skip` takes. */
export interface SkipOptions extends Options<TargetSetting | "lockTimeout" | "allowUnknown">, MigrationOptions {
  /** Marks no more than this many. */
  count?: number;
  /** Tells what would be marked, and writes nothing. */
  dryRun?: boolean;
}

/** What `skip` gives, and `--json` prints. */
export interface SkipResult {
  /** Versions that now count as applied. */
  marked: string[];
  dryRun: boolean;
  warnings: string[];
}

/** Records pending migrations as applied, and runs none of them. */
export async function skip(options: SkipOptions = {}): Promise<SkipResult> {
  const { count, dryRun = false } = options;
  checkExtent({ count });
  const project = await openProject(options);
  const migrations = await migrationsOf(project, options);
  const request = {
    count,
    allowDirty: true,
    allowUnknown: project.get("allowUnknown"),
    execOrder: "non-linear",
  } as const;

  return withTarget(
    onlyUrl(project, options, "skip"),
    targetOptions(project, dryRun, options.store),
    async (target) => {
      const marked = (await prepareUp(target, migrations, request)).map(({ work: { revision, downSql = null } }) => ({
        revision: revision.kind === "checkpoint" ? revision : { ...revision, kind: "set" as const },
        downSql,
      }));
      await amend(target, marked, []);
      return { marked: marked.map(({ revision }) => revision.version), dryRun, warnings: project.warnings };
    },
  );
}
