import { join } from "node:path";
import type { Project } from "../config/project.js";
import type { DirectorySetting } from "../config/settings.js";
import type { DatabaseUrl } from "../database/url.js";
import { loadPlanningDialect } from "../dialects/registry.js";
import { matching, type Selector } from "../diff/exclude.js";
import { dialectOfHcl } from "../source/schema-files.js";
import { ScratchContext } from "../source/scratch-context.js";
import { findState, type StateSource } from "../source/state-source.js";
import { messageOf, SchemaplanError, throwIfAborted } from "../util/errors.js";
import { pathKind } from "../util/files.js";
import { hiddenHistories, isForeignHistory } from "./history-tables.js";
import type { FleetChoice } from "./targets.js";
import { onlyUrl } from "./targets.js";

/** The settings that reading and comparing states takes. */
export type ScratchSetting =
  | "dialect"
  | "url"
  | "devUrl"
  | DirectorySetting
  | "exclude"
  | "schemas"
  | "revisionsTable"
  | "revisionsSchema"
  | "foreignTable";

/** Does some work on the states of a project, and then removes the scratch database, if one was needed. */
export async function withScratchContext<Result>(
  project: Project,
  sources: readonly StateSource[],
  work: (context: ScratchContext) => Promise<Result>,
): Promise<Result> {
  const urls = sources.flatMap((source) => (source.type === "database" ? [source.url] : []));
  const realms = sources.flatMap((source) => (source.type === "realm" ? [source.realm] : []));
  const { url: devUrl, embedded } = project.dev();
  const dev = devUrl ?? embedded;
  for (const note of project.planningNotes()) project.warn(note);
  const suffixes = sources.map((source) => (source.type === "hcl" ? dialectOfHcl(source.files) : undefined));
  const named = [project.get("dialect"), ...suffixes, ...[...urls, ...realms, dev].map((told) => told?.dialect)];
  const places = urls.length > 0 ? urls : [usualTarget(project, named.find(Boolean)), dev?.schema ? dev : undefined];
  const target = places.find((url) => url?.schema) ?? places[0];
  const [name, other] = new Set([...named, target?.dialect].filter((told) => told !== undefined));
  if (!name) {
    throw new SchemaplanError("INVALID_OPTION", "Nothing tells which database this is for.", {
      hint: "Add --dialect postgres, mysql or sqlite, or put `dialect:` in schemaplan.yaml.",
    });
  }
  if (other) {
    throw new SchemaplanError("INVALID_OPTION", `The options name both ${name} and ${other}.`, {
      hint: "The dialect, the URLs and the states must all be for one database.",
    });
  }

  const context = new ScratchContext({
    dialect: await loadPlanningDialect(name),
    devUrl,
    target,
    isHidden: hiddenHistories(project, sources),
    isKept: isForeignHistory,
    isExcluded: exclusions(project),
    warn: project.warn,
    signal: project.signal,
  });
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

export function stateNamed(state: string, project: Project): StateSource {
  return findState(state, project.cwd, project.directory(), () => project.hclInputs());
}

/** The state that the options name, or else the project's one database. */
export function stateOrDatabase(
  project: Project,
  options: FleetChoice & { state?: string },
  command: string,
): StateSource {
  if (options.state !== undefined) return stateNamed(options.state, project);
  return { type: "database", url: onlyUrl(project, options, command) };
}

const USUAL_SCHEMAS = ["schema.sql", "schema", "schema.hcl", "schema.ts"];

export function desiredState(project: Project): StateSource {
  const base = project.baseOf("to");
  const usual = USUAL_SCHEMAS.find((name) => pathKind(join(base, name)));
  const [first = usual, ...others] = [project.get("to") ?? []].flat();
  if (first === undefined) {
    throw new SchemaplanError("UNREADABLE_FILE", `There is no schema: none of ${USUAL_SCHEMAS.join(", ")} is here.`, {
      hint: "Run this in the project's folder, name the schema with --to, or start a project with `schemaplan init`.",
    });
  }
  const read = (state: string): StateSource => findState(state, base, project.directory(), () => project.hclInputs());
  return others.map(read).reduce(joinStates, read(first));
}

function joinStates(a: StateSource, b: StateSource): StateSource {
  if (a.type === b.type && "files" in a && "files" in b) {
    // Two files may import the same third.
    const fresh = b.files.filter(({ file }) => !a.files.some((other) => other.file === file));
    return { ...a, files: [...a.files, ...fresh] };
  }
  throw new SchemaplanError("INVALID_OPTION", "Only schema files of one kind can be joined into one desired state.");
}

function exclusions(project: Project): Selector | undefined {
  const globs = project.get("exclude") ?? [];
  const schemas = project.get("schemas") ?? [];
  const isMatched = globs.length > 0 ? matching(globs) : undefined;
  if (schemas.length === 0) return isMatched;
  return (object, catalog) => {
    const schema = object.kind === "schema" ? object.name : object.schema;
    return (schema !== undefined && !schemas.includes(schema)) || Boolean(isMatched?.(object, catalog));
  };
}

/** The project's database. `$DATABASE_URL` may be there for something else, so it counts only if it fits. */
function usualTarget(project: Project, dialect: string | undefined): DatabaseUrl | undefined {
  // Other tools plan without it, so their configs are used where its variables are not set.
  const isNeeded = dialect === undefined || (!project.isBorrowed && project.get("url") !== undefined);
  if (isNeeded) return project.urls()[0];
  try {
    return project.urls().find((url) => url.dialect === dialect);
  } catch (error) {
    if (project.isBorrowed) project.warn(`The database's scope and defaults are not known. ${messageOf(error)}`);
    return undefined;
  }
}
