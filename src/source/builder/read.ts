import { SchemaplanError } from "../../util/errors.js";
import { displayPath } from "../../util/files.js";
import { loadModule } from "../../util/load-module.js";
import type { DeclaredSchema, RawStatement, ReadSchemaOptions } from "../declare/declaration.js";
import { declareTable } from "./declare.js";
import type { Schema } from "./schema.js";
import { inCreationOrder, type SchemaItem, type Statement } from "./schema.js";
import { isTable } from "./table.js";

/** Loads a schema file, and returns the schema that it exports or, without `defineSchema`, all its exported tables. */
export async function readSchemaModule(path: string, { dialect }: ReadSchemaOptions): Promise<DeclaredSchema> {
  const origin = { file: displayPath(path) };
  const { before, tables, after } = inCreationOrder(itemsOf(await loadModule(path), origin.file));
  const raw = (statements: readonly Statement[]): RawStatement[] =>
    statements.flatMap(({ create }) => create.textFor(dialect) ?? []).map((sql) => ({ sql, origin }));
  return {
    tables: tables.map((table) => declareTable(table, dialect, { origin })),
    objects: [],
    before: raw(before),
    after: raw(after),
  };
}

function itemsOf(module: Record<string, unknown>, file: string): readonly SchemaItem[] {
  const fail = (problem: string, hint: string): never => {
    throw new SchemaplanError("INVALID_SCHEMA", `${file} ${problem}.`, { location: { file }, hint });
  };
  const exported = [...new Set(Object.values(module))];
  const tables = exported.filter(isTable);
  const [schema, second] = exported.filter((value): value is Schema => Object(value).kind === "schemaplan schema");
  if (second) fail("exports two schemas", "Join them: defineSchema([...a.items, ...b.items]).");
  // Ignoring an exported table, or accepting a file with none, would plan to drop tables.
  const omitted =
    schema && tables.find((table) => !schema.items.some((item) => isTable(item) && item.name === table.name));
  if (omitted) {
    fail(`exports the table "${omitted.name}", which its schema leaves out`, "Add it to defineSchema([…]).");
  }
  if (!schema && tables.length === 0) {
    fail("exports no schema and no table", "Write: export default defineSchema([…]).");
  }
  return schema?.items ?? tables;
}
