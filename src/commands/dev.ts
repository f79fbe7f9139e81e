import { refuseLookalikes } from "../config/option-names.js";
import { openProject, type Project } from "../config/project.js";
import type { Settings } from "../config/settings.js";
import { SKIP_ADVICE } from "../execute/job.js";
import { type Target, withTarget } from "../execute/target.js";
import { describeHazard } from "../format/annotations.js";
import { textOf } from "../format/detect.js";
import { type Directory, pathIn, readDirectory, withFiles, writeDirectory } from "../format/directory.js";
import { writeReplacement } from "../format/replacement.js";
import type { StoredFile } from "../format/sum.js";
import type { Plan } from "../plan/plan.js";
import { isFailure, SchemaplanError } from "../util/errors.js";
import { chainRenames, invertRename } from "../verify/rename/request.js";
import { type DevRuns, inspectForMove, prepareMove } from "./dev-move.js";
import { throwIncomplete } from "./incomplete-error.js";
import { type LocalOptions, localUrl } from "./local-database.js";
import {
  amendment,
  describeFiles,
  type PlanOptions,
  type PlanRequest,
  type PlanResult,
  planFiles,
  replanning,
} from "./plan.js";
import { describeDesired, desiredState, sharingScratch } from "./scratch.js";
import { type RunOptions, targetOptions } from "./targets.js";

/** Options for `dev`. */
export interface DevOptions
  extends Omit<PlanOptions, "dryRun" | "check">,
    LocalOptions,
    Pick<RunOptions, "inDoubt" | "allowDrift">,
    Pick<Settings, "wait" | "lockTimeout" | "ddlLockTimeout" | "ddlRetries" | "txMode"> {
  /** Goes on even if data is lost. Default: `false`, which leaves it to `confirmLoss`. */
  allowDestructive?: boolean;
  /**
   * Called before anything is changed, with a line for each loss of data. Returns whether to go on. Default: none, which
   * throws `DATA_LOSS`.
   */
  confirmLoss?: (losses: string[]) => Promise<boolean> | boolean;
}

/** The result of `dev`, which `--json` prints. */
export interface DevResult
  extends Pick<PlanResult, "source" | "files" | "replaced" | "plans" | "engine" | "warnings">,
    DevRuns {
  /** The URL of the database, without its password. */
  database: string;
}

/**
 * Plans the next migration and brings a database on this machine up to date, in one step. Migrations that the database
 * has and the directory lacks, as after a switch of branches, are undone first.
 *
 * @example
 * ```ts
 * import { dev } from "schemaplan";
 *
 * const { files } = await dev({ url: "sqlite://dev.db", name: "add_email" });
 * for (const { path } of files) console.log(`Wrote ${path}`);
 * ```
 *
 * @throws A `SchemaplanError`, as `plan` and `apply` do. A failure on the database is an `IncompleteError`, whose
 * `result` says what was done before it.
 * - `DATA_LOSS`: data would be lost, and neither `allowDestructive` nor `confirmLoss` allowed that.
 * - `INVALID_OPTION`: the database is not on this machine. See `allowRemote`.
 */
export async function dev(options: DevOptions = {}): Promise<DevResult> {
  refuseLookalikes(options, "count", "toVersion", "dryRun");
  const project = await openProject(options);
  return sharingScratch(project, () => planAndMove(project, options));
}

