import { Argument, InvalidArgumentError, Option } from "commander";
import { FORMAT_NAMES } from "../format/formats.js";
import { DIALECT_NAMES } from "../schema/model.js";
import { SchemaplanError } from "../util/errors.js";

/** An option that may be given several times. */
export function repeatable(flags: string, description: string): Option {
  return new Option(flags, description).argParser((value, earlier: string[] = []) => [...earlier, value]);
}

/** An option that may be given several times, each with several values between commas. */
function listing(flags: string, description: string): Option {
  return new Option(flags, description).argParser((values, earlier: string[] = []) => [
    ...earlier,
    ...values.split(/(?<!\\),/).map((value) => value.trim()),
  ]);
}

export function wholeNumber(value: string): number {
  if (/^\d+$/.test(value)) return Number(value);
  throw new InvalidArgumentError("It must be a whole number.");
}

/** An option that may be given several times, each as `name=value`. */
export function pairs(flags: string, description: string): Option {
  return new Option(flags, description).argParser((pair, earlier: Record<string, string> = {}) => {
    const at = pair.indexOf("=");
    if (at < 1) throw new InvalidArgumentError("It must be name=value.");
    return { ...earlier, [pair.slice(0, at)]: pair.slice(at + 1) };
  });
}

export const dirFlags = [
  new Option("--dir <path>", "the migration directory (default: migrations)"),
  new Option("--dir-format <format>", "its layout, if its files mislead").choices(FORMAT_NAMES),
  pairs("--placeholders <name=value>", "the value of a Flyway placeholder; repeatable"),
  new Option("--line-separator <line>", "a line that ends a statement, such as GO"),
];
export const toFlag = repeatable(
  "--to <state>",
  "the desired state (default: schema.sql, schema/, schema.hcl or schema.ts)",
);
export const urlFlag = new Option("-u, --url <url>", "the database (default: $DATABASE_URL)");

export const historyFlags = [
  new Option("--revisions-table <name>", "the history table (default: schemaplan_revisions)"),
  new Option("--revisions-schema <name>", "the schema of the history table"),
  new Option("--foreign-table <name>", "another tool's history table, if it has a name of your own"),
];

export const dialectFlag = new Option("--dialect <name>", "the database, if no URL or config tells it").choices(
  DIALECT_NAMES,
);

/** For every command that may read a state through the scratch database. */
export const scratchFlags = [
  dialectFlag,
  new Option("--dev-url <url>", "a server for temporary databases, in place of the embedded engine"),
  listing("--exclude <globs>", "leave these objects alone, such as 'audit_*,users.legacy_*'; repeatable"),
  listing("-s, --schemas <names>", "look only at these PostgreSQL schemas, with commas between"),
];

export const targetFlags = [
  repeatable("-u, --url <url>", "the database (default: $DATABASE_URL); apply and status take several"),
  ...dirFlags,
  new Option("--wait <duration>", "how long to wait for a database that is still starting, such as 30s"),
  new Option("--dialect <name>", "refuse a URL of another database"),
  ...historyFlags,
];

export const lockFlag = new Option("--lock-timeout <duration>", "how long to wait for another runner (default: 15m)");

export const runFlags = [
  new Option("--dry-run", "print the SQL, and write nothing"),
  new Option("--tx-mode <mode>", "one transaction a file (default), for all, or none").choices(["file", "all", "none"]),
  new Option("--in-doubt <answer>", "for a statement that a crash left in doubt").choices(["skip", "retry"]),
  lockFlag,
  new Option("--ddl-lock-timeout <duration>", "how long a statement may wait for a table (default: 5s; 0: no limit)"),
  new Option("--ddl-retries <count>", "how often it then tries again (default: 5)").argParser(wholeNumber),
  new Option("-v, --verbose", "print each statement as it is sent"),
];

export const fleetFlags = [
  new Option("--url-query <sql>", "a query on --url that lists a fleet, in a column named url, database or schema"),
  new Option("--concurrency <count>", "how many databases to work on at once (default: 4)").argParser(wholeNumber),
];

export const undoFlags = [
  new Option("-y, --yes", "where there is no down section, run the planned SQL without asking"),
  new Option("--dev-url <url>", "a server to plan that SQL on, in place of the embedded engine"),
];

export function countArgument(description: string): Argument {
  return new Argument("[count]", description).argParser(wholeNumber);
}

export const limitFlag = new Option("--limit <count>", "the count, as a flag; 0 means all").argParser(wholeNumber);

export interface Limited {
  limit?: number;
}

/** Turns --limit into the count or, where it is 0, into the options that mean all. */
export function limited<Given extends Limited & { count?: number }>(options: Given, all: Partial<Given> = {}): Given {
  if (options.limit === undefined) return options;
  if (options.count !== undefined) throw new SchemaplanError("INVALID_OPTION", "Give only one of a count and --limit.");
  return options.limit === 0 ? { ...options, ...all } : { ...options, count: options.limit };
}

export const renameFlag = repeatable(
  "--rename <old=new>",
  "a table, table.column, index, type or type.value; repeatable",
);
