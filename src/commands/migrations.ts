// Loads the migrations for a command that works on a live database: from the directory, a list or a source.
import type { DatabaseOptions } from "../config/options.js";
import type { Project } from "../config/project.js";
import type { Settings } from "../config/settings.js";
import type { HistoryStore } from "../execute/custom-store.js";
import { definedMigrations, type MigrationDefinition } from "../format/code.js";
import { readDirectory } from "../format/directory.js";
import type { Migration } from "../format/migration.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { type MigrationSource, readSource } from "../format/source.js";
import { SchemaplanError } from "../util/errors.js";

/** Options of the functions that compare migrations with the history of a live database. */
export interface HistoryOptions extends DatabaseOptions, Pick<Settings, "wait"> {
  /** A list of migrations written in code, or a source of migration files. Default: the files in `dir`. */
  migrations?: readonly MigrationDefinition[] | MigrationSource;
  /** Your own storage for the history. Default: the history table in the database. */
  store?: HistoryStore;
}

/** Returns the migrations that the options name. The default `list` throws if the files do not match their checksum. */
export async function migrationsOf(
  project: Project,
  { migrations, dir }: HistoryOptions,
  { mayBeAbsent = false, list = checkedMigrations } = {},
): Promise<Migration[]> {
  if (migrations === undefined) return list(readDirectory(project.directory(), { mayBeAbsent }));
  if (dir !== undefined) throw new SchemaplanError("INVALID_OPTION", "Give only one of migrations and dir.");
  if (Array.isArray(migrations)) return definedMigrations(migrations);
  if (typeof Object(migrations).read === "function") {
    return list(await readSource(migrations as MigrationSource, project.directory().options));
  }
  throw new SchemaplanError("INVALID_OPTION", "The option migrations must be a list of migrations, or a source.", {
    hint: "To name a directory, use the option dir.",
  });
}
