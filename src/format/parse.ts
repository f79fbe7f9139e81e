import { uncomment } from "../sql/script.js";
import { type Source, splitStatements } from "../sql/split.js";
import { locate, type Statement } from "../sql/statement.js";
import type { Syntax } from "../sql/syntax.js";
import { SchemaplanError } from "../util/errors.js";
import { lineAt } from "../util/text.js";
import type { Markers } from "./formats.js";
import type { Check, MigrationContent, Script } from "./migration.js";

export const DOWN_MARKER = "-- schemaplan:down";

/** Reads a file in our format: SQL, then perhaps a down section that is commented out. Or one of Atlas's archives. */
export function parseMigration(source: Source, syntax: Syntax, breaks: readonly RegExp[] = []): MigrationContent {
  const directives = readDirectives(source);
  const checkpoint = directives.has("checkpoint");
  if (directives.has("txtar")) return { ...parseArchive(source, syntax), checkpoint };
  let markerLine = 0;
  const onComment: OnComment = ({ text }, line) => {
    if (/^--\s*schemaplan:down\s*$/.test(text)) markerLine ||= line;
  };
  const up = parseScript(source, syntax, { onComment, breaks });
  if (!markerLine) return { up, checkpoint };

  const stray = up.statements.find((statement) => statement.line > markerLine);
  if (stray) {
    throw new SchemaplanError("INVALID_MIGRATION", "This statement is in the down section, but not commented out.", {
      location: locate(stray),
      hint: `Put "-- " before each line of the down section, or move the statement above "${DOWN_MARKER}".`,
    });
  }
  const text = uncomment(source.text.split("\n").slice(markerLine).join("\n"));
  return { up, down: parseScript({ text, file: source.file, line: markerLine + 1 }, syntax), checkpoint };
}

/** A file headed `-- atlas:txtar` holds others, each under a line such as `-- migration.sql --`. */
function parseArchive(source: Source, syntax: Syntax): Pick<MigrationContent, "up" | "down"> {
  const [opening, ...sections] = cutAt(source, [/^-- \S+\.\w+ --[ \t]*$/m]) as [Section, ...Section[]];
  const { statements, txMode } = parseScript(opening, syntax);
  refuseUnmarked(statements, "`-- migration.sql --`");
  const scripts = new Map<string, Script>();
  const checks: Check[] = [];
  for (const section of sections) {
    const name = section.heading?.split(" ")[1] ?? "";
    const script = parseScript(section, syntax);
    if (/^checks(\/.+)?\.sql$/.test(name)) {
      checks.push({ statements: script.statements, oneOf: /^--\s*atlas:assert\s+oneof\b/m.test(section.text) });
    } else if (/^(migration|down)\.sql$/.test(name) && !scripts.has(name)) {
      scripts.set(name, { ...script, txMode: script.txMode ?? txMode });
    } else {
      throw new SchemaplanError("INVALID_MIGRATION", `The section ${name} is unknown, or stands twice.`, {
        location: { file: source.file, line: section.line - 1 },
        hint: "The sections are migration.sql, down.sql, checks.sql and checks/<name>.sql.",
      });
    }
  }
  return { up: { statements: [], ...scripts.get("migration.sql"), checks }, down: scripts.get("down.sql") };
}

type OnComment = NonNullable<Parameters<typeof splitStatements>[2]>["onComment"];

interface ScriptOptions {
  readonly onComment?: OnComment;
  /** Each ends a statement as a semicolon would. */
  readonly breaks?: readonly RegExp[];
}

