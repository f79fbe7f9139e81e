import { isMap, type Pair } from "yaml";
import { SchemaplanError, type SourceLocation } from "../util/errors.js";
import { type Config, DEPRECATED_NAMES, type RawSettings, SETTING_TYPES, type SettingName } from "./settings.js";
import { expand } from "./variables.js";
import { readYamlFile, type YamlFile } from "./yaml-file.js";

/** Reads a YAML config: `schemaplan.yaml`, or sql-migrate's `dbconfig.yml` if its sections have a `datasource`. */
export async function readConfigFile(path: string, environment: string | undefined): Promise<Config> {
  const yaml = readYamlFile(path);
  const isDbconfig = yaml.top.some(
    ({ key, value }) => String(key) !== "placeholders" && isMap(value) && value.has("datasource"),
  );
  if (!isDbconfig) return { settings: readSettings(yaml, environment) };
  // This loads the dialect registry, which commands such as `validate` otherwise do without.
  const { readDbconfig } = await import("./dbconfig.js");
  return { settings: readDbconfig(yaml, environment), isFromOtherTool: true };
}

/** Returns the top-level settings of `schemaplan.yaml`, overridden by those of the chosen environment. */
function readSettings({ file, top, pairsOf, entryOf }: YamlFile, environment: string | undefined): RawSettings {
  const invalid = (message: string, location: SourceLocation, hint: string): SchemaplanError =>
    new SchemaplanError("INVALID_CONFIG", message, { location, hint });
  const settingsOf = (pairs: readonly Pair[]): RawSettings => {
    const settings: RawSettings = {};
    for (const pair of pairs) {
      const { value, location } = entryOf(pair);
      const name = currentName(String(pair.key));
      if (!Object.hasOwn(SETTING_TYPES, name)) {
        const known = Object.keys(SETTING_TYPES).join(", ");
        const shown = /^[\w-]+$/.test(name) ? `"${String(pair.key)}"` : "This";
        throw invalid(`${shown} is not a setting.`, location, `Environments go under env. Settings: ${known}.`);
      }
      settings[name as SettingName] = { value: (variables) => expand(value, variables, location), location };
    }
    return settings;
  };

  const shared = settingsOf(top.filter(({ key }) => String(key) !== "env"));
  const sections = pairsOf(top.find(({ key }) => String(key) === "env")?.value);
  const environments = new Map(sections.map(({ key, value }) => [String(key), settingsOf(pairsOf(value))]));
  if (environment !== undefined && !environments.has(environment)) {
    const hint = environments.size > 0 ? `It has: ${[...environments.keys()].join(", ")}.` : "Add it under `env:`.";
    throw invalid(`There is no environment "${environment}".`, { file }, hint);
  }
  return { ...shared, ...(environment === undefined ? {} : environments.get(environment)) };
}

/** Returns the setting that a key stands for. The key may use dashes or underscores, or be a deprecated name. */
function currentName(key: string): string {
  const name = key.replace(/[-_](\w)/g, (_, letter: string) => letter.toUpperCase());
  return Object.entries(DEPRECATED_NAMES).find(([, deprecated]) => deprecated === name)?.[0] ?? name;
}
