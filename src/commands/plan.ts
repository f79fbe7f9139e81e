import { refuseLookalikes } from "../config/option-names.js";
import type { SchemaOptions } from "../config/options.js";
import { openProject, type Project } from "../config/project.js";
import type { Settings } from "../config/settings.js";
import type { ScratchEngine } from "../database/scratch.js";
import { differingFields } from "../diff/diff.js";
import { diffRows } from "../diff/rows.js";
import { phaseOf } from "../format/annotations.js";
import { renderFiles, scriptsInFiles } from "../format/append.js";
import { defaultBranches } from "../format/branches.js";
import { type Directory, findProblems, pathIn, readDirectory, withFiles, writeDirectory } from "../format/directory.js";
import { checkedMigrations, listMigrations } from "../format/read-migrations.js";
import { lastPlan, type Replacement, replacementOf, writeReplacement } from "../format/replacement.js";
import { type StoredFile, sumMismatch } from "../format/sum.js";
import { levelsOf } from "../lint/findings.js";
import type { Plan } from "../plan/plan.js";
import { Catalog } from "../schema/catalog.js";
import type { Realm } from "../schema/model.js";
import { readState, readStates } from "../source/read-state.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { migrationsLoader } from "../source/state-loaders.js";
import type { StateSource } from "../source/state-source.js";
import { isFailure, SchemaplanError } from "../util/errors.js";
import { planTransition } from "../verify/pipeline.js";
import { expectSame, type PlanScripts } from "../verify/prove.js";
import { canRename, chainRenames, parseRename, renameFlag } from "../verify/rename/request.js";
import type { PossibleRename } from "../verify/rename/suggest.js";
import { type RenameOptions, transitionWithRenames } from "../verify/rename/transition.js";
import { schemaChangesOf, type Transition, withUnknowns } from "../verify/transition.js";
import { describeDesired, desiredState, withScratchContext } from "./scratch.js";
import { checkExclusive } from "./targets.js";

/** Options for `plan`. */
export interface PlanOptions
  extends SchemaOptions,
    RenameOptions,
    Pick<Settings, "to" | "templates" | "lint" | "online" | "phased" | "gitBase"> {
  /** The part of the file name after the version. Default: none. */
  name?: string;
  /**
   * Replaces the last plan instead of adding one, and keeps its version, name and renames. Throws if the default branch
   * has it. Default: `false`.
   */
  amend?: boolean;
  /** Lets `amend` replace a file that was written or edited by hand. Default: `false`. */
  discardEdits?: boolean;
  /** Plans, proves and returns the files without writing them. Default: `false`. */
  dryRun?: boolean;
  /** Only reports in `changed` whether a migration is needed. Nothing is proved or written. Default: `false`. */
  check?: boolean;
  /** Whether to prove the SQL by running it up and down on a scratch database. Default: `true`. */
  verify?: boolean;
}

/** The result of `plan`, which `--json` prints. */
export interface PlanResult {
  /** Whether the desired state differs from what the existing migrations produce. */
  changed: boolean;
  /** Where the desired state was read from, such as `schema.sql`. */
  source: string;
  /** Whether the files were proved, by running them up and down on a scratch database. */
  verified: boolean;
  /** The engine that the files were proved on. Set if `verified` is. */
  engine?: ScratchEngine;
  written: boolean;
  files: { path: string; content: string }[];
  /** With `amend`, the paths of the files that the new ones replace. */
  replaced?: string[];
  /** One Plan for each new migration. There are several if the statements cannot share a transaction. */
  plans: Plan[];
  /** Drops that may have been meant as renames. See the option `rename`. */
  possibleRenames: PossibleRename[];
  /** The warnings that were also sent to `onEvent`. */
  warnings: string[];
}

/**
 * Writes the migration that takes the schema from what the existing migrations produce to the desired state. The
 * migration is first proved, by running it up and down on a scratch database.
 *
 * @example
 * ```ts
 * import { plan } from "schemaplan";
 *
 * const { files } = await plan({ dialect: "postgres", to: "schema.sql", name: "add_email" });
 * for (const { path } of files) console.log(`Wrote ${path}`);
 * ```
 *
 * @throws A `SchemaplanError`. `ErrorCode` lists every code, and the usual ones here are below.
 * - `UNREADABLE_FILE`, `INVALID_SQL`, `INVALID_SCHEMA`, `STATEMENT_FAILED`: a schema or a migration cannot be loaded.
 * - `UNSUPPORTED_CHANGE`, `DEPENDENCY_CYCLE`: the difference cannot be planned.
 * - `PROOF_FAILED`: the SQL failed on the scratch database, or did not produce the expected schema.
 * - `SUM_MISMATCH`: the migration files do not match `atlas.sum`.
 * - `SCRATCH_UNAVAILABLE`: no scratch database can be started.
 */
