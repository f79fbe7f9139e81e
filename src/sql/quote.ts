import type { Syntax } from "./syntax.js";

/** Quotes a name, or the parts of a qualified one. Absent parts are left out. */
export function quoteName(syntax: Syntax, ...parts: readonly (string | undefined)[]): string {
  const [quote = '"'] = Object.keys(syntax.identifierQuotes);
  return parts
    .flatMap((part) => (part === undefined ? [] : [quote + part.replaceAll(quote, quote + quote) + quote]))
    .join(".");
}

const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\\\",
  "\n": "\\n",
  "\r": "\\r",
  "\0": "\\0",
  "\x1a": "\\Z",
};

/**
 * Returns a string literal. Line breaks are escaped where the dialect allows it, so that converting a file's line
 * endings cannot change the value.
 */
export function quoteText(syntax: Syntax, text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  if (!syntax.backslashEscapes) return quoted;
  const always = syntax.backslashEscapes === "always";
  // biome-ignore lint/suspicious/noControlCharactersInRegex: MySQL's client treats Ctrl-Z as the end of a file.
  const escaped = quoted.replace(always ? /[\\\n\r\0\x1a]/g : /[\\\n\r]/g, (char) => ESCAPES[char] ?? char);
  return always || escaped === quoted ? escaped : `E${escaped}`;
}

/** Joins SQL clauses with spaces, leaving out the empty, false and undefined ones. */
export function words(...parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}
