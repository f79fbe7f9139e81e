import { join } from "node:path";
import { type Options, openProject, type Project } from "../config/project.js";
import type { DirectorySetting } from "../config/settings.js";
import { convertDirectory } from "../format/convert.js";
import { type DirectoryLocation, formatOf, pathIn, readDirectory, writeDirectory } from "../format/directory.js";
import { splitFormat } from "../format/formats.js";
import { SUM_FILE } from "../format/sum.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, toPath } from "../util/files.js";

/** What `import` takes. */
export interface ImportOptions extends Options<DirectorySetting | "dialect"> {
  /** The other tool's directory, which is only read. Default: `dir`. */
  from?: string;
  /** An empty or new directory. Default: `dir`. */
  to?: string;
}

/** What `import` gives, and `--json` prints. */
export interface ImportResult {
  /** The format that was read. */
  format: string;
  /** The new directory. */
  path: string;
  files: { from: string; path: string }[];
  warnings: string[];
}

/** Copies another tool's directory into our format. It touches no database, and `adopt` works on the copy too. */
export async function importMigrations({ from, to, ...options }: ImportOptions = {}): Promise<ImportResult> {
  const project = await openProject(options);
  const source = readDirectory(locate(from, project));
  const place = locate(to, project);
  const target = readDirectory({ ...place, options: { format: "atlas" } }, { mayBeAbsent: true });
  if (source.files.length === 0) {
    throw new SchemaplanError("INVALID_OPTION", `${displayPath(source.path)} holds no migrations.`, {
      hint: "Name the other tool's directory with --from.",
    });
  }
  if (target.files.length > 0 || target.path === source.path) {
    throw new SchemaplanError(
      "INVALID_OPTION",
      `${displayPath(target.path)} holds migrations, and import overwrites nothing.`,
      { hint: "Name a new directory with --to." },
    );
  }

  const files = convertDirectory(source, project.get("dialect"));
  writeDirectory(target, files);
  return {
    format: formatOf(source),
    path: displayPath(target.path),
    files: files.map(({ from, name }) => ({ from, path: pathIn(target, name) })),
    warnings: project.warnings,
  };
}

function locate(given: string | undefined, project: Project): DirectoryLocation {
  const own = project.directory();
  if (given === undefined) return own;
  const { place, format = own.options?.format } = splitFormat(given);
  const path = toPath(place, project.cwd);
  return { path, sumPath: path === own.path ? own.sumPath : join(path, SUM_FILE), options: { ...own.options, format } };
}
