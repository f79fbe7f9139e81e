// Sets up the commands that read and compare schemas: finds their states, their dialect and their scratch context.

import { join } from "node:path";
import { DEFAULT_SCHEMA_PATHS } from "../config/layout.js";
import type { Project } from "../config/project.js";
import { STATE_TYPE } from "../config/settings.js";
import { connect } from "../database/connect.js";
import type { Connection } from "../database/connection.js";
import { UnfitEngineError } from "../database/scratch.js";
import { dialectOfServer } from "../database/server-choice.js";
import { type DatabaseUrl, isDatabaseUrl, parseUrl } from "../database/url.js";
import { DIALECTS, loadPlanningDialect } from "../dialects/registry.js";
import { anyOf } from "../diff/exclude.js";
import type { InspectOptions } from "../inspect/options.js";
import type { InspectedRealm } from "../schema/inspected.js";
import type { Realm } from "../schema/model.js";
import { filteredByModels } from "../source/orm/filter.js";
import { dialectOfHcl, isEmptySchema } from "../source/schema-files.js";
import { ScratchContext } from "../source/scratch-context.js";
import { ScratchPool } from "../source/scratch-pool.js";
import { STANDARD_INPUT } from "../source/standard-input.js";
import type { StateSource } from "../source/state-source.js";
import { messageOf, SchemaplanError, throwIfAborted } from "../util/errors.js";
import { displayPath, nonFileScheme, pathKind, toPath } from "../util/files.js";
import { checkListedTables } from "../verify/listed-tables.js";
import { baseFiles } from "./base.js";
import { exclusions } from "./exclusions.js";
import { hiddenHistories, isOtherToolsHistory } from "./history-tables.js";
import { resolveState, type StateName } from "./states.js";
import type { FleetChoice } from "./targets.js";
import { onlyUrl } from "./targets.js";

/**
 * Runs `work` with a scratch context, and then removes the scratch database if one was started. Throws unless the
 * settings, the URLs and the `sources` agree on one dialect. `isBaseLive` says that a live database will give the
 * base, so that the base file only has to tell what is not ours.
 */
export async function withScratchContext<Result>(
  project: Project,
  sources: readonly StateSource[],
  work: (context: ScratchContext) => Promise<Result>,
  { isBaseLive = sources[0]?.type === "database" } = {},
): Promise<Result> {
  const onBase = async (context: ScratchContext): Promise<Result> => {
    const base = baseFiles(project);
    if (base) await context.useBaseFile(base, isBaseLive);
    return work(context);
  };
  const chosen = await openContext(project, sources, false);
  try {
    return await workIn(chosen, project, onBase);
  } catch (error) {
    const unfit = causesOf(error).find((cause) => cause instanceof UnfitEngineError);
    if (!unfit && !(chosen.scratch.loadFailure?.isEngineImplied && isLoadFailure(error, chosen))) throw error;

    // The work starts again, since schemas that two engines have read cannot be compared as they are.
    const fallback = await openContext(project, sources, true);
    if (unfit) project.warn(messageOf(unfit));
    const result = await workIn(fallback, project, onBase).catch((again: unknown) => {
      // SQL that neither engine loads is wrong, and the error of the project's own version says best how.
      throw !unfit && isLoadFailure(again, fallback) ? error : again;
    });
    if (!unfit) {
      project.warn(
        `The embedded engine was used, because the version that the URL implies refuses this SQL: ${messageOf(error)}\n` +
          "Set `server` to the version that you deploy to.",
      );
    }
    return result;
  }
}

function isLoadFailure(error: unknown, { scratch: { loadFailure } }: ScratchContext): boolean {
  return loadFailure !== undefined && causesOf(error).includes(loadFailure.error);
}

function causesOf(error: unknown): unknown[] {
  return error instanceof Error ? [error, ...causesOf(error.cause)] : [];
}

