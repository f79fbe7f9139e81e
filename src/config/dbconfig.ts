import { isDatabaseUrl } from "../database/url.js";
import { DIALECTS } from "../dialects/registry.js";
import { DIALECT_NAMES, type DialectName } from "../schema/model.js";
import { SchemaplanError } from "../util/errors.js";
import type { RawSetting, RawSettings, SettingName } from "./settings.js";
import type { Variables } from "./variables.js";
import type { YamlFile } from "./yaml-file.js";

/** The setting that each key of an environment maps to. */
const KEYS: Readonly<Record<string, SettingName>> = {
  dir: "dir",
  table: "previousHistoryTable",
  schema: "revisionsSchema",
  ignoreunknown: "allowUnknown",
};

const DEFAULT_ENVIRONMENT = "development";

/** Reads one environment of sql-migrate's `dbconfig.yml`. */
export function readDbconfig(yaml: YamlFile, environment: string | undefined): RawSettings {
  const location = { file: yaml.file };
  const environments = new Map(yaml.top.map(({ key, value }) => [String(key), value]));
  const name = environment ?? DEFAULT_ENVIRONMENT;
  const fixed = (value: unknown): RawSetting => ({ value: () => value, location });
  // sql-migrate runs a pending migration even if a newer one has been applied.
  const settings: RawSettings = { dirFormat: fixed("sql-migrate"), execOrder: fixed("non-linear") };
  if (!environments.has(name)) {
    const missing = new SchemaplanError("INVALID_CONFIG", `There is no environment "${name}".`, {
      location,
      hint: `Name one with --env. It has: ${[...environments.keys()].join(", ")}.`,
    });
    if (environment !== undefined) throw missing;
    // The error waits until the URL is needed, because --url works without an environment.
    const value = (): never => {
      throw missing;
    };
    return { ...settings, url: { value, location } };
  }

  const entries = new Map(yaml.pairsOf(environments.get(name)).map((pair) => [String(pair.key), yaml.entryOf(pair)]));
  for (const [key, setting] of Object.entries(KEYS)) {
    const entry = entries.get(key);
    if (entry && entry.value !== "") settings[setting] = { ...entry, value: () => entry.value };
  }
  const dialectEntry = entries.get("dialect");
  const dialect = DIALECT_NAMES.find((known) => known === String(dialectEntry?.value).replace(/^sqlite3$/, "sqlite"));
  if (!dialect) {
    throw new SchemaplanError("INVALID_CONFIG", `The dialect of "${name}" must be postgres, mysql or sqlite3.`, {
      location: dialectEntry?.location ?? location,
    });
  }

  const { value: datasource, location: place = location } = entries.get("datasource") ?? {};
  const url = (variables: Variables): string => {
    const text = String(datasource ?? "").replace(/\$\{(\w+)\}|\$(\w+)/g, (_, a, b) => variables(a ?? b) ?? "");
    const converted = text.trim() && datasourceUrl(dialect, text);
    if (converted) return converted;
    throw new SchemaplanError("INVALID_CONFIG", `The datasource of "${name}" is empty, or cannot be read.`, {
      location: place,
      hint: "Check that its variables are set. It is a URL, `host=… dbname=…`, `user:password@tcp(host)/name` or a path.",
    });
  };
  return { ...settings, dialect: fixed(dialect), url: { value: url, location: place } };
}

/** Returns the URL for a `datasource`, which may be one already, or `undefined` if it is malformed. */
export function datasourceUrl(dialect: DialectName, datasource: string): string | undefined {
  return isDatabaseUrl(datasource) ? datasource : DIALECTS[dialect].datasourceUrl(datasource.trim());
}
