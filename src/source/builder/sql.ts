import { DIALECTS, requiredMember } from "../../dialects/registry.js";
import type { DialectName } from "../../schema/model.js";
import { quoteText } from "../../sql/quote.js";

/** One value for all databases, or one for each that needs it: `{ postgres: "C", sqlite: "NOCASE" }`. */
export type PerDialect<Value> = Value | Readonly<Partial<Record<DialectName, Value>>>;

/** SQL that is passed on as it is. Made by {@link sql}. */
export interface Sql {
  readonly kind: "schemaplan sql";
  /** Nothing for a database that it has no text for. */
  textFor(dialect: DialectName): string | undefined;
}

/** A value that can be written as a SQL literal. */
export type Literal = string | number | bigint | boolean | Date | Uint8Array | null;

/**
 * Raw SQL for a type, a default, a check or a statement. A value in the template becomes a literal.
 *
 * @example
 * sql`price >= ${MINIMUM}`
 * sql({ postgres: "citext", mysql: "varchar(255)", sqlite: "text" })
 */
export function sql(text: PerDialect<string>): Sql;
/** Raw SQL from a template, in which each value becomes a literal and other raw SQL stays as it is. */
export function sql(strings: TemplateStringsArray, ...values: readonly (Literal | Sql)[]): Sql;
export function sql(given: PerDialect<string> | TemplateStringsArray, ...values: readonly (Literal | Sql)[]): Sql {
  const textFor = (dialect: DialectName): string | undefined => {
    if (typeof given === "string" || !("raw" in given)) return pick(given, dialect);
    const texts = values.map((value) => (isSql(value) ? value.textFor(dialect) : literal(value, dialect)));
    if (texts.includes(undefined)) return undefined;
    // A backslash is SQL's, but for those without which a template cannot hold a backtick or a `${`.
    return String.raw({ raw: given.raw.map((part) => part.replace(/\\(`|\$\{)/g, "$1")) }, ...texts);
  };
  return { kind: "schemaplan sql", textFor };
}

/** Not `instanceof`, since a schema file may import another copy of this package. */
export function isSql(value: unknown): value is Sql {
  return (value as Sql | null | undefined)?.kind === "schemaplan sql";
}

export function pick(given: PerDialect<string> | undefined, dialect: DialectName): string | undefined {
  return typeof given === "string" ? given : given?.[dialect];
}

export function literal(value: Literal, dialect: DialectName): string {
  const { booleanLiteral, bytesLiteral, utcSuffix } = requiredMember(dialect, "builder", "The schema builder");
  if (value === null) return "NULL";
  if (typeof value === "boolean") return booleanLiteral(value);
  if (value instanceof Uint8Array) return bytesLiteral(Buffer.from(value).toString("hex"));
  if (value instanceof Date) {
    const time = value.toISOString().replace("T", " ");
    return `'${time.replace(/(\.000)?Z/, utcSuffix)}'`;
  }
  const isNumeral = typeof value === "bigint" || Number.isFinite(value);
  return isNumeral ? String(value) : quoteText(DIALECTS[dialect].syntax, String(value));
}
