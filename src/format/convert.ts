// Converts another tool's migration directory to schemaplan's format, for `import`.
import type { DialectName } from "../schema/model.js";
import { commentOut } from "../sql/script.js";
import type { Source } from "../sql/split.js";
import { SchemaplanError } from "../util/errors.js";
import { compareBytes } from "../util/text.js";
import { type Directory, formatOf } from "./directory.js";
import { FORMATS } from "./formats.js";
import { toFileName } from "./formatter.js";
import { listFiles, type MigrationFiles } from "./listing.js";
import type { Migration, MigrationContent, Script } from "./migration.js";
import { cutAt, DOWN_MARKER } from "./parse.js";
import { breaksOf, checkedMigrations, ORIGIN_MARKER, readInAnyDialect, substitutedSource } from "./read-migrations.js";
import type { StoredFile } from "./sum.js";

/** Returns a directory's migrations as files in our format, named so that they sort in the order in which they run. */
export function convertDirectory(
  directory: Directory,
  dialect: DialectName | undefined,
): (StoredFile & { from: string })[] {
  const migrations = checkedMigrations(directory);
  const names = namesFor(migrations);
  const listed = listFiles(directory);
  return migrations.map((migration, at) => {
    const { file, repeatable, origin } = migration;
    const content = readInAnyDialect(migration, dialect);
    if (content.up.load) {
      throw new SchemaplanError("INVALID_MIGRATION", `${file} is code, which import cannot convert.`, {
        hint: "Use the directory as it is: every command works on it in place.",
      });
    }
    if (repeatable) directory.options?.warn?.(`${file} becomes an ordinary migration, which runs once.`);
    const header = `${ORIGIN_MARKER} ${JSON.stringify({ ...origin, text: undefined })}\n`;
    const text = header + rewrite(listed[at] as MigrationFiles, content, directory);
    return { from: file, name: names[at] as string, bytes: Buffer.from(text) };
  });
}

/** Keeps the original numbers, padded to one width, if they sort correctly. Otherwise renumbers from 1. */
function namesFor(migrations: readonly Migration[]): string[] {
  const parts = migrations.map(({ version, description }) => {
    const [, digits = "", words = ""] = /^(\d*)[-_]*(.*)$/s.exec(version) ?? [];
    return { digits, words: toFileName(description || words) };
  });
  const width = Math.max(...parts.map(({ digits }) => digits.length));
  const kept = parts.map(({ digits }) => (digits ? digits.padStart(width, "0") : ""));
  const isInOrder = kept.every((version, at) => compareBytes(kept[at - 1] ?? "", version) < 0);
  const fresh = (at: number): string => String(at + 1).padStart(Math.max(4, String(parts.length).length + 1), "0");
  return parts.map(({ words }, at) => `${isInOrder ? kept[at] : fresh(at)}${words && `_${words}`}.sql`);
}

/** Rewrites only the markers. The SQL is not parsed, so it keeps its layout and comments in any dialect. */
function rewrite(listed: MigrationFiles, content: MigrationContent, directory: Directory): string {
  const { markers } = FORMATS[formatOf(directory)];
  const breaks = [...breaksOf(directory), ...(markers?.noTransaction ? [markers.noTransaction] : [])];
  const sections = cutAt(substitutedSource(listed.up, directory), markers ? [markers.up, markers.down] : []);
  const isDown = ({ heading = "" }: (typeof sections)[number]): boolean => Boolean(markers?.down.test(heading));
  const downs = listed.down ? [substitutedSource(listed.down, directory)] : sections.filter(isDown);
  const script = (sources: readonly Source[], { txMode }: Script, directives = ""): string => {
    const sql = joinParts(sources.flatMap((source) => cutAt(source, breaks)));
    const mode = txMode && !sql.includes("atlas:txmode") ? `-- atlas:txmode ${txMode}\n` : "";
    return directives + mode + (directives || mode ? "\n" : "") + sql;
  };
  const up = script(
    sections.filter((section) => !isDown(section)),
    content.up,
    listed.role === "checkpoint" ? "-- atlas:checkpoint\n" : "",
  );
  return content.down && downs.length > 0 ? `${up}\n${DOWN_MARKER}\n${commentOut(script(downs, content.down))}` : up;
}

/** Joins the parts, adding a semicolon where a marker used to end a statement. An extra semicolon is harmless. */
function joinParts(parts: readonly Source[]): string {
  const texts = parts.map(({ text }) => text.replace(/^\n+/, "").trimEnd()).filter(Boolean);
  const isEnded = (text: string): boolean =>
    /^$|^[^#]*;$/.test(
      text
        .split("\n")
        .findLast((line) => !/^\s*(--.*)?$/.test(line))
        ?.replace(/--.*/, "") ?? "",
    );
  return texts.map((text, at) => (at === texts.length - 1 || isEnded(text) ? `${text}\n` : `${text}\n;\n`)).join("");
}
