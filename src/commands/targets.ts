import type { Options, Project } from "../config/project.js";
import type { DirectorySetting } from "../config/settings.js";
import type { DatabaseUrl } from "../database/url.js";
import type { HistoryStore } from "../execute/custom-store.js";
import type { RunRequest } from "../execute/run-jobs.js";
import type { TargetOptions } from "../execute/target.js";
import { SchemaplanError } from "../util/errors.js";

/** The settings that reaching a live database and its history takes. */
export type TargetSetting =
  "url" | "dialect" | DirectorySetting | "revisionsTable" | "revisionsSchema" | "foreignTable" | "wait";
/** The same, and those that changing it takes. */
export type MigratingSetting = TargetSetting | "lockTimeout" | "ddlLockTimeout" | "ddlRetries" | "txMode";

const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const LONGEST_TIMER = 2 ** 31 - 1;

export function targetOptions(project: Project, readOnly: boolean, store?: HistoryStore): TargetOptions {
  const time = (key: "wait" | "lockTimeout" | "ddlLockTimeout", usual: string): number =>
    parseDuration(key, String(project.get(key) ?? usual));
  return {
    readOnly,
    store,
    history: project.history(),
    foreignTable: project.get("foreignTable"),
    wait: time("wait", "0"),
    lockTimeout: time("lockTimeout", "15m"),
    ddlLockTimeout: time("ddlLockTimeout", "5s"),
    ddlRetries: project.get("ddlRetries") ?? 5,
    signal: project.signal,
    emit: project.emit,
    warn: project.warn,
  };
}

/** The databases that the project names: at least one, each once. */
export function namedUrls(project: Project): [DatabaseUrl, ...DatabaseUrl[]] {
  const [first, ...rest] = new Map(project.urls().map((url) => [url.label, url])).values();
  if (!first) {
    throw new SchemaplanError("INVALID_OPTION", "No database is named.", {
      hint: "Add --url, set DATABASE_URL, or put `url:` in schemaplan.yaml.",
    });
  }
  const dialect = project.get("dialect") ?? first.dialect;
  const other = [first, ...rest].find((url) => url.dialect !== dialect);
  if (other) {
    throw new SchemaplanError("INVALID_OPTION", `The migrations are for ${dialect}, and ${other.label} is not.`, {
      hint: "The dialect and the URLs must all be for one database.",
    });
  }
  return [first, ...rest];
}

export type FleetChoice = Options<"url" | "urlQuery">;

/** A `--url` beside a query in the config file names one tenant, and not where to ask. */
export function fleetQuery(project: Project, { url, client, urlQuery }: FleetChoice): string | undefined {
  return (url ?? client) === undefined || urlQuery !== undefined ? project.get("urlQuery") : undefined;
}

/** The project's database, for a command that does not work on a fleet. */
export function onlyUrl(project: Project, options: FleetChoice, command: string): DatabaseUrl {
  const [url, ...others] = namedUrls(project);
  if (others.length === 0 && fleetQuery(project, options) === undefined) return url;
  throw new SchemaplanError("INVALID_OPTION", `\`${command}\` works on one database at a time.`, {
    hint: "Name it with --url.",
  });
}

/** Refuses more than one of these options, and a count that is not one. */
export function checkExtent(options: { count?: number } & Record<string, unknown>): void {
  const given = Object.keys(options).filter((name) => options[name] !== undefined && options[name] !== false);
  if (given.length > 1) {
    const flags = given.map((name) =>
      name === "count" ? "a count" : `--${name.replace(/[A-Z]/g, "-$&").toLowerCase()}`,
    );
    throw new SchemaplanError("INVALID_OPTION", `Give only one of ${flags.join(" and ")}.`);
  }
  if (options.count !== undefined && !(Number.isInteger(options.count) && options.count > 0)) {
    throw new SchemaplanError("INVALID_OPTION", "The count must be a whole number above 0.");
  }
}

/** Takes `90`, `1.5s`, `250ms` or `1m30s`. A bare number is seconds. */
function parseDuration(key: string, text: string): number {
  const parts = [...text.matchAll(/(\d+(?:\.\d+)?)(ms|s|m|h|$)/gy)];
  if (text === "" || parts.map(([part]) => part).join("") !== text) {
    throw new SchemaplanError(
      "INVALID_OPTION",
      `${key} is "${text}", and must be a duration such as 500ms, 30s or 5m.`,
    );
  }
  const total = parts.reduce((sum, [, count, unit]) => sum + Number(count) * (MILLISECONDS[unit ?? ""] ?? 1000), 0);
  return Math.min(Math.ceil(total), LONGEST_TIMER);
}

/** What the commands that run migrations take. */
export interface RunOptions {
  /** Tells what would run, and writes nothing at all. */
  dryRun?: boolean;
  /** Settles a statement that a crash left in doubt: `skip` if it took effect, `retry` if it did not. */
  inDoubt?: "skip" | "retry";
}

export function runRequest(project: Project, { inDoubt }: RunOptions): RunRequest {
  if (inDoubt === undefined || inDoubt === "skip" || inDoubt === "retry") {
    return { inDoubt, txMode: project.get("txMode") };
  }
  throw new SchemaplanError("INVALID_OPTION", "The option inDoubt must be skip or retry.");
}
