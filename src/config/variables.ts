import { join } from "node:path";
import { parseEnv } from "node:util";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError, type SourceLocation } from "../util/errors.js";
import { displayPath, pathKind, readBytes } from "../util/files.js";

export type Variables = (name: string) => string | undefined;

/** Returns a look-up in the environment that falls back to the folder's `.env`. It does not change `process.env`. */
export function readVariables(folder: string): Variables {
  let fromFile: Record<string, string | undefined> | undefined;
  return (name) => {
    if (process.env[name] !== undefined) return process.env[name];
    const path = join(folder, ".env");
    fromFile ??= pathKind(path) === "file" ? { ...parseEnv(decodeText(readBytes(path), displayPath(path))) } : {};
    return Object.hasOwn(fromFile, name) ? fromFile[name] : undefined;
  };
}

/** Expands `${NAME}` and `${NAME:-fallback}` in strings, except in file templates. `$${` is a literal `${`. */
export function expand(value: unknown, variables: Variables, location: SourceLocation): unknown {
  if (Array.isArray(value)) return value.map((item) => expand(item, variables, location));
  if (value && typeof value === "object" && !("content" in value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, variables, location)]));
  }
  if (typeof value !== "string") return value;
  return value.replace(/\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g, (_, name?: string, fallback?: string) => {
    if (name === undefined) return "${";
    const found = fallback === undefined ? variables(name) : variables(name) || fallback;
    if (found !== undefined) return found;
    throw new SchemaplanError("INVALID_CONFIG", `The variable ${name} is not set.`, {
      location,
      hint: `Set it in the environment or in .env, or write \${${name}:-fallback}.`,
    });
  });
}
