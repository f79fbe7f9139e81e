import { decodeText } from "../sql/decode.js";
import { DRIZZLE_JOURNAL, FORMAT_NAMES, FORMATS, type FormatName, readFileName } from "./formats.js";
import type { StoredFile } from "./sum.js";

const texts = new WeakMap<StoredFile, string>();

/** A file is decoded once, though it is both recognised and run. */
export function textOf(stored: StoredFile, file = stored.name): string {
  const text = texts.get(stored) ?? decodeText(stored.bytes, file);
  texts.set(stored, text);
  return text;
}

/** The format that the names of a directory's files give away, if they do. */
export function formatByNames(names: readonly string[]): FormatName | undefined {
  if (names.includes(DRIZZLE_JOURNAL)) return "drizzle";
  // Beside migrations, a subfolder may be an archive of another tool's.
  const top = names.filter((name) => /^(\d|[VBR](\d|__))[^/]*\.sql$/i.test(name));
  const telling = top.length > 0 ? top : names.filter((name) => /\.sql$/i.test(name));
  const prevails = (pattern: RegExp): boolean =>
    telling.filter((name) => pattern.test(name)).length * 2 > telling.length;
  if (prevails(/^\d[^/]*\.(up|down)\.sql$/) && telling.some((name) => name.endsWith(".up.sql"))) {
    return "golang-migrate";
  }
  if (prevails(/(^|\/)([VUB]\d[\d._]*|R)__[^/]*$/)) return "flyway";
  if (!names.some((name) => /^[^/]+\/migration\.sql$/.test(name))) return undefined;
  if (top.length > 0 && !names.includes("migration_lock.toml")) return undefined;
  return names.some((name) => /^[^/]+\/snapshot\.json$/.test(name)) ? "drizzle" : "prisma";
}

/** The format of a directory's SQL files. The sum has no say, so making one never changes their order. */
export function formatByContent(files: readonly StoredFile[], named: FormatName | undefined): FormatName {
  // A file that cannot be decoded is reported when it is listed, with its path.
  const readable = files.flatMap((stored) => {
    try {
      return textOf(stored);
    } catch {
      return [];
    }
  });
  const foreign = readable.filter((text) => !text.includes("-- schemaplan:"));
  if ((!named || named === "prisma") && foreign.some((text) => FORMATS.drizzle.breaks?.test(text))) return "drizzle";
  if (named) return named;

  const marked = FORMAT_NAMES.flatMap((name) => {
    const { markers } = FORMATS[name];
    const count = markers ? foreign.filter((text) => markers.up.test(text) || markers.any?.test(text)).length : 0;
    // A bare `-- up` may be a mere comment beside a tool's own marker.
    return count > 0 ? { name, weight: markers?.optional ? 0 : count } : [];
  });
  return marked.sort((a, b) => b.weight - a.weight)[0]?.name ?? (isPlain(files) ? "plain" : "atlas");
}

/** Numbered files, unless they have Atlas's timestamps, or only its order by name can take them all. */
function isPlain(files: readonly StoredFile[]): boolean {
  if (files.every(({ name }) => /^\d{14}(?!\d)/.test(name) && !name.endsWith(".down.sql"))) return false;
  const widths = files.map(({ name }) => readFileName(FORMATS.plain, name)?.number?.length);
  return !widths.includes(undefined) || new Set(widths).size > 2;
}
