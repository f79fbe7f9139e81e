import type { DialectName } from "../../schema/model.js";
import { Column, type DriverTypes } from "./column.js";
import type { PlainTypeName } from "./dialects/dialect.js";
import type { Sql } from "./sql.js";

type Fresh<Read extends Record<DialectName, unknown>, Default> = Column<Read, Default, "required">;
type Numbers = Fresh<DriverTypes<number>, number>;
type Text = Fresh<DriverTypes<string>, string>;
type Bytes = Fresh<DriverTypes<Uint8Array>, Uint8Array>;
type Moment = DriverTypes<Date, Date, string>;
type BigIntegers = DriverTypes<string, number>;

function plain<Read extends Record<DialectName, unknown>, Default>(
  name: PlainTypeName,
  ...sizes: (number | undefined)[]
): Fresh<Read, Default> {
  return new Column({ type: { name, sizes: sizes.filter((size) => size !== undefined) } });
}

/** The types of columns. A column is `NOT NULL` unless it is made `nullable()`. */
export const column = {
  /** A 64-bit primary key that numbers itself. Refer to it with `bigint()`. */
  id: (): Column<BigIntegers, number | bigint, "optional"> => column.bigint().autoIncrement().primaryKey(),

  /** A UUID primary key that the database generates. Refer to it with `uuid()`. */
  uuidId: (): Column<DriverTypes<string>, string, "optional"> =>
    new Column({ ...column.uuid().primaryKey().spec, default: "random uuid" }),

  /** `created_at` and `updated_at`, to spread among a table's columns. Both default to now, and neither moves by itself. */
  timestamps: (): Record<"created_at" | "updated_at", Column<Moment, Date | string, "optional">> => ({
    created_at: column.timestamp().defaultNow(),
    updated_at: column.timestamp().defaultNow(),
  }),

  /** 8 bits on MySQL, and 16 on PostgreSQL. */
  tinyint: (): Numbers => plain("tinyint"),
  /** 16 bits. */
  smallint: (): Numbers => plain("smallint"),
  /** 32 bits. */
  integer: (): Numbers => plain("integer"),
  /** 64 bits. */
  bigint: (): Fresh<BigIntegers, number | bigint> => plain("bigint"),
  /** An exact number of `precision` digits, `scale` of them after the point. On SQLite it is not exact. */
  decimal: (precision: number, scale = 0): Fresh<DriverTypes<string, string, number>, number | string> =>
    plain("decimal", precision, scale),
  /** A 32-bit floating-point number. */
  float: (): Numbers => plain("float"),
  /** A 64-bit floating-point number. */
  double: (): Numbers => plain("double"),

  /** Text of at most this length. */
  string: (length = 255): Text => plain("string", length),
  /** Text of just this length. */
  char: (length: number): Text => plain("char", length),
  /** Text of any length. */
  text: (): Text => plain("text"),
  /** Bytes: at most `length` of them on MySQL, or else any number. */
  binary: (length?: number): Bytes => (length === undefined ? plain("blob") : plain("binary", length)),
  /** A field of this many bits. Its default is a number. */
  bit: (length = 1): Fresh<DriverTypes<string, Uint8Array, number>, number | bigint> => plain("bit", length),
  /** True or false, which MySQL and SQLite keep as 1 and 0. */
  boolean: (): Fresh<DriverTypes<boolean, number>, boolean> => plain("boolean"),
  /** A JSON document. MySQL's driver parses it; MariaDB may send text. */
  json: <Value = unknown>(): Fresh<DriverTypes<Value, Value | string, string>, Value> => plain("json"),
  /** A UUID, kept as text where there is no such type. */
  uuid: (): Text => plain("uuid"),

  /** One of these strings. On PostgreSQL it is a type, which columns share by giving it the same `name`. */
  enum: <const Value extends string>(
    values: readonly Value[],
    { name }: { readonly name?: string } = {},
  ): Fresh<DriverTypes<Value>, Value> => new Column({ type: { name: "enum", values, typeName: name } }),
  /** Any number of these strings, joined by commas. */
  set: <const Value extends string>(values: readonly Value[]): Fresh<DriverTypes<string>, readonly Value[]> =>
    new Column({ type: { name: "set", values } }),

  /** A day. */
  date: (): Fresh<Moment, Date | string> => plain("date"),
  /** A time of day, with this many digits after the seconds. */
  time: (precision?: number): Text => plain("time", precision),
  /** A day and a time, in no time zone. */
  dateTime: (precision?: number): Fresh<Moment, Date | string> => plain("dateTime", precision),
  /** A moment, whatever the time zone. */
  timestamp: (precision?: number): Fresh<Moment, Date | string> => plain("timestamp", precision),

  /** Any other type: ``column.raw<string[]>(sql`text[]`)``. */
  raw: <Value = unknown>(type: Sql): Fresh<DriverTypes<Value>, string | number | bigint | boolean> =>
    new Column({ type: { name: "raw", sql: type } }),
};
