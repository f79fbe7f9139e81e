// Takes planned migrations out of a directory, so that a new plan can replace them.

import { mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { SchemaplanError } from "../util/errors.js";
import { listFolder, removeFiles } from "../util/files.js";
import { shellWord } from "../util/text.js";
import { hasPhaseLine } from "./annotations.js";
import { versionedMigrations } from "./append.js";
import { type Branch, isOnBranch } from "./branches.js";
import { textOf } from "./detect.js";
import {
  type Directory,
  filterDirectory,
  formatOf,
  isSqlFile,
  pathIn,
  withFiles,
  writeDirectory,
} from "./directory.js";
import { shortenJournal } from "./drizzle-journal.js";
import type { MigrationFiles } from "./listing.js";
import { readPlanLine } from "./plan-line.js";
import { bareVersion, namesOf } from "./renumber.js";
import type { StoredFile } from "./sum.js";

/** A directory without the migrations that a new plan is to replace. */
export interface Replacement {
  readonly directory: Directory;
  /** The names of the files that go. */
  readonly names: readonly string[];
  /** Other files that change as a result. */
  readonly updated: readonly StoredFile[];
  /** The name of the last of those migrations. */
  readonly name: string;
  /** The version of the first, without any name. */
  readonly version?: string;
  /** Whether one of them is a phase. */
  readonly isPhased: boolean;
  /** What each of them renamed, in order. */
  readonly renames: readonly (readonly string[])[];
}

/** Returns the migrations that the last plan wrote. Throws if the default branch has one of them. */
export function lastPlan(directory: Directory, defaults: readonly Branch[]): MigrationFiles[] {
  const all = versionedMigrations(directory);
  const start = all.findLastIndex((migration) => !readPlanLine(migration)?.isContinued);
  const migrations = all.slice(Math.max(start, 0));
  if (migrations.length === 0) {
    throw new SchemaplanError("INVALID_OPTION", "There is no migration to amend.", { hint: "Run it without --amend." });
  }
  for (const { up } of migrations) {
    const branch = defaults.find((each) => isOnBranch(each, directory, up.name));
    if (!branch) continue;
    const message = `${pathIn(directory, up.name)} is on ${branch.ref}, so databases may have applied it.`;
    const [remote] = defaults;
    const ifUnpushed =
      remote && remote !== branch
        ? `\nIf it is neither pushed nor deployed, add --git-base ${shellWord(remote.ref)}.`
        : "";
    throw new SchemaplanError("INVALID_OPTION", message, {
      hint: `Nothing was changed. Run it without --amend, to put the correction in a new migration.${ifUnpushed}`,
    });
  }
  return migrations;
}

/** Whether a migration is exactly as `plan` wrote it. */
export function isAsPlanned(migration: MigrationFiles): boolean {
  return readPlanLine(migration)?.isEdited === false;
}

/** Throws if one of the migrations has SQL that a person wrote, unless that may be discarded. */
export function replacementOf(
  directory: Directory,
  migrations: readonly MigrationFiles[],
  discardEdits = false,
): Replacement {
  for (const migration of migrations.filter((each) => !isAsPlanned(each))) {
    const how = readPlanLine(migration) ? "was edited by hand" : "has no `-- schemaplan:plan` line";
    const file = pathIn(directory, migration.up.name);
    if (discardEdits) directory.options?.warn?.(`${file} ${how}. What was written by hand in it is discarded.`);
    else {
      throw new SchemaplanError(
        "MIGRATION_EDITED",
        `${file} ${how}, and a new plan would not have what was written by hand.`,
        {
          hint: "Nothing was changed. To keep it, plan a new migration instead. To lose those edits for good, add --discard-edits.",
        },
      );
    }
  }
  const names = migrations.flatMap((migration) => [
    ...namesOf(migration, directory),
    ...sideFiles(migration, directory),
  ]);
  const isPhased = migrations.some(({ up }) => hasPhaseLine(textOf(up)));
  const name = nameOf(migrations.at(-1));
  const versions = migrations.map(({ version }) => version);
  const updated = shortenJournal(directory, versions);
  const rest = filterDirectory(directory, (name) => !names.includes(name));
  return {
    directory: withFiles(rest, updated),
    names: [...new Set(names)],
    updated,
    name: isPhased ? name.replace(/(^|_)(expand|contract)$/, "") : name,
    isPhased,
    version: migrations[0] && bareVersion(migrations[0], formatOf(directory)),
    renames: migrations.map((migration) => readPlanLine(migration)?.renames ?? []),
  };
}

/** Some formats count the whole file name as the version. */
function nameOf(migration: MigrationFiles | undefined): string {
  return migration?.description || (migration?.version.replace(/^\D*[\d.]*[-_]*/, "") ?? "");
}

/** The files that further templates wrote beside a migration, such as `1_users.md` beside `1_users.sql`. */
function sideFiles({ up }: MigrationFiles, { path }: Directory): string[] {
  const stem = basename(up.name).replace(/(\.up)?\.\w+$/, ".");
  return listFolder(dirname(join(path, up.name)))
    .filter(({ name, isFolder }) => !isFolder && name.startsWith(stem) && !isSqlFile(name))
    .map(({ name }) => up.name.replace(/[^/]*$/, () => name));
}

/** Writes the new files and the sum, and only then removes the old files. */
export function writeReplacement({ directory, names, updated }: Replacement, files: readonly StoredFile[]): void {
  const written = new Map([...updated, ...files].map((file) => [file.name, file]));
  writeDirectory(directory, [...written.values()]);
  removeFiles(names.filter((name) => !written.has(name)).map((name) => join(directory.path, name)));
  // A directory with no sum may have been removed with its last file.
  mkdirSync(directory.path, { recursive: true });
}
