import { isMap, type Pair } from "yaml";
import { SchemaplanError, type SourceLocation } from "../util/errors.js";
import { type Config, type RawSettings, SETTING_TYPES, type Settings } from "./settings.js";
import { expand } from "./variables.js";
import { readYamlFile, type YamlFile } from "./yaml-file.js";

/** A config in YAML: ours or, where its sections have a `datasource`, sql-migrate's. */
export async function readConfigFile(path: string, environment: string | undefined): Promise<Config> {
  const yaml = readYamlFile(path);
  const isDbconfig = yaml.top.some(
    ({ key, value }) => String(key) !== "placeholders" && isMap(value) && value.has("datasource"),
  );
  if (!isDbconfig) return { settings: readSettings(yaml, environment) };
  // This loads the dialect registry, which commands such as `validate` otherwise do without.
  const { readDbconfig } = await import("./dbconfig.js");
  return { settings: readDbconfig(yaml, environment), isBorrowed: true };
}

/** The top-level settings of `schemaplan.yaml`, under those of the chosen environment. */
function readSettings({ file, top, pairsOf, entryOf }: YamlFile, environment: string | undefined): RawSettings {
  const invalid = (message: string, location: SourceLocation, hint: string): SchemaplanError =>
    new SchemaplanError("INVALID_CONFIG", message, { location, hint });
  const settingsOf = (pairs: readonly Pair[]): RawSettings => {
    const settings: RawSettings = {};
    for (const pair of pairs) {
      const { value, location } = entryOf(pair);
      const name = String(pair.key).replace(/[-_](\w)/g, (_, letter: string) => letter.toUpperCase());
      if (!Object.hasOwn(SETTING_TYPES, name)) {
        const known = Object.keys(SETTING_TYPES).join(", ");
        const shown = /^[\w-]+$/.test(name) ? `"${String(pair.key)}"` : "This";
        throw invalid(`${shown} is not a setting.`, location, `Environments go under env. Settings: ${known}.`);
      }
      settings[name as keyof Settings] = { value: (variables) => expand(value, variables, location), location };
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
