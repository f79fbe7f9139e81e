// Translates the command lines of Atlas and sql-migrate into schemaplan's, so that existing scripts keep working.
import { SchemaplanError } from "../util/errors.js";

/** Given the value of another tool's flag, returns the arguments that replace it. */
type FlagTranslation = (value: string) => readonly string[];

interface Alias {
  readonly command: readonly string[];
  /** Flags that take a value. Any that is not listed is passed on unchanged. */
  readonly flags?: Readonly<Record<string, FlagTranslation>>;
  /** Flags that take no value, each with the arguments that replace it. */
  readonly switches?: Readonly<Record<string, readonly string[]>>;
}

const as =
  (...flags: readonly string[]): FlagTranslation =>
  (value) => [...flags, value];
const ignored: FlagTranslation = () => [];

/** Returns the function that a Go template such as `{{ sql . "  " }}` calls. Throws for any other template. */
function templateName(template: string, known: readonly string[]): string {
  const name = /^\s*\{\{-?\s*(\w+)\s+\.\s*(?:"\s*"\s*)?-?\}\}\s*$/.exec(template)?.[1] ?? template;
  if (known.includes(name)) return name;
  throw new SchemaplanError("INVALID_OPTION", "schemaplan does not run Go templates.", {
    hint: `Here --format takes ${known.map((each) => `{{ ${each} . }}`).join(" or ")}. For other layouts, read what --json prints.`,
  });
}

const output: FlagTranslation = (template) => (templateName(template, ["sql", "json"]) === "json" ? ["--json"] : []);
const OUTPUT_FLAGS = { "--format": output, "--log": output };
const LIVE_DATABASE_FLAGS = { ...OUTPUT_FLAGS, "--dev-url": ignored };

const ATLAS: Readonly<Record<string, Alias>> = {
  "migrate diff": { command: ["plan"], flags: { ...OUTPUT_FLAGS, "--lock-timeout": ignored } },
  "migrate apply": { command: ["apply"], flags: LIVE_DATABASE_FLAGS },
  "migrate status": { command: ["status"], flags: LIVE_DATABASE_FLAGS },
  "migrate set": { command: ["set"], flags: LIVE_DATABASE_FLAGS },
  "migrate down": { command: ["down"], flags: OUTPUT_FLAGS },
  "migrate validate": { command: ["validate"], flags: { "--dev-url": as("--replay", "--dev-url") } },
  "migrate hash": { command: ["hash"] },
  "migrate new": { command: ["new"] },
  "migrate lint": { command: ["lint"], flags: OUTPUT_FLAGS },
  "migrate import": { command: ["import"] },
  "migrate checkpoint": { command: ["checkpoint"], flags: OUTPUT_FLAGS },
  "schema diff": { command: ["diff"], flags: OUTPUT_FLAGS },
  "schema inspect": {
    command: ["inspect", "--format", "hcl"],
    flags: {
      "-u": as(),
      "--url": as(),
      "--format": (template) => ["--format", templateName(template, ["sql", "hcl", "json", "mermaid"])],
    },
  },
  "schema apply": {
    command: ["push"],
    flags: {
      ...OUTPUT_FLAGS,
      "-f": as("--to"),
      "--file": as("--to"),
      "--tx-mode": (mode) => (mode === "file" ? [] : ["--tx-mode", mode]),
    },
    // Atlas's single confirmation covers drops too.
    switches: { "--auto-approve": ["--yes", "--allow-destructive"] },
  },
};

/** sql-migrate's commands have the same names as ours, but its flags may have a single dash. */
const SQL_MIGRATE: Alias = {
  command: [],
  flags: { "-config": as("--config"), "-env": as("--env"), "-limit": as("--limit") },
  switches: { "-dryrun": ["--dry-run"], "--dryrun": ["--dry-run"] },
};

/** Returns the arguments in schemaplan's own form. Those that already have it are unchanged. */
export function translateAliases(args: readonly string[]): readonly string[] {
  const [first = "", second = "", ...rest] = withGlobalsLast(args);
  if (first !== "migrate" && first !== "schema") return translate(args, SQL_MIGRATE);
  const alias = ATLAS[`${first} ${second}`];
  if (alias) return translate(rest, { ...alias, flags: { "--schema": as("--schemas"), ...alias.flags } });
  const known = Object.keys(ATLAS).filter((name) => name.startsWith(first));
  throw new SchemaplanError("INVALID_OPTION", "schemaplan does not support this Atlas command.", {
    hint: `It supports ${known.join(", ")}. For its own commands, see \`schemaplan --help\`.`,
  });
}

/** Moves global flags to the end, because Atlas accepts them before or between the two words of a command. */
function withGlobalsLast(args: readonly string[]): string[] {
  const [others, globals]: [string[], string[]] = [[...args], []];
  for (let at = 0; at < 2; ) {
    const [, flag, equals] = /^(--env|--var|--config|-c)(=|$)/.exec(others[at] ?? "") ?? [];
    if (flag) globals.push(...others.splice(at, equals ? 1 : 2));
    else at++;
  }
  return [...others, ...globals];
}

function translate(args: readonly string[], { command, flags = {}, switches = {} }: Alias): string[] {
  const translated = [...command];
  const remaining = [...args];
  for (let arg = remaining.shift(); arg !== undefined; arg = remaining.shift()) {
    if (arg === "--") return [...translated, arg, ...remaining];
    const [, flag = "", attached] = /^(-[\w-]+)(?:=(.*))?$/s.exec(arg) ?? [];
    const translation = flags[flag];
    const replacement = switches[flag];
    const value = translation && (attached ?? remaining.shift());
    if (translation && value !== undefined) translated.push(...translation(value));
    else if (replacement && /^(true|false|)$/.test(attached ?? "")) {
      translated.push(...(attached === "false" ? [] : replacement));
    }
    // Go reads `-u=x` as `-u x`.
    else if (command.length > 0 && flag.length === 2 && attached !== undefined) translated.push(flag, attached);
    else translated.push(arg);
  }
  return translated;
}
