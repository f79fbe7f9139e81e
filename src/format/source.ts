import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError } from "../util/errors.js";
import { isHiddenFile, toPath } from "../util/files.js";
import { loadModule } from "../util/load-module.js";
import { isCodeFile } from "./code.js";
import { type Directory, directoryOf, isSqlFile, keepsSum, type ReadingOptions, readDirectory } from "./directory.js";
import { formatSum, SUM_FILE } from "./sum.js";

/** One file of a migration directory, wherever it is kept. */
export interface SourceFile {
  /** Such as `1_people.sql` or `atlas.sum`. */
  readonly name: string;
  readonly content: string | Uint8Array;
  /** For a `.ts` or `.js` file: imports it. */
  readonly load?: () => Promise<unknown>;
}

/** Where migration files come from. If `atlas.sum` is among them, it must hold. */
export interface MigrationSource {
  /** Called once for each command. The order does not matter, and files that are no migrations are passed over. */
  read(): readonly SourceFile[] | Promise<readonly SourceFile[]>;
}

/** The files of a local directory, which must have its sum unless it is another tool's. */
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

/** Files in memory: their contents by their names. */
export function memorySource(files: Readonly<Record<string, string | Uint8Array>>): MigrationSource {
  return { read: () => Object.entries(files).map(([name, content]) => ({ name, content })) };
}

export async function readSource(source: MigrationSource, options?: ReadingOptions): Promise<Directory> {
  const given = await source.read();
  const isFile = ({ name, content }: Partial<SourceFile>): boolean =>
    typeof name === "string" && (typeof content === "string" || content instanceof Uint8Array);
  if (!Array.isArray(given) || !given.every((file) => isFile(Object(file)))) {
    throw new SchemaplanError("INVALID_OPTION", "A source must give a list of files, each with a name and a content.");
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
