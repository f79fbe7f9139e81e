import { type Options, openProject, type Project } from "../config/project.js";
import { type Directory, findProblems, keepsSum, readDirectory } from "../format/directory.js";
import type { SumProblem } from "../format/sum.js";
import type { ScratchSetting } from "./scratch.js";

/** What `validate` takes. */
export interface ValidateOptions extends Options<ScratchSetting> {
  /** Checks what git's index holds, and not the work tree. */
  staged?: boolean;
  /** Also runs every migration on the scratch database, and throws if one fails. */
  replay?: boolean;
}

/** What `validate` gives, and `--json` prints. */
export interface ValidateResult {
  valid: boolean;
  /** How many files the directory holds. */
  files: number;
  /** Whether it has a sum to be checked against. Another tool's directory needs none. */
  summed: boolean;
  problems: SumProblem[];
}

/** Checks a migration directory against its sum. Without `replay` it loads no database driver. */
export async function validate(options: ValidateOptions = {}): Promise<ValidateResult> {
  const project = await openProject(options);
  const directory = options.staged
    ? (await import("../format/git.js")).readStagedDirectory(project.directory(), project.cwd)
    : readDirectory(project.directory());
  const problems = findProblems(directory);
  const summed = keepsSum(directory);
  if (!summed && problems.length === 0) await readAll(project, directory);
  if (options.replay && problems.length === 0) await replay(project, directory);
  return { valid: problems.length === 0, files: directory.files.length, summed, problems };
}

/** With no sum to hold it to, a directory can still be checked for names and markers that would stop `apply`. */
async function readAll(project: Project, directory: Directory): Promise<void> {
  const { listMigrations, readAsAny } = await import("../format/read-migrations.js");
  for (const migration of listMigrations(directory)) readAsAny(migration, project.get("dialect"));
}

async function replay(project: Project, directory: Directory): Promise<void> {
  const { withScratchContext } = await import("./scratch.js");
  const { listMigrations } = await import("../format/read-migrations.js");
  const { readState } = await import("../source/read-state.js");
  const migrations = listMigrations(directory);
  await withScratchContext(project, [], (context) => readState({ type: "migrations", migrations }, context));
}
