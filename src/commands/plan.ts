import { type Options, openProject, type Project } from "../config/project.js";
import { draftFiles, scriptsInFiles } from "../format/append.js";
import { type Directory, pathIn, readDirectory, withFiles, writeDirectory } from "../format/directory.js";
import { checkedMigrations, listMigrations } from "../format/read-migrations.js";
import type { StoredFile } from "../format/sum.js";
import { levelsOf } from "../lint/findings.js";
import type { Plan } from "../plan/plan.js";
import type { Realm } from "../schema/model.js";
import { readState, readStates } from "../source/read-state.js";
import type { ScratchContext } from "../source/scratch-context.js";
import type { StateSource } from "../source/state-source.js";
import { isFailure, SchemaplanError } from "../util/errors.js";
import { planTransition } from "../verify/pipeline.js";
import { expectSame } from "../verify/prove.js";
import type { PossibleRename } from "../verify/rename/suggest.js";
import { type RenameOptions, transitionWithRenames } from "../verify/rename/transition.js";
import { desiredState, type ScratchSetting, withScratchContext } from "./scratch.js";

/** What `plan` takes. */
export interface PlanOptions extends Options<ScratchSetting | "to" | "templates" | "lint" | "online">, RenameOptions {
  /** Goes into the file's name. */
  name?: string;
  /** Plans and proves, and writes nothing. */
  dryRun?: boolean;
  /** Only finds out whether a plan is due: proves and writes nothing. */
  check?: boolean;
  /** `false` skips the proof. */
  verify?: boolean;
}

/** What `plan` gives, and `--json` prints. */
export interface PlanResult {
  /** Whether the migrations fell short of the desired state. */
  changed: boolean;
  /** Whether the files were run forward and back on the scratch database. */
  verified: boolean;
  written: boolean;
  files: { path: string; content: string }[];
  /** One for each migration, since not all statements can share a transaction. */
  plans: Plan[];
  /** Drops that may have been meant as renames. */
  possibleRenames: PossibleRename[];
  warnings: string[];
}

/** Writes the migration that leads from the directory's state to the desired one, after proving it. */
export async function plan(options: PlanOptions = {}): Promise<PlanResult> {
  const project = await openProject(options);
  const directory = readDirectory(project.directory(), { mayBeAbsent: true });
  const verified = options.verify !== false && !options.check;
  const request = { ...options, verify: verified };
  const { plans, files, possibleRenames } = await planFiles(project, directory, desiredState(project), request);

  const changed = plans.length > 0;
  const written = changed && !options.dryRun && !options.check;
  if (written) writeDirectory(directory, files);
  return {
    changed,
    verified: changed && verified,
    written,
    files: files.map(({ name, bytes }) => ({ path: pathIn(directory, name), content: String(bytes) })),
    plans,
    possibleRenames,
    warnings: project.warnings,
  };
}

/** The files that continue a directory up to a state. What is proved is their very text, but for comments on hazards. */
export function planFiles(
  project: Project,
  directory: Directory,
  desired: StateSource,
  { name = "", verify = true, ...renaming }: Pick<PlanOptions, "name" | "verify" | keyof RenameOptions>,
): Promise<Pick<PlanResult, "plans" | "possibleRenames"> & { files: StoredFile[] }> {
  const current = { type: "migrations", migrations: checkedMigrations(directory) } as const;
  return withScratchContext(project, [desired], async (context) => {
    const { syntax } = context.dialect;
    const settings = JSON.stringify([
      project.history(),
      project.get("foreignTable"),
      project.get("exclude"),
      project.get("schemas"),
      renaming.rename,
    ]);
    const settled = await context.cacheSlot<true>(`settled ${settings}`, [current, desired]);
    if (settled.get()) return { plans: [], files: [], possibleRenames: [] };

    const [from, to] = await readStates(current, desired, context);
    const transition = await transitionWithRenames(from, to.realm, context, renaming);
    const { possibleRenames } = transition;
    const toFiles = (plans: readonly Plan[]): Promise<StoredFile[]> =>
      draftFiles(directory, plans, syntax, project.get("templates"));
    const plans = await planTransition(transition, context, {
      name,
      verify,
      online: project.get("online"),
      levelOf: verify ? levelsOf(project) : undefined,
      toScripts: async (drafts) => scriptsInFiles(directory, await toFiles(drafts), drafts, syntax),
    });
    if (plans.length === 0) {
      settled.set(true);
      return { plans, files: [], possibleRenames };
    }

    const files = await toFiles(plans);
    if (verify && current.migrations.some(({ repeatable }) => repeatable)) {
      await proveBeforeRepeatables(directory, files, transition.to, context);
    }
    return { plans, files, possibleRenames };
  });
}

/** A plan starts from all that the directory makes, but on a new database it runs before the repeatable migrations. */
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
        hint: "Nothing was written. Change what a repeatable migration makes in that file, and plan again.",
        cause,
      },
    );
  }
}