async function openContext(
  project: Project,
  sources: readonly StateSource[],
  usesDefaultEngine: boolean,
): Promise<ScratchContext> {
  const server = project.server();
  const urls = sources.flatMap((source) => (source.type === "database" ? [source.url] : []));
  const realms = sources.flatMap((source) => (source.type === "realm" ? [source.realm] : []));
  const { url: devUrl, embedded } = project.dev();
  const dev = devUrl ?? embedded;
  for (const note of project.planningNotes()) project.warn(note);
  const suffixes = sources.map((source) => (source.type === "hcl" ? dialectOfHcl(source.files) : undefined));
  const schemaFiles = sources.flatMap((source) => (source.type === "schema" ? source.files : []));
  const named = [
    project.get("dialect"),
    server && dialectOfServer(server),
    ...suffixes,
    ...schemaFiles.map(({ model }) => model?.dialect),
    ...[...urls, ...realms, dev].map((each) => each?.dialect),
  ];
  const candidates =
    urls.length > 0 ? urls : [defaultTarget(project, named.find(Boolean)), dev?.schema ? dev : undefined];
  const target = candidates.find((url) => url?.schema) ?? candidates[0];
  const [name, other] = new Set([...named, target?.dialect].filter((each) => each !== undefined));
  if (!name) {
    throw new SchemaplanError("INVALID_OPTION", "Cannot tell which kind of database this is for.", {
      hint: "Add --dialect postgres, mysql or sqlite, or put `dialect:` in schemaplan.yaml.",
    });
  }
  if (other) {
    throw new SchemaplanError("INVALID_OPTION", `The options name both ${name} and ${other}.`, {
      hint: "The dialect, the server, the URLs and the states must all be for the same kind of database.",
    });
  }

  return new ScratchContext({
    dialect: await loadPlanningDialect(name),
    devUrl,
    target,
    server,
    usesDefaultEngine,
    cwd: project.baseOf("server"),
    ...(await inspectOptionsOf(project, sources)),
    isHidden: hiddenHistories(project, sources),
    schemaFiles,
    isKept: isOtherToolsHistory,
    isExcluded: anyOf([
      exclusions(project),
      ...sources.map((source) => (source.type === "schema" ? filteredByModels(source.files) : undefined)),
    ]),
    data: project.get("data"),
    skippedDrops: project.skippedDrops(),
    warn: project.warn,
    signal: project.signal,
    pool: pools.get(project),
  });
}

async function workIn<Result>(
  context: ScratchContext,
  project: Project,
  work: (context: ScratchContext) => Promise<Result>,
): Promise<Result> {
  try {
    const result = await work(context);
    throwIfAborted(project.signal);
    return result;
  } catch (error) {
    throwIfAborted(project.signal);
    throw error;
  } finally {
    await context.close();
  }
}

const pools = new WeakMap<Project, ScratchPool>();

/** Lets all the scratch contexts that `work` opens share their scratch databases. A given `pool` keeps them afterwards. */
export async function sharingScratch<Result>(
  project: Project,
  work: () => Promise<Result>,
  pool?: ScratchPool,
): Promise<Result> {
  const own = pool ?? new ScratchPool();
  pools.set(project, own);
  try {
    return await work();
  } finally {
    pools.delete(project);
    if (!pool) await own.close();
  }
}

export async function inspectOptionsOf(project: Project, sources: readonly StateSource[]): Promise<InspectOptions> {
  return { owners: project.get("owners"), migratingRole: await migratingRoleOf(project, sources) };
}

/**
 * Where files are compared with one live database, returns the role that migrates it. Migrations that have run
 * already may have done so as another role than the one that now looks, so for them the history table is asked.
 */
async function migratingRoleOf(project: Project, sources: readonly StateSource[]): Promise<string | undefined> {
  const [live, other] = sources.filter((source) => source.type === "database");
  const read = live && DIALECTS[live.url.dialect].migratingRole;
  if (!read || other || (sources.length === 1 && !live.isMigrated)) return undefined;
  const { table, schema = live.url.schema } = project.history();
  const readFrom = (connection: Connection): ReturnType<typeof read> =>
    read(connection, live.isMigrated ? { table, schema } : undefined);
  if (live.connection) return readFrom(live.connection);
  const connection = await connect(live.url, { readOnly: true, signal: project.signal });
  return readFrom(connection).finally(() => connection.close());
}

