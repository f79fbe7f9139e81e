import type { ErrorDetails } from "../util/errors.js";
import { messageOf, SchemaplanError, type SourceLocation } from "../util/errors.js";
import { printable } from "../util/text.js";
import { print, styled, tell } from "./terminal.js";

/** Prints an error to standard error and, with `--json`, as JSON to standard output. Returns the exit code. */
export function reportError(error: unknown, json: boolean): number {
  const { code, message, hint, location } = error instanceof SchemaplanError ? error : internalError(error);
  tellError({ message, hint, location });
  const redacting = (_key: string, value: unknown): unknown => (typeof value === "string" ? redact(value) : value);
  if (json) print(JSON.stringify({ error: { code, message, hint, location } }, redacting, 2));
  return code === "SUM_MISMATCH" ? 1 : 2;
}

export function tellError({ message, hint, location }: { message: string } & ErrorDetails): void {
  const lines = [
    `${styled("red", "error:", process.stderr)} ${message}`,
    ...describeLocation(location),
    ...(hint ? [hint] : []),
  ];
  tell(redact(lines.join("\n")));
}

/** What follows the user name in the example URLs of our own hints. It is no real password, so it stays visible. */
const EXAMPLE_CREDENTIALS = "password@host/";

/**
 * Hides passwords in text. This is the last safeguard, for text that others wrote: for example, commander echoes a
 * mistyped argument unchanged.
 */
export function redact(text: string): string {
  const hide = (url: string, user: string, rest: string): string =>
    rest.includes("@") && !rest.startsWith(EXAMPLE_CREDENTIALS)
      ? `${user}:***${rest.slice(rest.lastIndexOf("@"))}`
      : url;
  return text.replace(/(\w:\/\/[^\s:/@]*):(\S*)/g, hide).replace(/\b(password=)[^\s&"']+/gi, "$1***");
}

function describeLocation(location: SourceLocation | undefined): string[] {
  if (!location) return [];
  const { file, line, excerpt } = location;
  const place = `  at ${file}${line === undefined ? "" : `:${line}`}`;
  if (!excerpt) return [place];
  const invisible = /(?! )[\p{Zs}\p{Cf}]/u
    .exec(excerpt)?.[0]
    .codePointAt(0)
    ?.toString(16)
    .toUpperCase()
    .padStart(4, "0");
  const note = invisible ? [`  This line contains U+${invisible}, which may look like a space or be invisible.`] : [];
  return [place, `  | ${printable(excerpt.trim())}`, ...note];
}

function internalError(error: unknown): { code: string; message: string; hint: string; location?: undefined } {
  const trace = process.env.SCHEMAPLAN_DEBUG && error instanceof Error ? error.stack : undefined;
  return {
    code: "INTERNAL",
    message: trace ?? messageOf(error),
    hint: "This is a bug in schemaplan. Please report it, with the output of a run with SCHEMAPLAN_DEBUG=1.",
  };
}
