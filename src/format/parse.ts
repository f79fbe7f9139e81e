import { uncomment } from "../sql/script.js";
import { type Source, splitStatements } from "../sql/split.js";
import { locate } from "../sql/statement.js";
import type { Syntax } from "../sql/syntax.js";
import { SchemaplanError } from "../util/errors.js";
import type { Check, MigrationContent, Script } from "./migration.js";
import { cutAt, refuseUnmarked, type Section } from "./sections.js";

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
