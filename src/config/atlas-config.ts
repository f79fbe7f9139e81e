import { dirname } from "node:path";
import {
  asBoolean,
  asText,
  entriesOf,
  evaluate,
  Reference,
  type Scope,
  scopeOf,
  type Value,
  within,
} from "../source/hcl/evaluate.js";
import { onText, standardFunctions } from "../source/hcl/functions.js";
import { parseHcl } from "../source/hcl/parse.js";
import { type Block, type Body, type Expression, hclError, type Position } from "../source/hcl/syntax.js";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, readBytes } from "../util/files.js";
import type { Config, RawSettings, Settings } from "./settings.js";
import type { Variables } from "./variables.js";

/** Where in an `env` block each setting stands. Of two places for one, the later counts. */
const PLACES: Readonly<Record<string, keyof Settings>> = {
  url: "url",
  dev: "devUrl",
  src: "to",
  schemas: "schemas",
  exclude: "exclude",
  "schema.src": "to",
  "migration.dir": "dir",
  "migration.format": "dirFormat",
  "migration.baseline": "baseline",
  "migration.exec_order": "execOrder",
  "migration.tx_mode": "txMode",
  "migration.lock_timeout": "lockTimeout",
  "migration.revisions_schema": "revisionsSchema",
  "migration.exclude": "exclude",
  "lint.latest": "latest",
  "lint.git.base": "gitBase",
};

const ANALYZERS = ["destructive", "data_depend", "incompatible", "condrop", "concurrent_index"];

/** The settings whose values are bare words, such as `LINEAR_SKIP`. */
const WORDS: readonly (keyof Settings)[] = ["dirFormat", "execOrder", "txMode"];

/** One `env` of an `atlas.hcl`. Each value is worked out on use, so that `apply` needs nothing that only `plan` does. */
export function readAtlasConfig(path: string, surroundings: Surroundings): Config {
  const file = displayPath(path);
  const body = asConfig(() => parseHcl({ file, text: decodeText(readBytes(path), file) }));
  const env = chooseEnvironment(body, surroundings.environment, file);
  const scope = configScope(body, surroundings, dirname(path));
  const each = env.attributes.get("for_each")?.value;

  const settings: RawSettings = {};
  for (const [place, key] of Object.entries(PLACES)) {
    const expression = find(env, place) ?? find(body, place);
    if (!expression) continue;
    const read = (inner: Scope): unknown =>
      toSetting(evaluate(expression, inner), expression.position, WORDS.includes(key));
    // With `for_each`, the URLs make a fleet, which has all else in common.
    const value = (): unknown =>
      asConfig(() => (key === "url" && each ? roundsOf(each, scope).map(read) : read(scope)));
    settings[key] = { value, location: expression.position };
  }
  settings.dirFormat ??= { value: () => "atlas", location: env.position };
  settings.lint = { value: () => asConfig(() => lintLevels([body, env], scope)), location: env.position };

  const others = [...env.attributes.values()].filter(
    ({ name }) => !(name in PLACES) && !/^(name|for_each)$/.test(name),
  );
  const blocks = [...body.blocks, ...env.blocks];
  return {
    settings,
    isBorrowed: true,
    inputs: () => asConfig(() => new Map(others.map(({ name, value }) => [name, evaluate(value, scope)]))),
    notes: blocks.flatMap(({ type, position }) =>
      type === "diff"
        ? `The diff policy at ${file}:${position.line} is not applied. Use --exclude to leave objects alone.`
        : [],
    ),
  };
}

function chooseEnvironment(body: Body, name: string | undefined, file: string): Block {
  const all = body.blocks.filter(({ type }) => type === "env");
  const chosen = all.filter(({ labels }) => labels[0] === name);
  const [env, second] = chosen.length > 0 ? chosen : all.filter(({ labels }) => labels.length === 0);
  if (env && !second) return env;
  if (second) {
    throw new SchemaplanError("INVALID_CONFIG", "This is a second env of one name.", {
      location: second.position,
      hint: "For several databases, use one env with for_each.",
    });
  }
  throw new SchemaplanError(
    "INVALID_CONFIG",
    name ? `There is no environment "${name}".` : "No environment is chosen.",
    {
      location: { file },
      hint: `Name one with --env. It has: ${all.flatMap(({ labels }) => labels).join(", ") || "none"}.`,
    },
  );
}

