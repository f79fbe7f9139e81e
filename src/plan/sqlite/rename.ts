import type { Catalog } from "../../schema/catalog.js";
import { type Column, fold, type SqliteObject, sqlOf, type Trigger, type View } from "../../schema/sqlite.js";
import { keyword } from "../../sql/lexer.js";
import { lex, namesIn, quote } from "../../sql/sqlite/text.js";
import type { Renamer } from "../renamer.js";

export const renamer: Renamer<SqliteObject> = {
  rename(object, { name }, catalog) {
    if (object.kind === "table") {
      // In a session with the legacy setting, views, triggers and foreign keys would keep the old name.
      return ["PRAGMA legacy_alter_table = OFF", `ALTER TABLE ${quote(object.name)} RENAME TO ${quote(name)}`];
    }
    const table = catalog.get(object.parent);
    if (object.kind !== "column" || !table) return [];
    return [`ALTER TABLE ${quote(table.name)} RENAME COLUMN ${quote(object.name)} TO ${quote(name)}`];
  },
  kindsSharingTableNames: ["view", "index"],
  // SQLite parses every view and trigger again during a rename, and fails if one refers to a missing object.
  obstacles(renamed, catalog) {
    const dangling = catalog.realm.objects.filter((object) => "dangling" in object && object.dangling);
    const columns = renamed.filter((object) => object.kind === "column");
    const obstacles = new Set([...dangling, ...columns.flatMap((column) => indirectReaders(column, catalog))]);
    for (const { id } of obstacles) for (const dependant of catalog.dependants(id)) obstacles.add(dependant);
    return [...obstacles];
  },
};

/**
 * Returns the views and triggers that may read a column through a view, a subquery or `USING`. SQLite rewrites only
 * direct references to a renamed column.
 */
function indirectReaders(column: Column, catalog: Catalog<SqliteObject>): SqliteObject[] {
  const isProgram = (object: SqliteObject): object is View | Trigger =>
    object.kind === "view" || object.kind === "trigger";
  const readers = new Set(catalog.dependants(column.parent).filter(isProgram));
  const behindViews = new Set<SqliteObject>();
  for (const { id } of readers) {
    for (const reader of catalog.dependants(id).filter(isProgram)) {
      readers.add(reader);
      behindViews.add(reader);
    }
  }
  return [...readers].filter((reader) => {
    const sql = sqlOf(reader);
    const words = lex(sql).map(keyword).join(" ");
    const isIndirect = behindViews.has(reader) || /\b(USING|WITH)\b|(FROM|JOIN|,) \( SELECT\b/.test(words);
    return isIndirect && namesIn(sql).has(fold(column.name));
  });
}
