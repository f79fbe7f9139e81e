import type { Value } from "../../sql/parameters.js";

/** Converts a parameter to text, which the server parses as the type it expects. pg would send a Date in local time. */
export function postgresValue(value: Value): string | Buffer | null {
  if (value instanceof Uint8Array) return Buffer.from(value);
  return value instanceof Date ? value.toISOString() : value === null ? null : String(value);
}