export async function plan(options: PlanOptions = {}): Promise<PlanResult> {
  refuseLookalikes(options, "dryRun");
  const project = await openProject(options);
  const directory = readDirectory(project.directory(), { mayBeAbsent: true });
  const verified = options.verify !== false && !options.check;
  checkExclusive({ amend: options.amend, check: options.check });
  const replacement = options.amend ? amendment(project, directory, options) : undefined;
  const request = { ...options, verify: verified, ...(replacement && replanning(replacement, options)) };
  const earlier = replacement?.directory ?? directory;
  const { plans, files, possibleRenames, engine } = await planFiles(
    project,
    earlier,
    await desiredState(project),
    request,
  );

  const changed = plans.length > 0;
  const written = (changed || replacement !== undefined) && !options.dryRun && !options.check;
  if (written && replacement) writeReplacement(replacement, files);
  else if (written) writeDirectory(directory, files);
  return {
    changed,
    source: describeDesired(project),
    verified: changed && verified,
    engine,
    written,
    files: describeFiles(directory, files),
    ...(replacement && { replaced: replacement.names.map((name) => pathIn(directory, name)) }),
    plans,
    possibleRenames,
    warnings: project.warnings,
  };
}

export function describeFiles(directory: Directory, files: readonly StoredFile[]): PlanResult["files"] {
  return files.map(({ name, bytes }) => ({ path: pathIn(directory, name), content: String(bytes) }));
}

/** Takes the last plan out of the directory. Throws unless it may be replaced. */
export function amendment(
  project: Project,
  directory: Directory,
  { discardEdits }: Pick<PlanOptions, "discardEdits">,
): Replacement {
  const migrations = lastPlan(directory, defaultBranches(directory, project.get("gitBase")));
  const replacement = replacementOf(directory, migrations, discardEdits);
  // The new sum must not approve a change to any other file.
  const replaced = replacement.names.map((name) => pathIn(directory, name));
  const problems = findProblems(directory).filter(
    ({ file, problem }) => problem !== "edited" || !replaced.includes(file),
  );
  if (problems.length > 0) throw sumMismatch(problems);
  return replacement;
}

export interface PlanRequest extends Pick<PlanOptions, "name" | "verify" | "check" | "phased" | keyof RenameOptions> {
  readonly version?: string;
  /** Renames that are planned if they apply, and otherwise left out. */
  readonly optionalRenames?: readonly string[];
}

/** What a plan takes over from those that it replaces. */
export function replanning(
  { name, version, renames, isPhased }: Replacement,
  options: Pick<PlanOptions, "name" | "rename" | "phased">,
): PlanRequest {
  const given = [options.rename ?? []].flat();
  const optionalRenames = [...renames, given].reduce(chainRenames, []);
  // A given rename that continues an earlier one has become part of that.
  const rename = given.filter((text) => optionalRenames.includes(text));
  return {
    name: options.name ?? name,
    version,
    rename,
    optionalRenames,
    phased: options.phased ?? (isPhased || undefined),
  };
}

/**
 * Plans the files that take a directory to the desired state. The proof runs their exact text, apart from the comments
 * about hazards, which are added afterwards.
 */
