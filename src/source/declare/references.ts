// Checks that declared keys and indexes refer to tables and columns that exist.
import type { Catalog } from "../../schema/catalog.js";
import type { ObjectId, SchemaObject } from "../../schema/model.js";
import { isKind } from "../../schema/relational.js";
import { SchemaplanError } from "../../util/errors.js";
import { sameName } from "../../util/text.js";
import { columnsOf, type Declared } from "./declaration.js";

/** The kinds of constraints and indexes. MySQL models its unique keys as indexes. */
export const KEY_KINDS = [
  "primary key",
  "unique key",
  "foreign key",
  "check",
  "exclusion constraint",
  "index",
] as const;

/** Returns the columns of its own table that a key or an index lists. */
export function listedColumns(part: SchemaObject): readonly string[] {
  if (isKind(part, "index")) return columnsOf(part.keys);
  return isKind(part, "primary key") || isKind(part, "unique key") || isKind(part, "foreign key") ? part.columns : [];
}

/**
 * Throws if a key names a missing table or column, which SQLite and MySQL may accept silently. Set `allowUnknownTables`
 * if raw SQL may create the referenced table.
 */
export function checkKeys(keys: readonly Declared[], catalog: Catalog, { allowUnknownTables = false } = {}): void {
  for (const key of keys) {
    const fail = (problem: string, hint: string): never => {
      const message = `The ${catalog.describe(key)} ${problem}.`;
      throw new SchemaplanError("INVALID_SCHEMA", message, { location: key.origin, hint });
    };
    const check = (names: readonly string[], id: ObjectId | undefined): void => {
      const table = catalog.find(id, "table");
      if (!table || names.length === 0) return;
      const columns = catalog.children(table.id, "column").map(({ name }) => name);
      const missing = names.find((name) => !columns.some((own) => sameName(own, name)));
      if (missing === undefined) return;
      fail(`names "${missing}", which is not a column of "${table.name}"`, `Its columns are: ${columns.join(", ")}.`);
    };
    check(listedColumns(key), key.parent);
    if (!isKind(key, "foreign key")) continue;
    if (!allowUnknownTables && !catalog.get(key.referencedTable)) {
      fail("refers to a table that does not exist", "Check the table's name, and that it is part of the schema.");
    }
    check(key.referencedColumns, key.referencedTable);
  }
}
