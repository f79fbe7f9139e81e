import type { DialectName } from "../../schema/model.js";
import { Column, type DriverTypes } from "./column.js";
import type { PlainTypeName } from "./dialects/dialect.js";
import type { Sql } from "./sql.js";

function plain<Read extends Record<DialectName, unknown>, Default>(
  name: PlainTypeName,
  ...sizes: (number | undefined)[]
): Column<Read, Default, "required"> {
  return new Column({ type: { name, sizes: sizes.filter((size) => size !== undefined) } });
}

/** Options for `column.enum`. */
export interface EnumOptions {
  /** PostgreSQL: the name of the enum type. Columns with the same name share it. Default: `<table>_<column>_type`. */
  readonly name?: string;
}

/**
 * The column types, each of which maps to a type of every database. A column is `NOT NULL` unless it is made
 * `nullable()`.
 *
 * These functions never throw. An invalid column is reported when its table is created or planned.
 *
 * @example
 * ```ts
 * import { column, table } from "schemaplan/schema";
 *
 * export const users = table("users", {
 *   id: column.id(),
 *   email: column.string().unique(),
 *   bio: column.text().nullable(),
 *   ...column.timestamps(),
 * });
 * ```
 */
export const column = {
  /**
   * An auto-incrementing 64-bit primary key. A column that references it should be a `bigint()`.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const users = table("users", { id: column.id() });
   * ```
   */
  id: (): Column<DriverTypes<string, number>, number | bigint, "optional"> =>
    column.bigint().autoIncrement().primaryKey(),

  /**
   * A UUID primary key that the database generates. A column that references it should be a `uuid()`.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const sessions = table("sessions", { id: column.uuidId() });
   * ```
   */
  uuidId: (): Column<DriverTypes<string>, string, "optional"> =>
    new Column({ ...column.uuid().primaryKey().spec, default: "random uuid" }),

  /**
   * The columns `created_at` and `updated_at`. Both default to the current time. Neither is updated automatically.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const posts = table("posts", { id: column.id(), ...column.timestamps() });
   * ```
   */
  timestamps: (): Record<
    "created_at" | "updated_at",
    Column<DriverTypes<Date, Date, string>, Date | string, "optional">
  > => ({
    created_at: column.timestamp().defaultNow(),
    updated_at: column.timestamp().defaultNow(),
  }),

  /**
   * An integer of 8 bits on MySQL, and of 16 bits on PostgreSQL.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const reviews = table("reviews", { stars: column.tinyint() });
   * ```
   */
  tinyint: (): Column<DriverTypes<number>, number, "required"> => plain("tinyint"),

  /**
   * A 16-bit integer.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const films = table("films", { year: column.smallint() });
   * ```
   */
  smallint: (): Column<DriverTypes<number>, number, "required"> => plain("smallint"),

  /**
   * A 32-bit integer.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const posts = table("posts", { views: column.integer().default(0) });
   * ```
   */
  integer: (): Column<DriverTypes<number>, number, "required"> => plain("integer"),

  /**
   * A 64-bit integer. `pg` returns it as a string.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const files = table("files", { bytes: column.bigint() });
   * ```
   */
  bigint: (): Column<DriverTypes<string, number>, number | bigint, "required"> => plain("bigint"),

  /**
   * An exact decimal number. SQLite has no such type, and may round it.
   *
   * @param precision The total number of digits.
   * @param scale The number of digits after the decimal point. Default: 0.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const products = table("products", { price: column.decimal(10, 2) });
   * ```
   */
  decimal: (precision: number, scale = 0): Column<DriverTypes<string, string, number>, number | string, "required"> =>
    plain("decimal", precision, scale),

  /**
   * A 32-bit floating-point number.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const readings = table("readings", { celsius: column.float() });
   * ```
   */
  float: (): Column<DriverTypes<number>, number, "required"> => plain("float"),

  /**
   * A 64-bit floating-point number.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const places = table("places", { latitude: column.double() });
   * ```
   */
  double: (): Column<DriverTypes<number>, number, "required"> => plain("double"),

  /**
   * Text with a maximum length (`varchar`). SQLite does not enforce the length.
   *
   * @param length The maximum length in characters. Default: 255.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const posts = table("posts", { title: column.string(200) });
   * ```
   */
  string: (length = 255): Column<DriverTypes<string>, string, "required"> => plain("string", length),

  /**
   * Text of a fixed length. SQLite does not enforce the length.
   *
   * @param length The length in characters.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const countries = table("countries", { code: column.char(2) });
   * ```
   */
  char: (length: number): Column<DriverTypes<string>, string, "required"> => plain("char", length),

  /**
   * Text of any length.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const posts = table("posts", { body: column.text() });
   * ```
   */
  text: (): Column<DriverTypes<string>, string, "required"> => plain("text"),

  /**
   * Binary data.
   *
   * @param length The maximum length in bytes, which only MySQL enforces. Default: no limit.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const files = table("files", { sha256: column.binary(32), content: column.binary() });
   * ```
   */
  binary: (length?: number): Column<DriverTypes<Uint8Array>, Uint8Array, "required"> =>
    length === undefined ? plain("blob") : plain("binary", length),

  /**
   * A bit field. Its default is given as a number.
   *
   * @param length The number of bits. Default: 1.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const files = table("files", { mode: column.bit(3).default(0b110) });
   * ```
   */
  bit: (length = 1): Column<DriverTypes<string, Uint8Array, number>, number | bigint, "required"> =>
    plain("bit", length),

  /**
   * True or false. MySQL and SQLite store and return 1 or 0.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const users = table("users", { active: column.boolean().default(true) });
   * ```
   */
  boolean: (): Column<DriverTypes<boolean, number>, boolean, "required"> => plain("boolean"),

  /**
   * A JSON document of the type `Value`. `pg` returns it parsed, as does `mysql2` from MySQL. From MariaDB it may be
   * text, and from SQLite it always is.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const posts = table("posts", { tags: column.json<string[]>().default([]) });
   * ```
   */
  json: <Value = unknown>(): Column<DriverTypes<Value, Value | string, string>, Value, "required"> => plain("json"),

  /**
   * A UUID. MySQL and SQLite store it as text.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const events = table("events", { session_id: column.uuid() });
   * ```
   */
  uuid: (): Column<DriverTypes<string>, string, "required"> => plain("uuid"),

  /**
   * One of these strings: an enum type on PostgreSQL, `enum` on MySQL, and text with a check on SQLite.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const users = table("users", { role: column.enum(["member", "admin"]).default("member") });
   * ```
   */
  enum: <const Value extends string>(
    values: readonly Value[],
    { name }: EnumOptions = {},
  ): Column<DriverTypes<Value>, Value, "required"> => new Column({ type: { name: "enum", values, typeName: name } }),

  /**
   * Any number of these strings, joined by commas: `set` on MySQL, and text with a check elsewhere.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const grants = table("grants", { rights: column.set(["read", "write"]).default(["read"]) });
   * ```
   */
  set: <const Value extends string>(
    values: readonly Value[],
  ): Column<DriverTypes<string>, readonly Value[], "required"> => new Column({ type: { name: "set", values } }),

  /**
   * A calendar date.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const users = table("users", { born_on: column.date() });
   * ```
   */
  date: (): Column<DriverTypes<Date, Date, string>, Date | string, "required"> => plain("date"),

  /**
   * A time of day, without a time zone.
   *
   * @param precision The number of digits after the seconds. Default: 6 on PostgreSQL, and 0 on MySQL.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const shops = table("shops", { opens_at: column.time() });
   * ```
   */
  time: (precision?: number): Column<DriverTypes<string>, string, "required"> => plain("time", precision),

  /**
   * A date and time, without a time zone.
   *
   * @param precision The number of digits after the seconds. Default: 6 on PostgreSQL, and 0 on MySQL.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const flights = table("flights", { local_departure: column.dateTime() });
   * ```
   */
  dateTime: (precision?: number): Column<DriverTypes<Date, Date, string>, Date | string, "required"> =>
    plain("dateTime", precision),

  /**
   * A point in time: `timestamptz` on PostgreSQL, and `timestamp`, whose range ends in 2038, on MySQL.
   *
   * @param precision The number of digits after the seconds. Default: 6 on PostgreSQL, and 0 on MySQL.
   *
   * @example
   * ```ts
   * import { column, table } from "schemaplan/schema";
   *
   * export const events = table("events", { at: column.timestamp(3).defaultNow() });
   * ```
   */
  timestamp: (precision?: number): Column<DriverTypes<Date, Date, string>, Date | string, "required"> =>
    plain("timestamp", precision),

  /**
   * Any other type, written in SQL. `Value` is what the driver returns for it.
   *
   * @example
   * ```ts
   * import { column, sql, table } from "schemaplan/schema";
   *
   * export const posts = table("posts", { tags: column.raw<string[]>(sql`text[]`) });
   * ```
   */
  raw: <Value = unknown>(type: Sql): Column<DriverTypes<Value>, string | number | bigint | boolean, "required"> =>
    new Column({ type: { name: "raw", sql: type } }),
};
