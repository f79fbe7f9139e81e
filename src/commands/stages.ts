import { join } from "node:path";
import { type Options, openProject } from "../config/project.js";
import type { DirectorySetting } from "../config/settings.js";
import { DIALECTS } from "../dialects/registry.js";
import type { SchemaChange } from "../diff/diff.js";
import { draftFiles } from "../format/append.js";
import { pathIn, readDirectory, withFiles, writeDirectory } from "../format/directory.js";
import { checkFileName } from "../format/formatter.js";
import { checkedMigrations, listMigrations } from "../format/read-migrations.js";
import { levelsOf } from "../lint/findings.js";
import type { Plan } from "../plan/plan.js";
import type { Realm } from "../schema/model.js";
import { readState, readStates } from "../source/read-state.js";
import type { StateSource } from "../source/state-source.js";
import { SchemaplanError } from "../util/errors.js";
import { pathKind } from "../util/files.js";
import { planTransition } from "../verify/pipeline.js";
import { type RenameOptions, transitionWithRenames } from "../verify/rename/transition.js";
import { schemaChangesOf, transitionBetween } from "../verify/transition.js";
import { type ScratchSetting, stateOrDatabase, withScratchContext } from "./scratch.js";

/** What the stages that may need a scratch database take. */
export type StageOptions = Options<ScratchSetting>;

/** Reads a state: a URL or a path, or else the database that `url` or `client` names. */
export async function readRealm(options: StageOptions & { state?: string } = {}): Promise<Realm> {
  const project = await openProject(options);
  const source = stateOrDatabase(project, options, "readRealm");
  return withScratchContext(project, [source], async (context) =>
    context.withoutExcluded((await readState(source, context)).realm),
  );
}

/** The objects that were added, dropped and changed between two Realms. What is only spelling is no change. */
export async function compareRealms(from: Realm, to: Realm, options: StageOptions = {}): Promise<SchemaChange[]> {
  const sources = sourcesOf(from, to);
  return withScratchContext(await openProject(options), sources, async (context) => {
    const [found, wanted] = await readStates(...sources, context);
    const transition = await transitionBetween(found, wanted.realm, context);
    return [...schemaChangesOf(transition, context)];
  });
}

/** Plans and proves the way between two Realms: one Plan for each migration that it takes, and none if they agree. */
export async function planRealms(
  from: Realm,
  to: Realm,
  options: StageOptions & RenameOptions & { name?: string; verify?: boolean } = {},
): Promise<Plan[]> {
  const sources = sourcesOf(from, to);
  const project = await openProject(options);
  return withScratchContext(project, sources, async (context) => {
    const [found, wanted] = await readStates(...sources, context);
    const transition = await transitionWithRenames(found, wanted.realm, context, options);
    return planTransition(transition, context, {
      name: options.name,
      verify: options.verify,
      levelOf: levelsOf(project),
    });
  });
}

function sourcesOf(from: Realm, to: Realm): [StateSource, StateSource] {
  if (![from, to].every((realm) => Array.isArray(realm?.objects) && Object.hasOwn(DIALECTS, realm.dialect))) {
    throw new SchemaplanError("INVALID_OPTION", "Both sides must be Realms, as `readRealm` gives them.");
  }
  return [
    { type: "realm", realm: from },
    { type: "realm", realm: to },
  ];
}

/** A file for a migration directory. */
export interface MigrationFile {
  /** Within the directory. */
  readonly name: string;
  readonly content: string;
}

/** The files that would continue a directory with these Plans, in its format or by `templates`. Writes nothing. */
export async function formatPlans(
  plans: readonly Plan[],
  options: Options<DirectorySetting | "dialect" | "templates"> = {},
): Promise<MigrationFile[]> {
  const project = await openProject(options);
  const dialect = project.get("dialect");
  if (!dialect) throw new SchemaplanError("INVALID_OPTION", "formatPlans needs the option dialect, which a Realm has.");
  if (plans.length === 0) return [];
  const directory = readDirectory(project.directory(), { mayBeAbsent: true });
  const files = await draftFiles(directory, plans, DIALECTS[dialect].syntax, project.get("templates"));
  return files.map(({ name, bytes }) => ({ name, content: String(bytes) }));
}

/** Adds files to a directory whose sum holds, and updates the sum. Replaces no migration. Gives their paths. */
export async function writeMigrations(
  files: readonly MigrationFile[],
  options: Options<DirectorySetting> = {},
): Promise<string[]> {
  const directory = readDirectory((await openProject(options)).directory(), { mayBeAbsent: true });
  checkedMigrations(directory);
  const added = files.map(({ name, content }) => ({ name: checkFileName(name), bytes: Buffer.from(content) }));
  const isIndex = (name: string): boolean => directory.companions.some((companion) => companion.name === name);
  const taken = added.find(({ name }) => pathKind(join(directory.path, name)) && !isIndex(name));
  if (taken) throw new SchemaplanError("UNWRITABLE_FILE", `${pathIn(directory, taken.name)} exists.`);
  listMigrations(withFiles(directory, added));
  if (added.length > 0) writeDirectory(directory, added);
  return added.map(({ name }) => join(directory.path, name));
}
