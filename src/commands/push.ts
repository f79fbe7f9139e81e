import { type Options, openProject, type Project } from "../config/project.js";
import type { DatabaseUrl } from "../database/url.js";
import { describeDifferences } from "../diff/describe.js";
import { diffRealms } from "../diff/diff.js";
import { perform } from "../execute/run-script.js";
import { withTarget } from "../execute/target.js";
import type { Script } from "../format/migration.js";
import { renderChanges } from "../format/render.js";
import { levelsOf } from "../lint/findings.js";
import type { Change } from "../plan/plan.js";
import type { Realm } from "../schema/model.js";
import { readState } from "../source/read-state.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { scriptOf } from "../source/state-loaders.js";
import { SchemaplanError } from "../util/errors.js";
import { planChanges } from "../verify/pipeline.js";
import { type RenameOptions, transitionWithRenames } from "../verify/rename/transition.js";
import { desiredState, type ScratchSetting, withScratchContext } from "./scratch.js";
import { type MigratingSetting, onlyUrl, targetOptions } from "./targets.js";

/** What `push` takes. */
export interface PushOptions
  extends Options<ScratchSetting | Exclude<MigratingSetting, "txMode"> | "to" | "lint">,
    RenameOptions {
  /** Plans and proves, and changes nothing. */
  dryRun?: boolean;
  /** `false` skips the proof. */
  verify?: boolean;
  /** Lets the plan discard data. */
  allowDestructive?: boolean;
  /** Runs the plan whatever `confirm` says. */
  yes?: boolean;
  /** Is shown the proved SQL, and says whether to run it. */
  confirm?: (sql: string) => boolean | Promise<boolean>;
}

/** What `push` gives, and `--json` prints. */
export interface PushResult {
  /** Whether the database fell short of the desired state. */
  changed: boolean;
  applied: boolean;
  sql: string;
  changes: Change[];
  warnings: string[];
}

/** Brings a live database to the desired state directly, with no migration file and no Revision. */
export async function push(options: PushOptions = {}): Promise<PushResult> {
  const project = await openProject(options);
  const url = onlyUrl(project, options, "push");
  const desired = desiredState(project);
  return withScratchContext(project, [{ type: "database", url }, desired], async (context) => {
    const found = await readState(
      { type: "realm", realm: await context.inspectLive(url, { missingAsEmpty: true }) },
      context,
    );
    const wanted = await readState(desired, context);
    const transition = await transitionWithRenames(found, wanted.realm, context, options);
    const changes = await planChanges(transition, context, { verify: options.verify, levelOf: levelsOf(project) });
    const sql = renderChanges(changes, context.dialect.syntax);
    const result = { changed: changes.length > 0, applied: false, sql, changes, warnings: project.warnings };
    if (!result.changed || options.dryRun) return result;
    await context.close();
    await obtainConsent(changes, sql, options);
    await runLocked(scriptOf(changes, context.dialect), url, found.realm, project, context);
    return { ...result, applied: true };
  });
}

async function obtainConsent(changes: readonly Change[], sql: string, options: PushOptions): Promise<void> {
  const losses = changes.flatMap(({ hazards }) => hazards.filter(({ dataLoss }) => dataLoss));
  if (losses.length > 0 && !options.allowDestructive) {
    throw new SchemaplanError(
      "DATA_LOSS",
      ["The plan discards data:", ...losses.map(({ message }) => message)].join("\n  "),
      { hint: "Nothing was changed. See the SQL with --dry-run; if the loss is meant, add --allow-destructive." },
    );
  }
  if ((await options.confirm?.(sql)) || options.yes) return;
  throw new SchemaplanError("NOT_CONFIRMED", "The plan was not confirmed, and nothing was changed.", {
    hint: "Answer yes on a terminal, or add --yes.",
  });
}

/** The plan holds only for the schema that it was made from, so that is read again under the lock. */
function runLocked(
  script: Script,
  url: DatabaseUrl,
  expected: Realm,
  project: Project,
  context: ScratchContext,
): Promise<void> {
  return withTarget(url, targetOptions(project, false), async ({ session, store }) => {
    const found = await context.inspect(session.connection, url.schema);
    const changes = diffRealms(found, expected, context.dialect.comparison);
    if (changes.length > 0) {
      const lines = ["The schema has changed since it was read:", ...describeDifferences(found, expected, changes)];
      throw new SchemaplanError("SCHEMA_CHANGED", lines.join("\n  "), { hint: "Nothing was changed. Run push again." });
    }
    if ((await store.list()).length > 0) {
      project.warn("This database has a migration history, which does not record a push. `drift` will report it.");
    }
    await perform(session, script);
  });
}
