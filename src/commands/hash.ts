import { type Options, openProject } from "../config/project.js";
import type { DirectorySetting } from "../config/settings.js";
import { findProblems, readDirectory, refuseConflicts, writeDirectory } from "../format/directory.js";
import { displayPath } from "../util/files.js";

/** What `hash` takes. */
export type HashOptions = Options<DirectorySetting>;

/** What `hash` gives, and `--json` prints. */
export interface HashResult {
  /** The sum file. */
  path: string;
  /** How many files it covers. */
  files: number;
  /** Whether it had to change. */
  changed: boolean;
}

/** Rewrites the sum, to accept the directory as it is. */
export async function hash(options: HashOptions = {}): Promise<HashResult> {
  const directory = readDirectory((await openProject(options)).directory());
  const path = displayPath(directory.sumPath);
  const problems = findProblems(directory);
  refuseConflicts(problems, directory);

  const changed = problems.length > 0 || directory.sum === undefined;
  if (changed) writeDirectory({ ...directory, sum: directory.sum ?? "" });
  return { path, files: directory.files.length, changed };
}
