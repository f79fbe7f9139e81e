import { cursorOf } from "./text.js";

export interface ColumnType {
  /** In lower case. */
  readonly name: string;
  /** The SQL of each argument: a length, a precision and scale, or the members of an enum or set. */
  readonly arguments: readonly string[];
  readonly unsigned: boolean;
}

export function parseType(sql: string): ColumnType {
  const cursor = cursorOf(sql);
  const name = cursor.name().toLowerCase();
  return { name, arguments: cursor.list().map((item) => item.compact()), unsigned: cursor.seek("UNSIGNED") };
}
