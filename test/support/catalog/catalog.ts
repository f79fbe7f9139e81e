// What a database holds, read without the product's inspector. Nothing in this folder may import code from src/,
// since a test could not notice an attribute that both sides overlook.
import assert from "node:assert/strict";
import type { Connection } from "../../../src/database/connection.js";
import type { DialectName } from "../../../src/schema/model.js";
import { mysql } from "./mysql.js";
import { postgres } from "./postgres.js";
import type { CatalogReader } from "./reader.js";
import { sqlite } from "./sqlite.js";

export const READERS: Record<DialectName, CatalogReader> = { postgres, mysql, sqlite };
export const HISTORY_TABLE = "schemaplan_revisions";

/** One line for each fact about the schema. Equal schemas on one server give equal lines. */
export async function readCatalog(connection: Connection, dialect: DialectName): Promise<string[]> {
  const facts = await READERS[dialect].facts(connection);
  return facts.map((fact) => JSON.stringify(fact)).filter((line) => !line.includes(HISTORY_TABLE));
}

/** The lines that are missing (-) or surplus (+), whatever their order. */
export function differences(found: string[], expected: string[]): string[] {
  const surplus = [...found];
  const missing = expected.filter((line) => !surplus.includes(line) || !surplus.splice(surplus.indexOf(line), 1));
  return [...missing.map((line) => `- ${line}`), ...surplus.map((line) => `+ ${line}`)];
}

export function expectSame(found: string[], expected: string[], failure: string) {
  expectNone(differences(found, expected), failure);
}

export function expectNone(lines: string[], failure: string) {
  assert(lines.length === 0, [`${failure}:`, ...lines].join("\n"));
}