function roundsOf(each: Expression, scope: Scope): Scope[] {
  return entriesOf(evaluate(each, scope), each.position).map(([key, value]) =>
    within(scope, new Map([["each", new Map(Object.entries({ key, value }))]])),
  );
}

/** The attribute at a dotted path of blocks. */
function find(body: Body | undefined, place: string): Expression | undefined {
  const [first = "", rest] = place.split(/\.(.*)/);
  if (rest === undefined) return body?.attributes.get(first)?.value;
  return find(
    body?.blocks.find(({ type }) => type === first),
    rest,
  );
}

/** From `lint { destructive { error = false } }`. Of two bodies, the later counts. */
function lintLevels(bodies: readonly Body[], scope: Scope): Settings["lint"] {
  const levels = bodies.flatMap((body) =>
    ANALYZERS.flatMap((name) => {
      const isError = find(body, `lint.${name}.error`);
      return isError ? [[name, asBoolean(evaluate(isError, scope), isError.position) ? "error" : "warning"]] : [];
    }),
  );
  return Object.fromEntries(levels);
}

function toSetting(value: Value, position: Position, isWord: boolean): unknown {
  if (value === null) return undefined;
  if (Array.isArray(value)) return value.map((item) => asText(item, position));
  if (!isWord) return asText(value, position);
  return (value instanceof Reference ? value.path.join(".") : asText(value, position))
    .toLowerCase()
    .replaceAll("_", "-");
}

/** The parser's errors are about a schema unless it is told otherwise. */
function asConfig<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof SchemaplanError && error.code === "INVALID_SCHEMA")) throw error;
    throw new SchemaplanError("INVALID_CONFIG", error.message, { location: error.location, hint: error.hint });
  }
}

/** What the values of an `atlas.hcl` depend on. */
export interface Surroundings {
  readonly environment: string | undefined;
  /** From `--var`. */
  readonly inputs: Readonly<Record<string, string>>;
  readonly variables: Variables;
}

/** The names and functions that an `atlas.hcl` in a folder may use. */
export function configScope(body: Body, { environment = "", inputs, variables }: Surroundings, folder: string): Scope {
  const functions = {
    ...standardFunctions(folder),
    getenv: onText((name) => variables(name) ?? ""),
    urlescape: onText(encodeURIComponent),
    urlsetpath: onText(withPath),
    urlqueryset: onText(withParameter),
  };
  const scope: Scope = scopeOf(body, new Map(Object.entries(inputs)), functions, (name, position) =>
    name === "atlas.env" ? environment : dataSource(name, position, body, scope),
  );
  return scope;
}

/** The value of `data.type.label` or `docker.image.label`. No source that runs a program or a query is read. */
function dataSource(name: string, position: Position, body: Body, scope: Scope): Value | undefined {
  const [, block, type, label] = /^(data|docker)\.(\w+)\.([\w-]+)$/.exec(name) ?? [];
  if (block === undefined) return undefined;
  if (block === "docker") return new Map([["url", `docker://${type}`]]);
  const source = body.blocks.find(({ labels }) => labels[0] === type && labels[1] === label);
  const paths = type === "hcl_schema" && (source?.attributes.get("path") ?? source?.attributes.get("paths"));
  if (paths) return new Map([["url", evaluate(paths.value, scope)]]);
  throw hclError(
    `schemaplan does not read ${name}.`,
    position,
    "Give the value by a flag: for a schema that a program prints, save its output and name that with --to.",
  );
}

function withPath(url: string, path: string): string {
  const name = encodeURIComponent(path.replace(/^\//, ""));
  return url.replace(/^([^/]*\/\/[^/?]*)[^?]*/, (_, server: string) => `${server}/${name}`);
}

function withParameter(url: string, name: string, value: string): string {
  const [place, query = ""] = url.split(/\?(.*)/s);
  const kept = query.split("&").filter((pair) => pair && !pair.startsWith(`${name}=`));
  return `${place}?${[...kept, `${name}=${encodeURIComponent(value)}`].join("&")}`;
}