/** Reads SQL that may be headed by Atlas's directives. */
export function parseScript(source: Source, syntax: Syntax, { onComment, breaks = [] }: ScriptOptions = {}): Script {
  const directives = readDirectives(source);
  const txMode = directives.get("txmode");
  if (txMode !== undefined && txMode !== "none" && txMode !== "file") {
    throw new SchemaplanError("INVALID_MIGRATION", `"${txMode}" is not a transaction mode for a file.`, {
      location: { file: source.file, line: source.line ?? 1 },
      hint: "Write `-- atlas:txmode none` or `-- atlas:txmode file`.",
    });
  }
  const escapes: Record<string, string> = { n: "\n", r: "", t: "\t" };
  const delimiter = directives.get("delimiter")?.replace(/\\([nrt])/g, (_, letter: string) => escapes[letter] ?? "");
  const options = { delimiter: delimiter || undefined, onComment };
  const statements = cutAt(source, breaks).flatMap((part) => splitStatements(part, syntax, options));
  // Without a blank line after it, the comment speaks of the first statement alone.
  const nolint = directives.has("nolint") && /^(?:(?:--|#).*\n)+[ \t]*\n/.test(source.text);
  return { statements, txMode, ...(nolint && { nolint: directives.get("nolint") }) };
}

/** Other tools read a down section only to run it, so a fault in one must not stop the way up. The database will name it. */
export function parseDown(source: Source, syntax: Syntax, options?: ScriptOptions): Script {
  try {
    return parseScript(source, syntax, options);
  } catch (error) {
    if (!(error instanceof SchemaplanError && error.code === "INVALID_SQL")) throw error;
    return { statements: [{ sql: source.text, file: source.file, line: source.line ?? 1 }] };
  }
}

/** The `-- atlas:name value` lines among the comments that open a text. */
function readDirectives({ text }: Source): Map<string, string> {
  const directives = new Map<string, string>();
  const commentLine = /(?:--|#)[ \t]*(?:atlas:(\w+))?([^\n]*)\n?/y;
  for (let found = commentLine.exec(text); found; found = commentLine.exec(text)) {
    if (found[1]) directives.set(found[1], found[2]?.trim() ?? "");
  }
  return directives;
}

/** Reads a file whose sections begin at markers. Like the tools, it knows them by the line alone. */
export function parseMarked(
  source: Source,
  syntax: Syntax,
  markers: Markers,
  breaks: readonly RegExp[],
): MigrationContent {
  const { up, down, noTransaction } = markers;
  if (markers.optional && !up.test(source.text)) return parseMigration(source, syntax, breaks);
  refuseMisspelt(source, markers, breaks);

  const [opening, ...sections] = cutAt(source, [up, down]) as [Section, ...Section[]];
  const cuts = noTransaction ? [...breaks, noTransaction] : breaks;
  refuseUnmarked(parseScript(opening, syntax, { breaks: cuts }).statements, "up");
  const forWholeFile = [opening, ...sections].some(({ text }) => noTransaction?.test(text));
  const scriptUnder = (marker: RegExp, parse: typeof parseScript): Script | undefined => {
    const own = sections.filter(({ heading = "" }) => marker.test(heading));
    if (own.length === 0) return undefined;
    const scripts = own.map((section) => parse(section, syntax, { breaks: cuts }));
    const isBare = forWholeFile || own.some(({ heading = "" }) => noTransaction?.test(heading));
    return {
      statements: scripts.flatMap(({ statements }) => statements),
      txMode: isBare ? "none" : scripts[0]?.txMode,
    };
  };
  return {
    up: scriptUnder(up, parseScript) ?? { statements: [] },
    down: scriptUnder(down, parseDown),
    checkpoint: false,
  };
}

function refuseMisspelt(source: Source, markers: Markers, breaks: readonly RegExp[]): void {
  const { any, up, down, noTransaction, variables } = markers;
  if (!any) return;
  const known = [up, down, noTransaction, variables?.on, variables?.off, ...breaks];
  const sections = cutAt(source, [any]);
  const at = sections.findIndex(({ heading }) => heading && !known.some((pattern) => pattern?.test(heading)));
  const before = sections[at - 1];
  if (!before) return;
  throw new SchemaplanError("INVALID_MIGRATION", "This looks like a marker, but is not one.", {
    location: { file: source.file, line: before.line + lineAt(before.text) - 1, excerpt: sections[at]?.heading },
    hint: "Check its spelling, case and spacing, or reword the comment.",
  });
}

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
