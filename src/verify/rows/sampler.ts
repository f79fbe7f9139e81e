// What each database supplies so that the proof can put rows into its tables, and the edge values that they share.

import type { Connection } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import type { SchemaObject } from "../../schema/model.js";
import type { Kind, Value } from "./values.js";

/** The values to try in a column, each as the text that its type reads, and how to write and read them. */
export interface ColumnSamples {
  readonly kind: Kind;
  /** The values that are most easily damaged. The first is the one to use if there is room for only one. */
  readonly edges: readonly string[];
  /** The type holds nothing but its edge values, as an enum does. */
  readonly isEnum?: boolean;
  /** An ordinary value that most types can hold. It differs for each row, as far as the type has room. */
  plain(row: number): string | undefined;
  /** False also where the type forbids NULL, as a domain may. */
  readonly allowsNull: boolean;
  /** Whether a NULL is meant to be replaced when it reaches this column, as by a default. */
  readonly fillsNulls: boolean;
  literal(text: string): string;
  /** The SQL expression that reads the column without losing anything. */
  readonly selection: string;
  /** Interprets what `selection` gave, unless that was NULL. */
  parse(selected: unknown): Value;
}

/** Something that limits the values of a table's rows, such as a check or a partition's bound. */
export interface Restriction {
  /** Text by which the server's error tells that a row has broken it. */
  readonly sign: string;
  /** Names the columns that it limits. Its literals are the first values to try in them. */
  readonly sql: string;
}

export interface Sampler<Item extends SchemaObject = SchemaObject> {
  /** Matches the words of a statement that may change, copy or move stored values. */
  readonly rewritesRows: RegExp;
  /** Whether a table keeps its rows in the scratch database itself. No other table is ever read or written. */
  storesRows(table: Item, catalog: Catalog<Item>): boolean;
  /** Undefined for a column that only the server writes, and whose values are not compared. */
  samplesOf(column: Item & { readonly kind: "column" }, catalog: Catalog<Item>): ColumnSamples | undefined;
  /** The restrictions of a table, other than its own checks and foreign keys. */
  restrictionsOf(table: Item, catalog: Catalog<Item>): Restriction[];
  /** The clause that lets an `INSERT` write every column, where one is needed. */
  readonly overriding?: string;
  /** What follows `FROM` to read a table's own rows. Default: its name. */
  sourceOf?(table: Item): string;
  /** Runs `work` while no trigger, rule or policy applies to the tables of these names. Some may not exist. */
  withoutTriggers<Result>(scratch: Connection, tables: readonly string[], work: () => Promise<Result>): Promise<Result>;
  /** Deletes the rows of the tables of these names, and may delete others. It is called inside `withoutTriggers`. */
  empty(scratch: Connection, tables: readonly string[]): Promise<void>;
}

export const FLOAT_EDGES = ["1234567", "0.1", "-1.239", "16777216", "3e38"];
export const DOUBLE_EDGES = ["1234567.891", "0.30000000000000004", "-1.5", "9007199254740992", "1e300"];
export const DATE_EDGES = ["2024-02-29", "1971-01-02", "9999-12-30"];
export const TIME_EDGES = ["23:59:58.123456", "00:00:00"];
/** None is near a change of clocks, so they mean the same whatever the time zone of the scratch database. */
export const TIMESTAMP_EDGES = ["2024-02-29 23:59:58.123456", "1971-01-02 00:00:00", "9999-12-30 12:00:00"];
export const JSON_EDGES = ['{"a": [1, 2.5, null], "b": "é"}', "null", '"a"', "[1, 2]"];
export const BINARY_EDGES = ["\\x00ff80", "\\x6162", "\\x"];

/** Values that text can hold, and that a type of this kind may accept without keeping all of them. */
export const FINER_THAN: Partial<Record<Kind, readonly string[]>> = {
  number: ["1.239", "0.1234567890123456789"],
  float: ["16777217", "0.1234567890123456789"],
  double: ["9007199254740993", "0.1234567890123456789"],
  time: ["2024-02-29 23:59:58.123456"],
};

/** Longer text would not fit into an index. */
const LONGEST_TEXT = 700;

/** The largest is a little below the limit, so that a counter that continues from it does not overflow. */
export function integerEdges(bits: number, unsigned = false): string[] {
  const limit = 2n ** BigInt(unsigned ? bits : bits - 1);
  const highest = String(limit - 1n);
  return [`${highest[0]}1234567890123456789`.slice(0, highest.length), "0", ...(unsigned ? [] : [String(-limit)])];
}

export function decimalEdges(precision = 40, scale = 20): string[] {
  const decimals = "1234567891".repeat(4).slice(0, Math.max(scale, 0));
  const whole = "9".repeat(Math.max(precision - scale, 0)) || "0";
  const withDecimals = (digits: string): string => (decimals ? `${digits}.${decimals}` : digits);
  return [withDecimals(whole === "0" ? "0" : "1"), withDecimals(whole), "-1", "0"];
}

export function textEdges(length = LONGEST_TEXT): string[] {
  const longest = "abcdefghij".repeat(LONGEST_TEXT / 10).slice(0, length);
  return ["Aé'\\ z".slice(0, length), "😀", "a ", "", longest];
}

export const plainNumber = (row: number): string => String((row % 120) + 3);
export const plainText = (row: number, length = Infinity): string => `t${row}`.slice(-Math.min(length, 9));
export const plainDate = (row: number): string => new Date(Date.UTC(2024, 0, 1 + row)).toISOString().slice(0, 10);
export const plainTime = (row: number): string => new Date(row * 60_000).toISOString().slice(11, 19);
export const plainUuid = (row: number): string => `a0eebc99-9c0b-4ef8-bb6d-${String(row).padStart(12, "0")}`;
