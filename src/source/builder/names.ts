import { createHash } from "node:crypto";

/** How names end: those that the builder gives, and PostgreSQL's own `pkey` and `seq`. */
export const SUFFIXES = ["pkey", "key", "fkey", "idx", "check", "type", "seq"] as const;
export type Suffix = (typeof SUFFIXES)[number];

/** PostgreSQL's limit, and one below MySQL's. */
const MOST_BYTES = 63;

/** `users_email_key`. One that is too long is cut short, and told apart by a hash. */
export function conventionalName(table: string, columns: readonly string[], suffix: string): string {
  const stem = [table, ...columns].join("_");
  if (Buffer.byteLength(`${stem}_${suffix}`) <= MOST_BYTES) return `${stem}_${suffix}`;
  const end = `_${createHash("sha256").update(stem).digest("hex").slice(0, 8)}_${suffix}`;
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(MOST_BYTES - end.length));
  return stem.slice(0, read) + end;
}
