import { join } from "node:path";
import { decodeText } from "../sql/decode.js";
import { oncePer } from "../util/collections.js";
import { SchemaplanError } from "../util/errors.js";
import {
  displayPath,
  isHiddenFile,
  listFolder,
  pathKind,
  readBytes,
  readBytesIfPresent,
  writeFiles,
} from "../util/files.js";
import { compareBytes, lineAt } from "../util/text.js";
import { isCodeFile } from "./code.js";
import { formatByContent, formatByNames } from "./detect.js";
import type { FormatName } from "./formats.js";
import { FORMATS } from "./formats.js";
import { checkSum, formatSum, MERGE_MARKER, type StoredFile, SUM_FILE, type SumProblem, sumMismatch } from "./sum.js";

/** What the files of a directory do not say for themselves. */
export interface ReadingOptions {
  /** Default: the one that the files suggest. */
  readonly format?: FormatName;
  /** Flyway's. With `false`, `${name}` is plain text. */
  readonly placeholders?: Readonly<Record<string, string>> | false;
  /** A line that ends a statement, such as `GO`. */
  readonly lineSeparator?: string;
  /** Looks up an environment variable. */
  readonly variable?: (name: string) => string | undefined;
  /** Hears of files that are left out. */
  readonly warn?: (message: string) => void;
}

/** Where a migration directory and its sum are, as absolute paths. */
export interface DirectoryLocation {
  readonly path: string;
  readonly sumPath: string;
  readonly options?: ReadingOptions;
}

/** A migration directory as it stood when it was read. Names have `/` between folders. */
export interface Directory extends DirectoryLocation {
  /** Those that the sum covers, in byte order. */
  readonly files: readonly StoredFile[];
  /** What else bears on how they are read. */
  readonly companions: readonly StoredFile[];
  readonly sum: string | undefined;
  /** Its format, where that is known without looking into the files. */
  readonly knownFormat: FormatName | undefined;
}

/** Drizzle's journal, Flyway's settings for one file, and migrations in Go or Java. */
const COMPANION = /^meta\/_journal\.json$|\.sql\.conf$|^\d+_[^/]*(?<!_test)\.go$|(^|\/)V\d[^/]*__[^/]*\.(java|kt)$/;

/** A file of a directory, as messages and results name it. */
export function pathIn({ path }: Pick<DirectoryLocation, "path">, name: string): string {
  return displayPath(join(path, name));
}

export function isSqlFile(name: string): boolean {
  return /\.sql$/i.test(name);
}

/** A directory that does not exist is an error, unless the caller is about to write its first file. */
export function readDirectory(location: DirectoryLocation, { mayBeAbsent = false } = {}): Directory {
  const { path, sumPath } = location;
  const exists = pathKind(path) !== undefined;
  if (!exists && !mayBeAbsent) {
    throw new SchemaplanError("UNREADABLE_FILE", `There is no migration directory at ${displayPath(path)}.`, {
      hint: "Name it with --dir, or run `schemaplan plan` to write the first migration.",
    });
  }
  const read = (name: string): StoredFile => ({ name, bytes: readBytes(`${path}/${name}`) });
  const sum = readBytesIfPresent(sumPath);
  return assemble(location, exists ? namesUnder(path) : [], read, sum && decodeText(sum, displayPath(sumPath)));
}

/** A directory of files that are not read from the disk. Those that do not count are passed over. */
export function directoryOf(
  location: DirectoryLocation,
  files: readonly StoredFile[],
  sum: string | undefined,
): Directory {
  const byName = new Map(files.map((file) => [file.name, file]));
  const names = [...byName.keys()].filter((name) => !name.split("/").some(isHiddenFile));
  return assemble(location, names, (name) => byName.get(name) as StoredFile, sum);
}

/** How deep folders are searched. It also ends a circle of symbolic links. */
const DEEPEST = 5;

function namesUnder(folder: string, prefix = ""): string[] {
  return listFolder(folder).flatMap(({ name, isFolder }) => {
    if (!isFolder) return prefix + name;
    const isForeign = name === "node_modules" || name === "lost+found" || prefix.split("/").length > DEEPEST;
    return isForeign ? [] : namesUnder(join(folder, name), `${prefix}${name}/`);
  });
}

function assemble(
  location: DirectoryLocation,
  names: readonly string[],
  read: (name: string) => StoredFile,
  sum: string | undefined,
): Directory {
  const knownFormat = location.options?.format ?? formatByNames(names);
  const nested = knownFormat && FORMATS[knownFormat].nested;
  const counts = (name: string): boolean =>
    nested ? isSqlFile(name) : !name.includes("/") && (isSqlFile(name) || isCodeFile(name));
  const files = names.filter(counts).sort(compareBytes).map(read);
  const buried = files.length === 0 && names.find(isSqlFile);
  if (buried) location.options?.warn?.(`Files in subfolders are left out, such as ${pathIn(location, buried)}.`);
  return { ...location, files, companions: names.filter((name) => COMPANION.test(name)).map(read), sum, knownFormat };
}

/** The directory, in the format that it has now, once these files are added to it or replace their namesakes. */
export function withFiles(directory: Directory, added: readonly StoredFile[]): Directory {
  const location = { ...directory, options: { ...directory.options, format: formatOf(directory) } };
  return directoryOf(location, [...directory.files, ...directory.companions, ...added], directory.sum);
}

/** It may take reading every file, which checking a sum does without. */
export const formatOf: (directory: Directory) => FormatName = oncePer(
  ({ options, files, knownFormat }) => options?.format ?? formatByContent(files, knownFormat),
);

/** Another tool's directory has no sum until `hash` makes one. */
export function keepsSum(directory: Directory): boolean {
  return directory.sum !== undefined || formatOf(directory) === "atlas";
}

/** All that is wrong between a directory and its sum, with paths as messages show them. */
export function findProblems(directory: Directory): SumProblem[] {
  const { path, sumPath, files, sum } = directory;
  return [...files.flatMap(findMergeMarkers), ...(keepsSum(directory) ? checkSum(files, sum) : [])].map((problem) => ({
    ...problem,
    file: displayPath(problem.file === SUM_FILE ? sumPath : join(path, problem.file)),
  }));
}

/** Throws for a migration that holds merge markers, which no new sum may bless. Those in the sum itself go with it. */
export function refuseConflicts(problems: readonly SumProblem[], { sumPath }: Directory): void {
  const sum = displayPath(sumPath);
  const conflicts = problems.filter(({ problem, file }) => problem === "merge-markers" && file !== sum);
  if (conflicts.length > 0) throw sumMismatch(conflicts);
}

function findMergeMarkers({ name, bytes }: StoredFile): SumProblem[] {
  if (!bytes.includes("<<<<<<< ") || !bytes.includes("\n>>>>>>> ")) return [];
  const text = bytes.toString("latin1");
  return [{ problem: "merge-markers", file: name, line: lineAt(text, text.search(MERGE_MARKER)) }];
}

/** Writes new files, and then the sum that covers them, if the directory keeps one. */
export function writeDirectory(directory: Directory, added: readonly StoredFile[] = []): void {
  writeFiles([
    ...added.map(({ name, bytes }) => ({ path: join(directory.path, name), content: bytes })),
    ...(keepsSum(directory)
      ? [{ path: directory.sumPath, content: formatSum(withFiles(directory, added).files, directory.sum) }]
      : []),
  ]);
}
