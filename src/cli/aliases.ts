import { SchemaplanError } from "../util/errors.js";

/** What stands in our command line for a flag of another tool's, given its value. */
type Respelling = (value: string) => readonly string[];

interface Alias {
  readonly command: readonly string[];
  /** Flags that are not here keep their spelling. All of these take a value, but for those in `switches`. */
  readonly flags?: Readonly<Record<string, Respelling>>;
  readonly switches?: Readonly<Record<string, readonly string[]>>;
}

const as =
  (...flags: readonly string[]): Respelling =>
  (value) => [...flags, value];
const needless: Respelling = () => [];

/** The one thing that a Go template such as `{{ sql . "  " }}` prints. */
function templateName(template: string, known: readonly string[]): string {
  const name = /^\s*\{\{-?\s*(\w+)\s+\.\s*(?:"\s*"\s*)?-?\}\}\s*$/.exec(template)?.[1] ?? template;
  if (known.includes(name)) return name;
  throw new SchemaplanError("INVALID_OPTION", "schemaplan does not run Go templates.", {
    hint: `Here --format takes ${known.map((each) => `{{ ${each} . }}`).join(" or ")}. For other layouts, read what --json prints.`,
  });
}

const output: Respelling = (template) => (templateName(template, ["sql", "json"]) === "json" ? ["--json"] : []);
const OUTPUT = { "--format": output, "--log": output };
const LIVE = { ...OUTPUT, "--dev-url": needless };

const ATLAS: Readonly<Record<string, Alias>> = {
  "migrate diff": { command: ["plan"], flags: { ...OUTPUT, "--lock-timeout": needless } },
  "migrate apply": { command: ["apply"], flags: LIVE },
  "migrate status": { command: ["status"], flags: LIVE },
  "migrate set": { command: ["set"], flags: LIVE },
  "migrate down": { command: ["down"], flags: OUTPUT },
  "migrate validate": { command: ["validate"], flags: { "--dev-url": as("--replay", "--dev-url") } },
  "migrate hash": { command: ["hash"] },
  "migrate new": { command: ["new"] },
  "migrate lint": { command: ["lint"], flags: OUTPUT },
  "migrate import": { command: ["import"] },
  "migrate checkpoint": { command: ["checkpoint"], flags: OUTPUT },
  "schema diff": { command: ["diff"], flags: OUTPUT },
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
      ...OUTPUT,
      "-f": as("--to"),
      "--file": as("--to"),
      "--tx-mode": (mode) => (mode === "file" ? [] : ["--tx-mode", mode]),
    },
    // Atlas asks once, for drops too.
    switches: { "--auto-approve": ["--yes", "--allow-destructive"] },
  },
};

/** Go's flags have one dash or two. */
const SQL_MIGRATE: Alias = {
  command: [],
  flags: { "-config": as("--config"), "-env": as("--env"), "-limit": as("--limit") },
  switches: { "-dryrun": ["--dry-run"], "--dryrun": ["--dry-run"] },
};

/** A command line of Atlas or sql-migrate, as ours. One of ours stays as it is. */
export function respell(args: readonly string[]): readonly string[] {
  const [first = "", second = "", ...rest] = withGlobalsLast(args);
  if (first !== "migrate" && first !== "schema") return translate(args, SQL_MIGRATE);
  const alias = ATLAS[`${first} ${second}`];
  if (alias) return translate(rest, { ...alias, flags: { "--schema": as("--schemas"), ...alias.flags } });
  const known = Object.keys(ATLAS).filter((name) => name.startsWith(first));
  throw new SchemaplanError("INVALID_OPTION", "This is not one of the commands of Atlas that schemaplan takes.", {
    hint: `It takes ${known.join(", ")}. Its own are in \`schemaplan --help\`.`,
  });
}

/** Atlas takes some flags before or between the two words of a command. */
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
  const ours = [...command];
  const waiting = [...args];
  for (let arg = waiting.shift(); arg !== undefined; arg = waiting.shift()) {
    if (arg === "--") return [...ours, arg, ...waiting];
    const [, flag = "", attached] = /^(-[\w-]+)(?:=(.*))?$/s.exec(arg) ?? [];
    const respelling = flags[flag];
    const replacement = switches[flag];
    const value = respelling && (attached ?? waiting.shift());
    if (respelling && value !== undefined) ours.push(...respelling(value));
    else if (replacement && /^(true|false|)$/.test(attached ?? "")) {
      ours.push(...(attached === "false" ? [] : replacement));
    }
    // Go reads `-u=x` as `-u x`.
    else if (command.length > 0 && flag.length === 2 && attached !== undefined) ours.push(flag, attached);
    else ours.push(arg);
  }
  return ours;
}
