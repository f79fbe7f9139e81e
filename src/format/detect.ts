// Detects the format of a migration directory from the names and contents of its files.
import { decodeText } from "../sql/decode.js";
import { DRIZZLE_JOURNAL, FORMAT_NAMES, FORMATS, type FormatName, readFileName } from "./formats.js";
import type { StoredFile } from "./sum.js";

const texts = new WeakMap<StoredFile, string>();

/** Decodes a file. The text is cached, because both format detection and parsing need it. */
export function textOf(stored: StoredFile, file = stored.name): string {
  const text = texts.get(stored) ?? decodeText(stored.bytes, file);
  texts.set(stored, text);
  return text;
}

/** Returns the directory's format if the file names alone identify it. */
export function formatByNames(names: readonly string[]): FormatName | undefined {
  if (names.includes(DRIZZLE_JOURNAL)) return "drizzle";
  // Top-level migrations take priority, because a subfolder next to them may be an archive from another tool.
  const top = names.filter((name) => /^(\d|[VBR](\d|__))[^/]*\.sql$/i.test(name));
  const candidates = top.length > 0 ? top : names.filter((name) => /\.sql$/i.test(name));
  const mostMatch = (pattern: RegExp): boolean =>
    candidates.filter((name) => pattern.test(name)).length * 2 > candidates.length;
  if (mostMatch(/^\d[^/]*\.(up|down)\.sql$/) && candidates.some((name) => name.endsWith(".up.sql"))) {
    return "golang-migrate";
  }
  if (mostMatch(/(^|\/)([VUB]\d[\d._]*|R)__[^/]*$/)) return "flyway";
  if (!names.some((name) => /^[^/]+\/migration\.sql$/.test(name))) return undefined;
  if (top.length > 0 && !names.includes("migration_lock.toml")) return undefined;
  return names.some((name) => /^[^/]+\/snapshot\.json$/.test(name)) ? "drizzle" : "prisma";
}

/**
 * Detects the format from the text of the SQL files. `named` is the result of `formatByNames`. `atlas.sum` is
 * deliberately ignored, so that creating it never changes the order of the migrations.
 */
export function formatByContent(files: readonly StoredFile[], named: FormatName | undefined): FormatName {
  // A file that cannot be decoded is skipped here. It is reported with its path when the migrations are listed.
  const readable = files.flatMap((stored) => {
    try {
      return textOf(stored);
    } catch {
      return [];
    }
  });
  const fromOtherTools = readable.filter((text) => !text.includes("-- schemaplan:"));
  if ((!named || named === "prisma") && fromOtherTools.some((text) => FORMATS.drizzle.breaks?.test(text)))
    return "drizzle";
  if (named) return named;

  const marked = FORMAT_NAMES.flatMap((name) => {
    const { markers } = FORMATS[name];
    const count = markers
      ? fromOtherTools.filter((text) => markers.up.test(text) || markers.any?.test(text)).length
      : 0;
    // A bare `-- up` may be an ordinary comment, so any tool-specific marker outweighs it.
    return count > 0 ? { name, weight: markers?.optional ? 0 : count } : [];
  });
  return marked.sort((a, b) => b.weight - a.weight)[0]?.name ?? (isPlain(files) ? "plain" : "atlas");
}

/**
 * Whether the files are ordered by number (`plain`) rather than by name (`atlas`). They are not if all have Atlas's
 * timestamps, or if some have no number and only ordering by name can include them all.
 */
function isPlain(files: readonly StoredFile[]): boolean {
  if (files.every(({ name }) => /^\d{14}(?!\d)/.test(name) && !name.endsWith(".down.sql"))) return false;
  const widths = files.map(({ name }) => readFileName(FORMATS.plain, name)?.number?.length);
  return !widths.includes(undefined) || new Set(widths).size > 2;
}
