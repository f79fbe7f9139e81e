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

/** Families of types, each from the narrowest to the widest. */
const WIDTHS = [
  ["tinyint", "smallint", "mediumint", "int", "bigint"],
  ["tinytext", "text", "mediumtext", "longtext"],
  ["tinyblob", "blob", "mediumblob", "longblob"],
];

/** Whether `after` is the same kind of type as `before` and at least as wide, so that no value is converted. */
export function widens(before: string, after: string): boolean {
  const [from, to] = [parseType(before), parseType(after)];
  if (before === after) return true;
  if (from.unsigned !== to.unsigned) return false;
  const family = WIDTHS.find((names) => names.includes(from.name));
  if (family) return family.indexOf(from.name) <= family.indexOf(to.name);
  const [[length = 0, scale = 0], [newLength = 0, newScale = 0]] = [
    from.arguments.map(Number),
    to.arguments.map(Number),
  ];
  if (from.name === "varchar" && /^(medium|long)?text$/.test(to.name)) return to.name !== "text" || length < 16_384;
  if (from.name !== to.name) return false;
  if (/^(enum|set)$/.test(from.name)) return from.arguments.every((member) => to.arguments.includes(member));
  const grows = scale <= newScale && length - scale <= newLength - newScale;
  return grows && /^(varchar|char|varbinary|decimal|bit|time|datetime|timestamp)$/.test(from.name);
}
