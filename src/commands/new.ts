import { type Options, openProject } from "../config/project.js";
import type { DirectorySetting } from "../config/settings.js";
import { draftFiles } from "../format/append.js";
import { pathIn, readDirectory, writeDirectory } from "../format/directory.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { assemblePlan } from "../plan/assemble.js";
import { SQLITE_SYNTAX } from "../sql/sqlite/syntax.js";

/** What `newMigration` takes. */
export interface NewOptions extends Options<DirectorySetting | "templates"> {
  /** Goes into the file's name. */
  name?: string;
}

/** What `newMigration` gives, and `--json` prints. */
export interface NewResult {
  files: { path: string }[];
}

/** Adds an empty migration, to be written by hand. */
export async function newMigration(options: NewOptions = {}): Promise<NewResult> {
  const project = await openProject(options);
  const directory = readDirectory(project.directory(), { mayBeAbsent: true });
  // A new sum must not bless an edit that nobody has looked at.
  checkedMigrations(directory);
  const empty = assemblePlan(options.name ?? "", [], undefined);
  // With no statement to write, any syntax serves.
  const files = await draftFiles(directory, [empty], SQLITE_SYNTAX, project.get("templates"));
  writeDirectory(directory, files);
  return { files: files.map(({ name }) => ({ path: pathIn(directory, name) })) };
}