export function planFiles(
  project: Project,
  directory: Directory,
  desired: StateSource,
  {
    name = "",
    verify = true,
    check,
    version,
    optionalRenames,
    phased = project.get("phased"),
    ...renaming
  }: PlanRequest,
): Promise<Pick<PlanResult, "plans" | "possibleRenames" | "engine"> & { files: StoredFile[]; renames: string[] }> {
  const current = { type: "migrations", migrations: checkedMigrations(directory) } as const;
  return withScratchContext(project, [desired], async (context) => {
    const { syntax } = context.dialect;
    const settings = JSON.stringify([
      project.history(),
      project.get("previousHistoryTable"),
      project.get("exclude"),
      project.get("include"),
      project.skippedDrops(),
      project.get("schemas"),
      project.get("data"),
      renaming.rename,
    ]);
    // Caches the answer that there is nothing to plan, for as long as the files and these settings stay the same.
    const upToDate = await context.cacheSlot<true>(`up to date ${settings}`, [current, desired]);
    if (verify) context.scratch.expect(migrationsLoader(current.migrations, context));
    if (upToDate.get()) return { plans: [], files: [], possibleRenames: [], renames: [] };

    const [from, to] = await readStates(current, desired, context);
    const transition = await transitionWithRenames(from, to.realm, context, renaming, optionalRenames);
    const { possibleRenames, renames } = transition;
    for (const text of optionalRenames?.filter((each) => !renames.includes(each)) ?? []) {
      if (!canRename([...renames, text].map(parseRename), from.realm, to.realm, await context.dialect.loadRenamer()))
        continue;
      context.warn(
        `The rename ${text} is left out, since the schema has both names. To move the values to the new one, amend the plan with ${renameFlag(text)}`,
      );
    }
    if (check && hasOnlyUnlikelyChanges(from.realm, transition, context)) {
      context.warn(
        "The schema has a REVOKE from PUBLIC that no migration has. It matters only if the database grants to PUBLIC by default. `schemaplan plan` writes it.",
      );
      return { plans: [], files: [], possibleRenames, renames };
    }
    const toFiles = (plans: readonly Plan[]): Promise<StoredFile[]> =>
      renderFiles(directory, plans, syntax, { templates: project.get("templates"), renames, version });
    const plans = await planTransition(transition, context, {
      name,
      verify,
      online: project.get("online"),
      phased: phased && !check,
      levelOf: verify ? levelsOf(project) : undefined,
      toScripts: async (drafts) => scriptsInFiles(directory, await toFiles(drafts), drafts, syntax),
    });
    if (plans.length === 0) {
      upToDate.set(true);
      return { plans, files: [], possibleRenames, renames };
    }

    const files = await toFiles(plans);
    if (phased) checkPhaseLines(plans, scriptsInFiles(directory, files, plans, syntax));
    if (verify && current.migrations.some(({ repeatable }) => repeatable)) {
      await proveBeforeRepeatables(directory, files, transition.to, context);
    }
    return { plans, files, possibleRenames, renames, engine: verify ? await context.engine() : undefined };
  });
}

/** Without its line, a contract file would run at once. */
function checkPhaseLines(plans: readonly Plan[], scripts: readonly PlanScripts[]): void {
  if (scripts.every(({ up }, at) => phaseOf(up) === plans[at]?.phase)) return;
  throw new SchemaplanError("INVALID_TEMPLATE", "The template leaves out the line that says which phase a file is.", {
    hint: "Use {{up}} in it, or put `{{#if phase}}-- schemaplan:phase {{phase}}{{/if}}` on a line above the statements.",
  });
}

/** Whether a plan would only take away what the files never gave, and what a real database is unlikely to have. */
function hasOnlyUnlikelyChanges(found: Realm, transition: Transition, context: ScratchContext): boolean {
  const { comparison } = context.dialect;
  const changes = schemaChangesOf(transition, context);
  if (changes.length === 0 || transition.renameSteps.forward.length > 0) return false;
  if (diffRows(found, transition.to).length > 0) return false;
  const likely = new Catalog(withUnknowns(found, transition.to, context, true));
  return changes.every((change) => {
    const before = likely.get(change.id);
    if (change.type !== "changed" || !before) return false;
    const fields = differingFields(before, change.after, comparison);
    return change.fields.every((field) => field !== "order" && !fields.includes(field));
  });
}

/**
 * Proves the files in the order that a new database would use. They were planned on top of the repeatable migrations,
 * but there they run before them.
 */
async function proveBeforeRepeatables(
  directory: Directory,
  files: readonly StoredFile[],
  goal: Realm,
  context: ScratchContext,
): Promise<void> {
  const migrations = listMigrations(withFiles(directory, files));
  try {
    const { realm } = await readState({ type: "migrations", migrations }, context);
    await expectSame(realm, goal, "They do not give the desired schema. After them:", context);
  } catch (cause) {
    if (!isFailure(cause)) throw cause;
    throw new SchemaplanError(
      "PROOF_FAILED",
      `On a new database, the repeatable migrations run after the plan. ${cause.message}`,
      {
        location: cause.location,
        hint: "Nothing was written. To change an object that a repeatable migration creates, edit that migration, and plan again.",
        cause,
      },
    );
  }
}