/** Returns a Realm without the base, and without the objects that `exclude` and `schemas` leave out. */
export function managedRealm(realm: Realm, context: ScratchContext): InspectedRealm {
  checkListedTables(realm, context);
  // Shared code knows only `SchemaObject`, but each dialect's inspector returns that dialect's own kinds.
  return context.withoutExcluded(realm) as InspectedRealm;
}

/** Returns the state that a URL, a path or a command names. */
export async function stateNamed(state: StateName, project: Project): Promise<StateSource> {
  const name = STATE_TYPE.read(state);
  if (name === undefined) throw new SchemaplanError("INVALID_OPTION", `A state must be ${STATE_TYPE.expected}.`);
  return resolveState([name], project.cwd, project);
}

/** Returns the state that the option `state` names, or else the project's one database. */
export async function stateOrDatabase(
  project: Project,
  options: FleetChoice & { state?: StateName },
  command: string,
): Promise<StateSource> {
  if (options.state !== undefined) return stateNamed(options.state, project);
  return { type: "database", url: onlyUrl(project, options, command) };
}

/** Returns the values of the setting `to`, or else the default path that has a schema. */
function desiredNames(project: Project): StateName[] {
  const named = [project.get("to") ?? []].flat();
  if (named.length > 0) return named;
  const pathOf = (name: string): string => join(project.baseOf("to"), name);
  const existing = DEFAULT_SCHEMA_PATHS.filter((name) => pathKind(pathOf(name)));
  if (existing.length < 2) return existing;
  // The empty file that `init` writes must not hide another schema, or the plan would drop that one's tables.
  const filled = existing.find((name) => !isEmptySchema(pathOf(name)));
  return filled ? [filled] : existing.slice(0, 1);
}

/** Returns where the desired state is read from, without the parts of a URL or a command that may be secret. */
export function describeDesired(project: Project): string {
  const base = project.baseOf("to");
  const describe = (state: StateName): string => {
    if (typeof state !== "string") return `the output of ${state.command[0]}`;
    if (state === "-") return STANDARD_INPUT;
    if (isDatabaseUrl(state)) return parseUrl(state, base).label;
    return nonFileScheme(state) ?? displayPath(toPath(state, base));
  };
  return desiredNames(project).map(describe).join(", ");
}

const desiredStates = new WeakMap<Project, Promise<StateSource>>();

/**
 * Returns the state that the setting `to` names, or else the schema at a default path. It is read once for a project,
 * since an ORM takes seconds. `onInput` is told where its models are during that reading.
 */
export function desiredState(project: Project, onInput?: (path: string) => void): Promise<StateSource> {
  const state = desiredStates.get(project) ?? readDesiredState(project, onInput);
  desiredStates.set(project, state);
  return state;
}

async function readDesiredState(project: Project, onInput?: (path: string) => void): Promise<StateSource> {
  const [first, ...others] = desiredNames(project);
  if (first === undefined) {
    throw new SchemaplanError(
      "UNREADABLE_FILE",
      `There is no schema: none of ${DEFAULT_SCHEMA_PATHS.join(", ")} is here.`,
      {
        hint: "Run this in the project's folder, name the schema with --to, or start a project with `schemaplan init`.",
      },
    );
  }
  return resolveState([first, ...others], project.baseOf("to"), project, onInput);
}

/**
 * Returns the project's database. `$DATABASE_URL` may be set for another purpose, so it counts only if its dialect
 * matches.
 */
function defaultTarget(project: Project, dialect: string | undefined): DatabaseUrl | undefined {
  // Other tools plan without the URL, so their configs must work even where the URL's variables are not set.
  const isNeeded = dialect === undefined || (!project.isFromOtherTool && project.get("url") !== undefined);
  if (isNeeded) return project.urls()[0];
  try {
    return project.urls().find((url) => url.dialect === dialect);
  } catch (error) {
    if (project.isFromOtherTool) project.warn(`The database's scope and defaults are not known. ${messageOf(error)}`);
    return undefined;
  }
}
