import { DIALECTS, requiredMember } from "../../dialects/registry.js";
import type { DialectName } from "../../schema/model.js";
import { quoteText } from "../../sql/quote.js";

/** One value for all databases, or one for each that needs it: `{ postgres: "C", sqlite: "NOCASE" }`. */
export type PerDialect<Value> = Value | Readonly<Partial<Record<DialectName, Value>>>;

/** Raw SQL, which the builder passes to the database unchanged. Made by {@link sql}. */
export interface Sql {
  readonly kind: "schemaplan sql";
  /** Returns the SQL for this database, or `undefined` if it has none. */
  textFor(dialect: DialectName): string | undefined;
}

/** A value that can be written as a SQL literal. */
export type Literal = string | number | bigint | boolean | Date | Uint8Array | null;

/**
 * Raw SQL from a string, or from one string for each database. It is used as written, so never build it from untrusted
 * input.
 *
 * If there is no text for the database in use, a `statement` or an `onUpdate` is skipped. Anywhere else that is
 * reported, with the code `INVALID_SCHEMA`, when the table is created or planned.
 *
 * @example
 * ```ts
 * import { column, sql, table } from "schemaplan/schema";
 *
 * const email = sql({ postgres: "citext", mysql: "varchar(255)", sqlite: "text" });
 *
 * export const users = table("users", { email: column.raw<string>(email) });
 * ```
 */
export function sql(text: PerDialect<string>): Sql;
/**
 * Raw SQL from a template, for a type, a default, a check or a statement. Each value becomes a quoted literal, and
 * nested `sql` is inserted as it is.
 *
 * @example
 * ```ts
 * import { column, sql, table } from "schemaplan/schema";
 *
 * const MINIMUM = 100;
 *
 * export const products = table("products", { price: column.integer().check(sql`price >= ${MINIMUM}`) });
 * ```
 */
export function sql(strings: TemplateStringsArray, ...values: readonly (Literal | Sql)[]): Sql;
export function sql(given: PerDialect<string> | TemplateStringsArray, ...values: readonly (Literal | Sql)[]): Sql {
  const textFor = (dialect: DialectName): string | undefined => {
    if (typeof given === "string" || !("raw" in given)) return pick(given, dialect);
    const texts = values.map((value) => (isSql(value) ? value.textFor(dialect) : literal(value, dialect)));
    if (texts.includes(undefined)) return undefined;
    // Backslashes are passed on to SQL, except those that a template needs to escape a backtick or `${`.
    return String.raw({ raw: given.raw.map((part) => part.replace(/\\(`|\$\{)/g, "$1")) }, ...texts);
  };
  return { kind: "schemaplan sql", textFor };
}

/** This avoids `instanceof`, because a schema file may import another copy of this package. */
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
