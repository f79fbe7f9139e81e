import type { Catalog } from "../../schema/catalog.js";
import type { ObjectId } from "../../schema/model.js";
import {
  type Check,
  type Column,
  type Index,
  keysOf,
  type MysqlObject,
  type Period,
  type PrimaryKey,
  type Table,
} from "../../schema/mysql.js";
import { lex, namesIn } from "../../sql/mysql/text.js";

/** Any part of a table other than a column or a foreign key. */
export type Key = PrimaryKey | Index | Check | Period;

/**
 * A table's definition at one point in a migration, without its foreign keys. One ALTER TABLE leads from a shape to the
 * next.
 */
export interface Shape {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly keys: readonly Key[];
}

export function shapeOf(table: Table, side: Catalog<MysqlObject>): Shape {
  const keys = side.children(table.id, "period", "primary key", "index", "check");
  return { table, columns: side.children(table.id, "column"), keys };
}

export function partsOf({ columns, keys }: Shape): (Column | Key)[] {
  return [...columns, ...keys];
}

export function byId<Part extends Column | Key>(parts: readonly Part[]): Map<ObjectId, Part> {
  return new Map(parts.map((part) => [part.id, part]));
}

/** Whether a key, or a column's default, generation expression or check, refers to one of these columns. */
export function uses(part: Column | Key, columns: readonly Column[]): boolean {
  if (columns.length === 0) return false;
  const used = new Set(namesUsedBy(part).map((name) => name.toLowerCase()));
  return columns.some(({ name }) => used.has(name.toLowerCase()));
}

function namesUsedBy(part: Column | Key): readonly string[] {
  const within = (expression = ""): string[] => [...namesIn(lex(expression))];
  switch (part.kind) {
    case "column":
      return [part.default, part.generated?.expression, part.check].flatMap(within);
    case "check":
      return within(part.expression);
    case "period":
      return part.columns;
    default:
      return keysOf(part).flatMap(({ column, expression }) => column ?? within(expression));
  }
}
