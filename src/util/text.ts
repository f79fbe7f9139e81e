/** Whether two names are the same but for case. */
export function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

/** The line, counted from 1, on which the character at `offset` stands. By default that is the last line. */
export function lineAt(text: string, offset = text.length): number {
  return text.slice(0, offset).split("\n").length;
}

/** The first `most` items, followed by `and 7 more` if at least two are left out. */
export function abridged(items: readonly string[], most: number): readonly string[] {
  return items.length > most + 1 ? [...items.slice(0, most), `and ${items.length - most} more`] : items;
}

/** `a, b and c`, cut short if there are many. */
export function listed(items: readonly string[], most = 3): string {
  const shown = abridged(items, most);
  if (shown.length < 2) return shown.join("");
  return `${shown.slice(0, -1).join(", ")} ${shown === items ? "and " : ""}${shown.at(-1)}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function unixLines(text: string): string {
  return text.replaceAll("\r\n", "\n");
}

/** Orders text by code unit, so that no result depends on a locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Orders names by their UTF-8 bytes, as Atlas does. */
export function compareBytes(a: string, b: string): number {
  // UTF-16 agrees with UTF-8 on order, but for surrogates.
  if (/[\ud800-\udfff]/.test(a + b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return compareText(a, b);
}

/**
 * Replaces control characters, so that a name cannot send escape codes to a terminal or break out of a line comment.
 */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

/** Quotes text, if it needs that, so that it can be pasted into a shell as one argument. */
export function shellWord(text: string): string {
  return /^\w[\w.=-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
