import { join } from "node:path";
import type { DirectoryOptions } from "../config/options.js";
import { openProject, type Project } from "../config/project.js";
import type { Settings } from "../config/settings.js";
import { convertDirectory } from "../format/convert.js";
import { type DirectoryLocation, formatOf, pathIn, readDirectory, writeDirectory } from "../format/directory.js";
import { splitFormat } from "../format/formats.js";
import { SUM_FILE } from "../format/sum.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, toPath } from "../util/files.js";

/** Options for `importMigrations`. */
export interface ImportOptions extends DirectoryOptions, Pick<Settings, "dialect"> {
  /** The path of the other tool's directory, which is only read. Default: `dir`. */
  from?: string;
  /** The path of an empty or new directory to write to. Default: `dir`. */
  to?: string;
}

/** The result of `importMigrations`, which `--json` prints. */
export interface ImportResult {
  /** The format of the directory that was read. */
  format: string;
  /** The path of the new directory. */
  path: string;
  /** Each new file, with the name of the file that it was converted from. */
  files: { from: string; path: string }[];
  /** The warnings that were also sent to `onEvent`. */
  warnings: string[];
}

/**
 * Copies another tool's migration directory into schemaplan's format. It touches no database, and `adopt` works on the
 * copy too. It is also exported as `import`.
 *
 * @example
 * ```ts
 * import { importMigrations } from "schemaplan";
 *
 * const { format, files } = await importMigrations({ from: "db/migrations", to: "migrations" });
 * console.log(`Converted ${files.length} migrations from ${format}`);
 * ```
 *
 * @throws A `SchemaplanError`. `ErrorCode` lists every code, and the usual ones here are below.
 * - `INVALID_OPTION`: `from` has no migrations, or `to` already has some.
 * - `INVALID_MIGRATION`: a file cannot be converted.
 * - `UNREADABLE_FILE`: the migration directory is missing or cannot be read.
 */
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