/** `beforeChanging` may throw to end the run while it has neither written a file nor changed the database. */
export async function planAndMove(
  project: Project,
  options: DevOptions,
  beforeChanging?: () => Promise<void>,
): Promise<DevResult> {
  if ("dryRun" in options && options.dryRun) {
    throw new SchemaplanError("INVALID_OPTION", "`dev` has no dry run.", { hint: "Use `plan` with dryRun." });
  }
  const url = localUrl(project, options, "dev");
  const directory = readDirectory(project.directory(), { mayBeAbsent: true });
  const replacement = options.amend ? amendment(project, directory, options) : undefined;
  const earlier = replacement?.directory ?? directory;
  const request = { ...options, ...(replacement && replanning(replacement, options)) };
  const planning = planWithLocalRenames(project, earlier, request);
  // The move to an amended plan starts from the database's own schema, which is read while that plan is being made.
  // A failure to plan is then thrown below.
  if (replacement) planning.catch(() => undefined);
  else await planning;

  let written: DevResult | undefined;
  const planThenMove = async (target: Target): Promise<DevResult> => {
    const inspected = replacement && (await inspectForMove(project, target));
    const { plans, files, engine, renames, refusal } = await planning;
    const move = await prepareMove(project, target, withFiles(earlier, files), {
      ...options,
      undoneRenames: replacement?.renames.reduce<string[]>(chainRenames, []).map(invertRename) ?? [],
      renames: [options.rename ?? []].flat(),
      inspected,
    });
    const used = [...renames, ...move.renames];
    if (refusal && ![request.rename ?? []].flat().every((text) => used.includes(text))) throw refusal;
    await beforeChanging?.();
    // The migration will also run where there are rows, so its losses are asked about even if this database has none.
    const replaced = directory.files.filter(({ name }) => replacement?.names.includes(name));
    const elsewhere = newLosses(plans, replaced).filter((loss) => !move.losses.some((line) => line.includes(loss)));
    await obtainConsent([...move.losses, ...elsewhere], project, options);
    if (replacement) writeReplacement(replacement, files);
    else if (files.length > 0) writeDirectory(directory, files);
    written = {
      database: url.label,
      source: describeDesired(project),
      files: describeFiles(directory, files),
      ...(replacement && { replaced: replacement.names.map((name) => pathIn(directory, name)) }),
      plans,
      engine,
      undone: [],
      applied: [],
      warnings: project.warnings,
    };
    await move.run(written);
    return written;
  };
  return withTarget(url, targetOptions(project, false), planThenMove).catch(async (error: unknown) => {
    await planning;
    if (!written) throw error;
    return throwIncomplete(written)(withAmendHint(error, written));
  });
}

/** Describes the losses of the plans that the files which they replace did not have. */
function newLosses(plans: readonly Plan[], replaced: readonly StoredFile[]): string[] {
  return plans
    .flatMap(({ changes }) => changes.flatMap(({ hazards }) => hazards.filter(({ dataLoss }) => dataLoss)))
    .map(describeHazard)
    .filter((line) => !replaced.some((file) => textOf(file).includes(`\n-- ${line}`)));
}

/**
 * A rename may start from a name that only the database has, from a plan that is gone. If the migrations refuse one, this
 * plans without it, and returns the `refusal` to throw unless the database has a use for it.
 */
async function planWithLocalRenames(
  project: Project,
  directory: Directory,
  request: PlanRequest,
): Promise<Awaited<ReturnType<typeof planFiles>> & { refusal?: SchemaplanError }> {
  const desired = await desiredState(project);
  const given = [request.rename ?? []].flat();
  try {
    return await planFiles(project, directory, desired, request);
  } catch (refusal) {
    if (given.length === 0 || !isFailure(refusal) || refusal.code !== "INVALID_OPTION") throw refusal;
    const optionalRenames = request.optionalRenames ?? given;
    return { ...(await planFiles(project, directory, desired, { ...request, rename: [], optionalRenames })), refusal };
  }
}

async function obtainConsent(losses: string[], { warn }: Project, options: DevOptions): Promise<void> {
  if (options.allowDestructive) for (const loss of losses) warn(loss);
  if (losses.length === 0 || options.allowDestructive || (await options.confirmLoss?.(losses))) return;
  throw new SchemaplanError("DATA_LOSS", ["This would lose data:", ...losses].join("\n  "), {
    hint: "Nothing was changed. If something has a new name, give --rename old=new. To lose that data for good, add --allow-destructive.",
  });
}

/** The executor's advice is to edit the file, which is right only for one that was written by hand. */
function withAmendHint(error: unknown, { files }: DevResult): unknown {
  if (!(error instanceof SchemaplanError && error.code === "STATEMENT_FAILED")) return error;
  if (!files.some(({ path }) => path === error.location?.file)) return error;
  return new SchemaplanError(error.code, error.message, {
    location: error.location,
    hint: [
      "The migration is written. Correct the schema and run `schemaplan dev --amend`, or correct the rows and run `schemaplan dev`.",
      ...(error.hint?.includes(SKIP_ADVICE) ? [SKIP_ADVICE] : []),
    ].join("\n"),
    cause: error,
  });
}
