import type { ErrorDetails } from "../util/errors.js";
import { messageOf, SchemaplanError, type SourceLocation } from "../util/errors.js";
import { printable } from "../util/text.js";
import { print, styled, tell } from "./terminal.js";

/** Prints a failure for people and, with `--json`, for programs too. Returns the exit code. */
export function reportError(error: unknown, json: boolean): number {
  const { code, message, hint, location } = error instanceof SchemaplanError ? error : unexpected(error);
  tellError({ message, hint, location });
  const redacting = (_key: string, value: unknown): unknown => (typeof value === "string" ? redact(value) : value);
  if (json) print(JSON.stringify({ error: { code, message, hint, location } }, redacting, 2));
  return code === "SUM_MISMATCH" ? 1 : 2;
}

export function tellError({ message, hint, location }: { message: string } & ErrorDetails): void {
  const lines = [
    `${styled("red", "error:", process.stderr)} ${message}`,
    ...placeOf(location),
    ...(hint ? [hint] : []),
  ];
  tell(redact(lines.join("\n")));
}

/** How the URLs in our own hints go on after the user. */
const EXAMPLE = "password@host/";

/** The last guard, for text that others wrote: commander repeats a mistyped argument as it is. */
export function redact(text: string): string {
  const hide = (url: string, user: string, rest: string): string =>
    rest.includes("@") && !rest.startsWith(EXAMPLE) ? `${user}:***${rest.slice(rest.lastIndexOf("@"))}` : url;
  return text.replace(/(\w:\/\/[^\s:/@]*):(\S*)/g, hide).replace(/\b(password=)[^\s&"']+/gi, "$1***");
}

function placeOf(location: SourceLocation | undefined): string[] {
  if (!location) return [];
  const { file, line, excerpt } = location;
  const place = `  at ${file}${line === undefined ? "" : `:${line}`}`;
  if (!excerpt) return [place];
  const unseen = /(?! )[\p{Zs}\p{Cf}]/u.exec(excerpt)?.[0].codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
  const note = unseen ? [`  This line holds U+${unseen}, which may look like a space or like nothing.`] : [];
  return [place, `  | ${printable(excerpt.trim())}`, ...note];
}

function unexpected(error: unknown): { code: string; message: string; hint: string; location?: undefined } {
  const trace = process.env.SCHEMAPLAN_DEBUG && error instanceof Error ? error.stack : undefined;
  return {
    code: "INTERNAL",
    message: trace ?? messageOf(error),
    hint: "This is a fault in schemaplan. Please report it, with what it prints under SCHEMAPLAN_DEBUG=1.",
  };
}
