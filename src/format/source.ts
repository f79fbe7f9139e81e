import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError } from "../util/errors.js";
import { isHiddenFile, toPath } from "../util/files.js";
import { loadModule } from "../util/load-module.js";
import { isCodeFile } from "./code.js";
import {
  type Directory,
  directoryOf,
  isSqlFile,
  keepsSum,
  type ReadDirectoryOptions,
  readDirectory,
} from "./directory.js";
import { formatSum, SUM_FILE } from "./sum.js";

/** One file of a {@link MigrationSource}. */
export interface SourceFile {
  /**
   * The file's path inside the migration directory, with `/` between folders, such as `1_people.sql` or `atlas.sum`.
   */
  readonly name: string;
  /** The file's text, or its raw bytes. */
  readonly content: string | Uint8Array;
  /**
   * Imports the file, as in `() => import("./2_backfill.js")`. Required for a `.ts` or `.js` migration, and ignored for
   * other files.
   */
  readonly load?: () => Promise<unknown>;
}

/**
 * Supplies migration files from anywhere, such as a bundle or an object store. Pass it as the `migrations` option.
 *
 * If the files include `atlas.sum`, they must match it, or the command fails with the code `SUM_MISMATCH`.
 */
export interface MigrationSource {
  /** Returns all files, in any order. It is called once for each command. Files that are not migrations are ignored. */
  read(): readonly SourceFile[] | Promise<readonly SourceFile[]>;
}

/**
 * Returns a source that reads the migration files of a local directory. The directory is read anew by each command.
 *
 * The files must match the directory's `atlas.sum`. Only a directory in another tool's format may do without one. A
 * command that uses the source fails with the code `UNREADABLE_FILE` if the directory is missing, and with
 * `SUM_MISMATCH` if the files do not match.
 *
 * @param location - A path or a `file:` URL. A relative path is resolved against the current working directory.
 * @throws A `SchemaplanError` with the code `INVALID_OPTION` if `location` is a string with a malformed `file:///` URL.
 * @throws A `TypeError` if `location` is a `URL` whose scheme is not `file:`.
 *
 * @example
 * ```ts
 * import { apply, directorySource } from "schemaplan";
 *
 * // The directory is found relative to this module, wherever the program is started.
 * const migrations = directorySource(new URL("./migrations", import.meta.url));
 *
 * await apply({ url: "sqlite://app.db", migrations });
 * ```
 */
export function directorySource(location: string | URL): MigrationSource {
  const path = typeof location === "string" ? toPath(location, resolve()) : fileURLToPath(location);
  return {
    read() {
      const directory = readDirectory({ path, sumPath: join(path, SUM_FILE) });
      const { files, companions, sum = files.length > 0 ? "" : formatSum([]) } = directory;
      const loader = (name: string) => (): Promise<unknown> => loadModule(join(path, name));
      return [
        ...[...files, ...companions].map(({ name, bytes }) => ({ name, content: bytes, load: loader(name) })),
        ...(keepsSum(directory) ? [{ name: SUM_FILE, content: sum }] : []),
      ];
    },
  };
}

/**
 * Returns a source of SQL migration files that are held in memory.
 *
 * `atlas.sum` is optional, and is checked if it is included. For migrations that are functions, pass a list of
 * `MigrationDefinition` objects as `migrations` instead.
 *
 * @param files - The text or bytes of each file, keyed by its name.
 *
 * @example
 * ```ts
 * import { apply, memorySource } from "schemaplan";
 *
 * const migrations = memorySource({
 *   "1_people.sql": "CREATE TABLE people (id integer PRIMARY KEY, name text NOT NULL);",
 *   "2_email.sql": "ALTER TABLE people ADD COLUMN email text;",
 * });
 *
 * await apply({ url: "sqlite://app.db", migrations });
 * ```
 */
export function memorySource(files: Readonly<Record<string, string | Uint8Array>>): MigrationSource {
  return { read: () => Object.entries(files).map(([name, content]) => ({ name, content })) };
}

/** Reads and validates a source's files. If it has no `atlas.sum`, one is computed, so that the check passes. */
export async function readSource(source: MigrationSource, options?: ReadDirectoryOptions): Promise<Directory> {
  const given = await source.read();
  const isFile = ({ name, content }: Partial<SourceFile>): boolean =>
    typeof name === "string" && (typeof content === "string" || content instanceof Uint8Array);
  if (!Array.isArray(given) || !given.every((file) => isFile(Object(file)))) {
    throw new SchemaplanError("INVALID_OPTION", "A source must return a list of files, each with a name and content.");
  }
  const all = (given as SourceFile[]).map(({ name, content, load }) => ({ name, bytes: Buffer.from(content), load }));
  const path = resolve();
  const directory = directoryOf({ path, sumPath: join(path, SUM_FILE), options }, all, undefined);
  const taken = new Set(directory.files.map(({ name }) => name));
  for (const { name, load } of all.filter(({ name }) => (isSqlFile(name) || isCodeFile(name)) && !isHiddenFile(name))) {
    if (isCodeFile(name) && !load) throw new SchemaplanError("INVALID_OPTION", `The source gives ${name} no \`load\`.`);
    if (name.includes("\\") || !taken.has(name)) {
      throw new SchemaplanError("INVALID_OPTION", `The source's name ${name} holds a folder.`);
    }
  }
  const sum = all.find(({ name }) => name === SUM_FILE);
  return { ...directory, sum: sum ? decodeText(sum.bytes, SUM_FILE) : formatSum(directory.files) };
}
