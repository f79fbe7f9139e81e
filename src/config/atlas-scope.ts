import { evaluate, type Scope, scopeOf, type Value } from "../source/hcl/evaluate.js";
import { onText, standardFunctions } from "../source/hcl/functions.js";
import { type Body, hclError, type Position } from "../source/hcl/syntax.js";
import type { Variables } from "./variables.js";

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
