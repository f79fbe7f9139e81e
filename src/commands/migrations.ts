import type { Project } from "../config/project.js";
import type { HistoryStore } from "../execute/custom-store.js";
import { definedMigrations, type MigrationDefinition } from "../format/code.js";
import { readDirectory } from "../format/directory.js";
import type { Migration } from "../format/migration.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { type MigrationSource, readSource } from "../format/source.js";
import { SchemaplanError } from "../util/errors.js";

/** What the commands that work on a live database take in place of a directory and a history table. */
export interface MigrationOptions {
  /** Migrations written in the program, or a source of migration files. Default: the files in `dir`. */
  migrations?: readonly MigrationDefinition[] | MigrationSource;
  /** Keeps the Revisions, in place of the history table. */
  store?: HistoryStore;
}

/** The migrations that a command is to work with. `list` may be more lenient about the sum. */
export async function migrationsOf(
  project: Project,
  { migrations, dir }: MigrationOptions & { dir?: string },
  { mayBeAbsent = false, list = checkedMigrations } = {},
): Promise<Migration[]> {
  if (migrations === undefined) return list(readDirectory(project.directory(), { mayBeAbsent }));
  if (dir !== undefined) throw new SchemaplanError("INVALID_OPTION", "Give only one of migrations and dir.");
  if (Array.isArray(migrations)) return definedMigrations(migrations);
  if (typeof Object(migrations).read === "function") {
    return list(await readSource(migrations as MigrationSource, project.directory().options));
  }
  throw new SchemaplanError("INVALID_OPTION", "The option migrations must be a list of migrations, or a source.", {
    hint: "A directory is named with dir.",
  });
}
