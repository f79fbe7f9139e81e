import { createHash } from "node:crypto";
import { basename } from "node:path";
import { gzipSync } from "node:zlib";
import { isTrue } from "../../database/connection.js";
import { FORMATS, plainNumber, readFileName } from "../../format/formats.js";
import type { Origin } from "../../format/migration.js";
import type { ToolName } from "./tables.js";

export type Row = Readonly<Record<string, unknown>>;

/** What another tool's history says of one migration. */
export interface Trace {
  /** What it knows the migration by, the surest first. */
  readonly keys: readonly string[];
  /** It also stands for all with a lower number: they were `applied`, or are part of a `baseline`. */
  readonly covers?: "applied" | "baseline";
  /** It need not have a file of SQL. */
  readonly fileless?: boolean;
  readonly time?: unknown;
  readonly checksum?: string;
  /** It was begun and not finished. Atlas tells how far it got, with a hash of the statements so far. */
  readonly unfinished?: { readonly done?: number; readonly hash?: string; readonly error?: string };
}

/** How one tool keeps its history. */
export interface Tool {
  /** The columns that tell its table from the others', which are tried in order. */
  readonly columns: readonly string[];
  /** What is in effect. */
  traces(rows: readonly Row[]): Trace[];
  keysOf(origin: Origin): readonly (string | undefined)[];
  /** The checksums that it would accept for a text. */
  checksums?(text: string): string[];
  /** How it is told that an unfinished migration has been dealt with. */
  readonly repair?: string;
}

export const TOOLS: Readonly<Record<ToolName, Tool>> = {
  atlas: {
    columns: ["version", "applied", "total"],
    traces: (rows) => rows.filter(({ version }) => !String(version).startsWith(".")).flatMap(atlasTrace),
    keysOf: ({ name }) => [readFileName(FORMATS.atlas, name)?.version, readFileName(FORMATS.flyway, name)?.number],
    repair: "atlas migrate set",
  },
  goose: {
    columns: ["version_id", "is_applied"],
    traces: (rows) =>
      latest(rows, "id", (row) => String(row.version_id))
        .filter((row) => isTrue(row.is_applied) && Number(row.version_id) > 0)
        .map((row) => ({ keys: [String(row.version_id)], time: row.tstamp })),
    keysOf: ({ name }) => [plainNumber(leadingDigits(name))],
  },
  "golang-migrate": {
    columns: ["version", "dirty"],
    traces: (rows) =>
      rows
        .filter(({ version, dirty }) => Number(version) >= 0 || isTrue(dirty))
        .map(({ version, dirty }) => ({
          keys: [String(version)],
          covers: "applied",
          unfinished: isTrue(dirty) ? {} : undefined,
        })),
    keysOf: ({ name }) => [plainNumber(leadingDigits(name))],
    repair: "migrate force",
  },
  flyway: {
    columns: ["installed_rank", "success"],
    traces: (rows) =>
      latest(rows, "installed_rank", flywayKey)
        .filter(({ type, success }) => !/^(UNDO|DELETE|SCHEMA)/.test(String(type)) || !isTrue(success))
        .map((row) => ({
          keys: [flywayKey(row)],
          covers: row.type === "BASELINE" ? "baseline" : undefined,
          fileless: !String(row.type).startsWith("SQL"),
          time: row.installed_on,
          checksum: row.checksum === null ? undefined : String(row.checksum),
          unfinished: isTrue(row.success) ? undefined : {},
        })),
    keysOf({ name }) {
      const { role, number } = readFileName(FORMATS.flyway, name) ?? {};
      return [number === undefined ? basename(name) : (role === "checkpoint" ? "B" : "") + plainNumber(number)];
    },
    checksums: (text) => [String(crc32(text.replace(/[\r\n]/g, "")))],
    repair: "flyway repair",
  },
  prisma: {
    columns: ["migration_name", "finished_at"],
    traces: (rows) =>
      rows
        .filter((row) => row.rolled_back_at === null)
        .map((row) => ({
          keys: [String(row.migration_name)],
          time: row.started_at,
          checksum: String(row.checksum),
          unfinished: row.finished_at === null ? {} : undefined,
        })),
    keysOf: ({ name }) => [name.split("/")[0]],
    checksums: sha256s,
    repair: "prisma migrate resolve",
  },
  drizzle: {
    columns: ["hash", "created_at"],
    traces: (rows) =>
      rows.map(({ name, created_at: when, hash }) => ({
        keys: [name, when, hash].filter(Boolean).map(String),
        checksum: hash ? String(hash) : undefined,
      })),
    keysOf: ({ name, when, text }) => [name.split("/")[0], when?.toString(), ...(text ? sha256s(text) : [])],
    checksums: sha256s,
  },
  "sql-migrate": {
    columns: ["id", "applied_at"],
    traces: (rows) => rows.map((row) => ({ keys: [String(row.id)], time: row.applied_at })),
    keysOf: ({ name }) => [name],
  },
  dbmate: {
    columns: ["version"],
    traces: (rows) => rows.map(({ version }) => ({ keys: [String(version)] })),
    keysOf: ({ name }) => [leadingDigits(name)],
  },
};

const BASELINE = 1;
const SET_BY_HAND = 4;

function atlasTrace(row: Row): Trace[] {
  const type = Number(row.type);
  const done = Number(row.applied);
  const trace = { keys: [String(row.version)], time: row.executed_at };
  if (type & BASELINE) return [{ ...trace, covers: "baseline", fileless: true }];
  if (type & SET_BY_HAND || done === Number(row.total)) return [trace];
  // One that failed at its first statement is simply pending.
  if (done === 0 && row.error) return [];
  // The driver gives JSON as a list, as text or as bytes.
  const hash = String(row.partial_hashes).match(/h1:[\w+/=]+/g)?.[done - 1];
  return [{ ...trace, unfinished: { done, hash, error: row.error ? String(row.error) : undefined } }];
}

function flywayKey({ version, type, script }: Row): string {
  if (version === null) return basename(String(script));
  return (type === "SQL_BASELINE" ? "B" : "") + plainNumber(String(version));
}

/** Of each group of rows, the one with the highest rank. */
function latest(rows: readonly Row[], rank: string, keyOf: (row: Row) => string): Row[] {
  const ranked = rows.toSorted((a, b) => Number(a[rank]) - Number(b[rank]));
  return [...new Map(ranked.map((row) => [keyOf(row), row])).values()];
}

function leadingDigits(name: string): string {
  return /^\d*/.exec(name)?.[0] ?? "";
}

function sha256s(text: string): string[] {
  return [text, text.replaceAll("\n", "\r\n")].map((variant) => createHash("sha256").update(variant).digest("hex"));
}

/** Node 20.12 has no function for it, but a gzip stream ends in it. */
function crc32(text: string): number {
  const stream = gzipSync(text, { level: 0 });
  return stream.readInt32LE(stream.length - 8);
}
