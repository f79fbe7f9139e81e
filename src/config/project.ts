import { dirname, join, resolve } from "node:path";
import { clientUrl, type DatabaseClient } from "../database/client.js";
import { type DatabaseUrl, parseUrl } from "../database/url.js";
import type { DirectoryLocation } from "../format/directory.js";
import { splitFormat } from "../format/formats.js";
import { SUM_FILE } from "../format/sum.js";
import type { Value } from "../source/hcl/evaluate.js";
import { SchemaplanError } from "../util/errors.js";
import type { EventListener } from "../util/events.js";
import { pathKind, toPath } from "../util/files.js";
import { type Config, SETTING_TYPES, type Settings } from "./settings.js";
import { readVariables, type Variables } from "./variables.js";

export const CONFIG_FILE = "schemaplan.yaml";

/** What every command takes. */
export interface CommonOptions {
  /** The folder that relative paths start from. Default: the process's. */
  cwd?: string;
  /** The config file, or `false` for none. It may be sql-migrate's or Atlas's. Default: the one in `cwd`, unless `migrations` are given. */
  config?: string | false;
  /** An environment of the config file. */
  env?: string;
  /** Values for the variables of `atlas.hcl` and of HCL schemas. */
  var?: Readonly<Record<string, string>>;
  /** Cancels the command, which then cleans up and throws `ABORTED`. */
  signal?: AbortSignal;
  /** Hears of progress and warnings. */
  onEvent?: EventListener;
}

/** The common options, and those settings that a command reads. */
export type Options<Key extends keyof Settings> = CommonOptions &
  Partial<Pick<Settings, Key>> &
  Partial<Record<"url" extends Key ? "client" : never, DatabaseClient>>;

type AnyOptions = Options<keyof Settings>;

export async function openProject(options: AnyOptions & { migrations?: unknown }): Promise<Project> {
  refuseMisspelt(options);
  const cwd = resolve(options.cwd ?? ".");
  // A program that carries its migrations must do the same in whichever folder it is started.
  const standsAlone = options.migrations !== undefined && options.env === undefined;
  // Atlas reads its config only when an environment is named.
  const usual = standsAlone
    ? []
    : [CONFIG_FILE, "schemaplan.yml", ...(options.env === undefined ? [] : ["atlas.hcl"]), "dbconfig.yml"];
  const path =
    options.config === undefined
      ? usual.map((name) => join(cwd, name)).find(pathKind)
      : options.config && toPath(options.config, cwd);
  if (path) {
    const config = await readConfig(path, options, cwd);
    return new Project(options, cwd, config.isBorrowed ? cwd : dirname(path), config);
  }
  if (options.env === undefined) return new Project(options, cwd, cwd, { settings: {} });
  throw new SchemaplanError(
    "INVALID_CONFIG",
    `There is no ${CONFIG_FILE} to find the environment "${options.env}" in.`,
    { hint: "Run this in the project's folder, or name the file with --config." },
  );
}

const letters = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");
/** The options that a command would go too far without, or reach another database. */
const GUARDED = new Map([...Object.keys(SETTING_TYPES), "dryRun", "toVersion"].map((name) => [letters(name), name]));

/** No compiler tells a JavaScript caller that `dryrun` is not `dryRun`. */
function refuseMisspelt(options: object): void {
  for (const name of Object.keys(options)) {
    const meant = GUARDED.get(letters(name)) ?? name;
    if (meant !== name)
      throw new SchemaplanError("INVALID_OPTION", `There is no option ${name}.`, { hint: `Write ${meant}.` });
  }
}

async function readConfig(path: string, options: CommonOptions, cwd: string): Promise<Config> {
  if (!/\.hcl$/i.test(path)) return (await import("./config-file.js")).readConfigFile(path, options.env);
  const request = { environment: options.env, inputs: options.var ?? {}, variables: readVariables(cwd) };
  return (await import("./atlas-config.js")).readAtlasConfig(path, request);
}

/** The settings in force: options, then the config's environment, then its top level. Each is checked on use. */
export class Project {
  readonly cwd: string;
  readonly signal: AbortSignal | undefined;
  readonly emit: EventListener;
  /** Every warning so far, each once. */
  readonly warnings: string[] = [];
  readonly variable: Variables;
  /** Whether the config was written for another tool. */
  readonly isBorrowed: boolean;
  readonly #options: AnyOptions;
  readonly #root: string;
  readonly #config: Config;

