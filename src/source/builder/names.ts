// The builder's naming convention for keys, indexes, checks and enum types.
import { createHash } from "node:crypto";

/** The suffixes that the builder gives to names, and PostgreSQL's own `pkey` and `seq`. */
export const SUFFIXES = ["pkey", "key", "fkey", "idx", "check", "type", "seq"] as const;
export type Suffix = (typeof SUFFIXES)[number];

/** PostgreSQL's limit for an identifier. MySQL's is 64. */
const MAX_NAME_BYTES = 63;

/** Returns a name such as `users_email_key`. A name that is too long is truncated, with a hash to keep it unique. */
export function conventionalName(table: string, columns: readonly string[], suffix: string): string {
  const stem = [table, ...columns].join("_");
  if (Buffer.byteLength(`${stem}_${suffix}`) <= MAX_NAME_BYTES) return `${stem}_${suffix}`;
  const end = `_${createHash("sha256").update(stem).digest("hex").slice(0, 8)}_${suffix}`;
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(MAX_NAME_BYTES - end.length));
  return stem.slice(0, read) + end;
}
