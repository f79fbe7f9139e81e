import { FORMAT_NAMES, type FormatName } from "../format/formats.js";
import type { FileTemplate } from "../format/formatter.js";
import { DIALECT_NAMES, type DialectName } from "../schema/model.js";
import type { Value } from "../source/hcl/evaluate.js";
import type { SourceLocation } from "../util/errors.js";
import type { Variables } from "./variables.js";

/** What can be set in `schemaplan.yaml`. An option of the same name wins over the file. */
export interface Settings {
  /** Needed only when no URL tells it. */
  dialect: DialectName;
  /** The database to work on. Default: `$DATABASE_URL`. */
  url: string | readonly string[];
  /** A query on `url` that lists the databases or schemas of a fleet. */
  urlQuery: string;
  /** A server for temporary databases, in place of the embedded scratch engine. */
  devUrl: string;
  /** The desired state. Default: `schema.sql`, else `schema/`. Several schema files or folders make one state. */
  to: string | readonly string[];
  /** The migration directory. Default: `migrations`. */
  dir: string;
  /** How the directory is laid out. Default: as its files suggest. */
  dirFormat: FormatName;
  /** The values of Flyway's `${name}`, or `false` if that is plain text. */
  placeholders: Readonly<Record<string, string>> | false;
  /** A line that ends a statement, such as `GO`. */
  lineSeparator: string;
  /** The sum file. Default: `atlas.sum` in the migration directory. */
  sum: string;
  /** Globs for objects to leave alone. */
  exclude: readonly string[];
  /** The only PostgreSQL schemas to look at. */
  schemas: readonly string[];
  /** How a plan becomes files. */
  templates: readonly FileTemplate[];
  /** The history table. Default: `schemaplan_revisions`. */
  revisionsTable: string;
  /** The schema of the history table. */
  revisionsSchema: string;
  /** Another tool's history table, as `table` or `schema.table`, where it does not have its usual name. */
  foreignTable: string;
  txMode: "file" | "all" | "none";
  execOrder: "linear" | "linear-skip" | "non-linear";
  /** How long to wait for another runner. */
  lockTimeout: string | number;
  /** How long a statement may wait for a table lock before it steps back. */
  ddlLockTimeout: string | number;
  /** How often it then tries again. */
  ddlRetries: number;
  /** How long to wait for a database that is still starting. */
  wait: string | number;
  /** How many databases of a fleet to work on at once. */
  concurrency: number;
  /** On a database with no history: the migrations up to this version are recorded, and not run. */
  baseline: string;
  allowUnknown: boolean;
  /** Plans are written in the form that holds the weakest locks. */
  online: boolean;
  /** The levels of hazards: by code, by group, or for `all`. */
  lint: Readonly<Record<string, "error" | "warning" | "off">>;
  /** How many of the last files `lint` judges. */
  latest: number;
  /** Or those that differ from this git ref. */
  gitBase: string;
}

/** A setting as a file has it: not yet worked out or checked, since a command may not need it. */
export interface RawSetting {
  value(variables: Variables): unknown;
  readonly location: SourceLocation;
}

export type RawSettings = { [Key in keyof Settings]?: RawSetting };

/** What a config file says, whichever tool it was written for. */
export interface Config {
  readonly settings: RawSettings;
  /** It was written for another tool, and its paths start from the working directory. */
  readonly isBorrowed?: true;
  /** Values for the variables of an HCL schema. */
  inputs?(): Map<string, Value>;
  /** Warnings about what it says of planning, and we do not follow. */
  readonly notes?: readonly string[];
}

/** The settings that reading a migration directory takes. */
export type DirectorySetting = "dir" | "dirFormat" | "placeholders" | "lineSeparator" | "sum";

/** Turns what YAML gave into a setting, or into `undefined` if it is not one. */
interface SettingType<Value> {
  readonly expected: string;
  read(value: unknown): Value | undefined;
}

const text: SettingType<string> = {
  expected: "text",
  read: (value) => (typeof value === "string" ? value : undefined),
};

// Numbers and booleans may come as text, from a variable.
const count: SettingType<number> = {
  expected: "a whole number",
  read: (value) => (/^\d+$/.test(String(value)) ? Number(value) : undefined),
};

const flag: SettingType<boolean> = {
  expected: "true or false",
  read: (value) => (/^(true|false)$/.test(String(value)) ? String(value) === "true" : undefined),
};

const duration: SettingType<string | number> = {
  expected: "a duration such as 30s",
  read: (value) => (typeof value === "number" ? value : text.read(value)),
};

const template: SettingType<FileTemplate> = {
  expected: "a `name` and a `content` template",
  read: (value) => {
    const { name, content } = Object(value) as Record<string, unknown>;
    return typeof name === "string" && typeof content === "string" ? { name, content } : undefined;
  },
};

const placeholders: SettingType<Settings["placeholders"]> = {
  expected: "names with their values, or false",
  read: (value) => {
    if (typeof value !== "object" || Array.isArray(value)) return value === false ? value : undefined;
    return Object.fromEntries(Object.entries(value ?? {}).map(([name, item]) => [name, String(item ?? "")]));
  },
};

function oneOf<Choice extends string>(...choices: readonly Choice[]): SettingType<Choice> {
  return {
    expected: `one of ${choices.join(", ")}`,
    read: (value) => choices.find((choice) => choice === text.read(value)?.toLowerCase()),
  };
}

function oneOrMore<Value>(type: SettingType<Value>): SettingType<Value[]> {
  return {
    expected: `${type.expected}, or a list of such`,
    read: (value) => {
      const items = [value].flat().map(type.read);
      return items.every((item) => item !== undefined) ? items : undefined;
    },
  };
}

function byName<Value>(type: SettingType<Value>): SettingType<Record<string, Value>> {
  return {
    expected: `a mapping from names to ${type.expected}`,
    read: (value) => {
      if (typeof value !== "object" || Array.isArray(value)) return undefined;
      const entries = Object.entries(value ?? {}).map(([name, item]) => [name, type.read(item)]);
      return entries.every(([, item]) => item !== undefined) ? Object.fromEntries(entries) : undefined;
    },
  };
}

export const SETTING_TYPES: { readonly [Key in keyof Settings]: SettingType<Settings[Key]> } = {
  dialect: oneOf(...DIALECT_NAMES),
  url: oneOrMore(text),
  urlQuery: text,
  devUrl: text,
  to: oneOrMore(text),
  dir: text,
  dirFormat: oneOf(...FORMAT_NAMES),
  placeholders,
  lineSeparator: text,
  sum: text,
  exclude: oneOrMore(text),
  schemas: oneOrMore(text),
  templates: oneOrMore(template),
  revisionsTable: text,
  revisionsSchema: text,
  foreignTable: text,
  txMode: oneOf("file", "all", "none"),
  execOrder: oneOf("linear", "linear-skip", "non-linear"),
  lockTimeout: duration,
  ddlLockTimeout: duration,
  ddlRetries: count,
  wait: duration,
  concurrency: count,
  baseline: text,
  allowUnknown: flag,
  online: flag,
  lint: byName(oneOf("error", "warning", "off")),
  latest: count,
  gitBase: text,
};