  constructor(options: AnyOptions, cwd: string, root: string, config: Config) {
    this.cwd = cwd;
    this.signal = options.signal;
    this.emit = (event) => options.onEvent?.(event);
    this.variable = readVariables(root);
    this.isBorrowed = config.isBorrowed ?? false;
    this.#options = options;
    this.#root = root;
    this.#config = config;
  }

  readonly warn = (message: string): void => {
    if (this.warnings.includes(message)) return;
    this.warnings.push(message);
    this.emit({ type: "warning", message });
  };

  get<Key extends keyof Settings>(key: Key): Settings[Key] | undefined {
    const given = this.#options[key];
    const raw = this.#config.settings[key];
    const value = given ?? raw?.value(this.variable);
    // A url left blank must not fall back to `$DATABASE_URL`, which may be another database.
    if (value === undefined || (value === null && key !== "url")) return undefined;
    const { read, expected } = SETTING_TYPES[key];
    const setting = read(value);
    if (setting !== undefined) return setting;
    if (given !== undefined) throw new SchemaplanError("INVALID_OPTION", `The option ${key} must be ${expected}.`);
    throw new SchemaplanError("INVALID_CONFIG", `${key} must be ${expected}.`, { location: raw?.location });
  }

  /** The folder that a setting's relative paths start from: the config file's, unless an option gave it. */
  baseOf(key: keyof Settings): string {
    return this.#options[key] === undefined ? this.#root : this.cwd;
  }

  /** The databases to work on: none, one, or a fleet. */
  urls(): DatabaseUrl[] {
    const { client, url, urlQuery } = this.#options;
    if (client !== undefined) {
      if (url === undefined && urlQuery === undefined) return [clientUrl(client)];
      throw new SchemaplanError("INVALID_OPTION", "The option client takes the place of url and urlQuery.");
    }
    const given = this.get("url") ?? (this.variable("DATABASE_URL") || []);
    return [given].flat().map((url) => parseUrl(url, this.baseOf("url")));
  }

  /** The dev server. `embedded` stands for Atlas's `docker://postgres/15/dev`, and tells only a dialect and a scope. */
  dev(): { url?: DatabaseUrl; embedded?: DatabaseUrl } {
    const url = this.get("devUrl");
    if (!url) return {};
    const [image, isPostgres, query = ""] =
      /^docker\b[^?]*?(?:(postg|pgvector)|mysql|maria)[^?]*(\?.*)?$/s.exec(url) ?? [];
    if (!image) return { url: parseUrl(url, this.baseOf("devUrl")) };
    this.warn("No container is started for a docker:// dev URL. The embedded engine is used, whatever its version.");
    return { embedded: parseUrl(`${isPostgres ? "postgres" : "mysql"}:///${query}`, this.cwd) };
  }

  /** Warnings about what another tool's config says of planning, and we do not follow. */
  planningNotes(): readonly string[] {
    return this.#config.notes ?? [];
  }

  /** Values for the variables of an HCL schema. */
  hclInputs(): Map<string, Value> {
    return new Map([...(this.#config.inputs?.() ?? []), ...Object.entries(this.#options.var ?? {})]);
  }

  directory(): DirectoryLocation {
    const { place, format } = splitFormat(this.get("dir") ?? "migrations");
    const path = toPath(place, this.baseOf("dir"));
    // What the config says of its directory does not go for another that an option names.
    const configured = (): string => new Project({}, this.cwd, this.#root, this.#config).directory().path;
    const own = <Key extends "sum" | "dirFormat">(key: Key): Settings[Key] | undefined => {
      const value = this.get(key);
      return value && (this.#options[key] || this.#options.dir === undefined || configured() === path)
        ? value
        : undefined;
    };
    const sum = own("sum");
    const options = {
      format: format ?? own("dirFormat"),
      placeholders: this.get("placeholders"),
      lineSeparator: this.get("lineSeparator"),
      variable: this.variable,
      warn: this.warn,
    };
    return { path, sumPath: sum ? toPath(sum, this.baseOf("sum")) : join(path, SUM_FILE), options };
  }

  /** Where Revisions are kept. */
  history(): { table: string; schema: string | undefined } {
    return { table: this.get("revisionsTable") ?? "schemaplan_revisions", schema: this.get("revisionsSchema") };
  }
}
