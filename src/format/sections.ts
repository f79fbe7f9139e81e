import type { Source } from "../sql/split.js";
import { locate, type Statement } from "../sql/statement.js";
import { SchemaplanError } from "../util/errors.js";
import { lineAt } from "../util/text.js";

/** A stretch of a file, under the line or mark that opens it. The first has none. */
export interface Section extends Source {
  readonly heading: string | undefined;
  readonly line: number;
}

/** Cuts a text wherever one of the patterns matches. No pattern may match across lines. */
export function cutAt(source: Source, patterns: readonly RegExp[]): Section[] {
  const { text, file } = source;
  const cuts = patterns.flatMap((pattern) => [...text.matchAll(new RegExp(pattern, `${pattern.flags}g`))]);
  const sections: Section[] = [];
  let start = 0;
  let line = source.line ?? 1;
  let heading: string | undefined;
  for (const cut of cuts.sort((a, b) => a.index - b.index)) {
    if (cut.index < start) continue;
    const part = text.slice(start, cut.index);
    sections.push({ heading, text: part, file, line });
    line += lineAt(part) - 1;
    heading = cut[0];
    start = cut.index + cut[0].length;
    if (text[start] === "\n") [start, line] = [start + 1, line + 1];
  }
  return [...sections, { heading, text: text.slice(start), file, line }];
}

/** Tools drop such SQL or refuse it, so running it would do what no database of theirs has seen. */
export function refuseUnmarked([first]: readonly Statement[], marker: string): void {
  if (!first) return;
  throw new SchemaplanError("INVALID_MIGRATION", `This statement stands before any ${marker} marker.`, {
    location: locate(first),
    hint: "Move it below the marker if it is to run, or comment it out. If the format is mistaken, name it with --dir-format.",
  });
}

/** With all but the letters left out. The last is tern's. */
const DOWN_MARKERS = ["migratedown", "goosedown", "schemaplandown", "downmigration", "createabovedropbelow"];
/** Those of Play and MyBatis, and the bare word. */
const SHORT_DOWN_MARKER = /^(?:--|#)\W*(?:downs?|@undo)\W*$/i;
const LONGEST_MARKER = 60;

/** Refuses SQL that would run forward under what looks like the marker of a down section. */
export function refuseStrayDown(statements: readonly Statement[], { bare = false } = {}): void {
  for (const statement of statements) {
    const stray = statement.comments?.find((comment) => comment.length < LONGEST_MARKER && marksDown(comment, bare));
    if (!stray) continue;
    throw new SchemaplanError("INVALID_MIGRATION", `This statement would run forward, though it is under "${stray}".`, {
      location: locate(statement),
      hint: "If that begins the down section, spell the marker as the directory's format does, or name the format with --dir-format. If not, reword the comment.",
    });
  }
}

/** With `bare`, the marker is the one word, so a slip in that word counts too. */
function marksDown(comment: string, bare: boolean): boolean {
  if (SHORT_DOWN_MARKER.test(comment)) return true;
  const letters = comment.toLowerCase().replace(/notransaction|transaction:\w+|[^a-z]/g, "");
  return [...DOWN_MARKERS, ...(bare ? ["down"] : [])].some((marker) => isOneSlipFrom(letters, marker));
}

/** Whether two words are the same but for one letter added, lost or changed, or two swapped. */
function isOneSlipFrom(word: string, other: string): boolean {
  if (Math.abs(word.length - other.length) > 1) return false;
  let at = 0;
  while (at < word.length && word[at] === other[at]) at++;
  const a = word.slice(at);
  const b = other.slice(at);
  const swapped = a.charAt(1) + a.charAt(0) + a.slice(2);
  return a.slice(1) === b.slice(1) || a.slice(1) === b || a === b.slice(1) || swapped === b;
}
