import { join } from "node:path";
import { SchemaplanError } from "../util/errors.js";
import { displayPath } from "../util/files.js";
import { compareBytes } from "../util/text.js";
import { type Directory, formatOf } from "./directory.js";
import { type Journal, readJournal } from "./drizzle-journal.js";
import { compareNumbers, DRIZZLE_JOURNAL, type FileName, FORMATS, readFileName } from "./formats.js";
import type { StoredFile } from "./sum.js";

/** The files of one migration. */
export interface Listed extends FileName {
  readonly up: StoredFile;
  readonly down?: StoredFile;
  /** Its date in Drizzle's journal. */
  readonly when?: number;
}

/** Sorts a directory's files into migrations, in the order in which they run. It warns of each file that is left out. */
export function listFiles(directory: Directory): Listed[] {
  const formatName = formatOf(directory);
  const format = FORMATS[formatName];
  const folder = displayPath(directory.path);
  const shown = ({ name }: Pick<StoredFile, "name">): string => join(folder, name);
  const leaveOut = (file: StoredFile, why: string): void =>
    directory.options?.warn?.(`${shown(file)} is left out: ${why}.`);

  const ups = new Map<string, Listed>();
  const downs = new Map<string, Listed>();
  for (const stored of directory.files) {
    const name = readFileName(format, stored.name);
    if (!name) {
      if (format.strict) throw unnumbered(shown(stored));
      leaveOut(stored, `it is not named as a migration of ${formatName}`);
      continue;
    }
    const siblings = name.role === "down" ? downs : ups;
    const twin = siblings.get(name.key);
    if (twin) throw sameVersion(shown(twin.up), shown(stored));
    siblings.set(name.key, { ...name, up: stored });
  }
  for (const [key, { up }] of downs) if (!ups.has(key)) leaveOut(up, "there is no migration for it to undo");
  for (const stored of directory.companions) {
    if (/\.(go|java|kt)$/.test(stored.name)) leaveOut(stored, "only its own program can run it");
  }

  const listed = [...ups.values()].map((entry) => ({ ...entry, down: downs.get(entry.key)?.up }));
  const journal = formatName === "drizzle" ? readJournal(directory) : undefined;
  if (!journal) return listed.sort(format.order === "number" ? byNumber : byFolder);
  const tags = new Set(journal.entries.map(({ tag }) => tag));
  for (const { version, up } of listed) if (!tags.has(version)) leaveOut(up, "the journal does not list it");
  return inJournalOrder(ups, journal, shown({ name: DRIZZLE_JOURNAL }));
}

/** Files come in byte order, which settles ties. A checkpoint follows the last migration that it stands for. */
function byNumber(a: Listed, b: Listed): number {
  if (a.number === undefined || b.number === undefined) {
    return Number(a.number === undefined) - Number(b.number === undefined) || byWords(a, b);
  }
  return compareNumbers(a.number, b.number) || Number(a.role === "checkpoint") - Number(b.role === "checkpoint");
}

/** Flyway orders repeatable migrations by their descriptions, in which an underscore is a space. */
function byWords(a: Listed, b: Listed): number {
  return a.role === "repeatable" ? compareBytes(a.version.replaceAll("_", " "), b.version.replaceAll("_", " ")) : 0;
}

function byFolder(a: Listed, b: Listed): number {
  return compareBytes(a.up.name.replace("/", "\0"), b.up.name.replace("/", "\0"));
}

function inJournalOrder(found: ReadonlyMap<string, Listed>, { entries }: Journal, file: string): Listed[] {
  return [...new Map(entries.map(({ tag, when }) => [tag, when]))].map(([tag, when]) => {
    const listed = found.get(tag);
    if (listed) return { ...listed, when };
    throw new SchemaplanError("INVALID_MIGRATION", `${file} lists ${tag}.sql, which is not there.`, {
      hint: "Restore the file, or remove its entry if no database has applied it.",
    });
  });
}

function unnumbered(file: string): SchemaplanError {
  return new SchemaplanError("INVALID_MIGRATION", `${file} has no number, so it has no place among the migrations.`, {
    hint: "Number it, or move it out of the directory. To run all files in the order of their names, add --dir-format atlas.",
  });
}

function sameVersion(file: string, other: string): SchemaplanError {
  return new SchemaplanError("INVALID_MIGRATION", `${file} and ${other} have the same version.`, {
    hint: "Rename the one that no database has applied yet, then run `schemaplan hash`.",
  });
}
