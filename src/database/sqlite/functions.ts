// Placeholders for the SQL functions that only the application defines.
import type Database from "better-sqlite3";
import { fold } from "../../schema/sqlite.js";

/** On a scratch database a placeholder returns NULL. On a live one it throws, so that no invented value is stored. */
export type Use = "live" | "scratch";

const supplied = new WeakMap<Database.Database, Set<string>>();

/** Registers a placeholder for a function. Returns false if that was done before, and so has not helped. */
export function supplyFunction(database: Database.Database, name: string, use: Use): boolean {
  const names = supplied.get(database) ?? new Set();
  if (names.has(fold(name))) return false;
  supplied.set(database, names.add(fold(name)));
  const placeholder = (): null => {
    if (use === "scratch") return null;
    throw new Error(`this statement calls ${name}() on rows, and only the application defines that function`);
  };
  database.function(name, { deterministic: true, varargs: true }, fold(name) === "regexp" ? regexp : placeholder);
  return true;
}

/**
 * The `REGEXP` operator, which the sqlite3 shell and many drivers supply. The `u` flag rejects other regex dialects'
 * syntax.
 */
function regexp(pattern: unknown, text: unknown): bigint | null {
  return pattern === null || text === null ? null : BigInt(new RegExp(String(pattern), "u").test(String(text)));
}
