import type { DialectName } from "../../schema/model.js";
import type { PlainTypeName } from "./column.js";

/** What the builder's portable words are in one database. */
export interface Spelling {
  readonly title: string;
  /** `()` stands for the sizes, in a type that takes them. */
  readonly types: Readonly<Record<PlainTypeName, string>>;
  /** What a table with the `strict` option has in place of a type. */
  readonly strictTypes?: Readonly<Record<string, string>>;
  /** A type of its own, a list after the column's type, or a check on text. */
  readonly enums: "named" | "listed" | "checked";
  /** The condition that a text holds only these members of a set, where there is no such type. */
  readonly setCheck?: (column: string, members: readonly string[]) => string;
  readonly jsonCheck?: (column: string) => string;
  readonly bits: (value: bigint, length: number) => string;
  readonly now: (type: string, precision: number | undefined) => string;
  readonly randomUuid: string;
  readonly has: readonly Feature[];
}

export type Feature = "unsigned" | "onUpdate" | "partial indexes" | "deferred foreign keys";

const current = (type: string): string =>
  type === "date" || type === "time" ? `CURRENT_${type.toUpperCase()}` : "CURRENT_TIMESTAMP";
const binary = (value: bigint, length: number): string => `B'${value.toString(2).padStart(length, "0")}'`;
const randomHex = (bytes: number): string => `hex(randomblob(${bytes}))`;

export const SPELLINGS: Record<DialectName, Spelling> = {
  postgres: {
    title: "PostgreSQL",
    types: {
      tinyint: "smallint",
      smallint: "smallint",
      integer: "integer",
      bigint: "bigint",
      decimal: "numeric()",
      float: "real",
      double: "double precision",
      char: "character()",
      string: "character varying()",
      text: "text",
      binary: "bytea",
      blob: "bytea",
      bit: "bit()",
      boolean: "boolean",
      json: "jsonb",
      uuid: "uuid",
      date: "date",
      time: "time() without time zone",
      dateTime: "timestamp() without time zone",
      timestamp: "timestamp() with time zone",
    },
    enums: "named",
    setCheck: (column, members) => `string_to_array(${column}, ',') <@ ARRAY[${members.join(", ")}]`,
    bits: binary,
    now: current,
    randomUuid: "gen_random_uuid()",
    has: ["partial indexes", "deferred foreign keys"],
  },
  mysql: {
    title: "MySQL",
    types: {
      tinyint: "tinyint",
      smallint: "smallint",
      integer: "int",
      bigint: "bigint",
      decimal: "decimal()",
      float: "float",
      double: "double",
      char: "char()",
      string: "varchar()",
      text: "longtext",
      binary: "varbinary()",
      blob: "longblob",
      bit: "bit()",
      boolean: "tinyint(1)",
      json: "json",
      uuid: "char(36)",
      date: "date",
      time: "time()",
      dateTime: "datetime()",
      timestamp: "timestamp()",
    },
    enums: "listed",
    bits: binary,
    now: (type, precision) => current(type) + (precision ? `(${precision})` : ""),
    randomUuid: "uuid()",
    has: ["unsigned", "onUpdate"],
  },
  sqlite: {
    title: "SQLite",
    types: {
      tinyint: "integer",
      smallint: "integer",
      integer: "integer",
      bigint: "integer",
      decimal: "numeric",
      float: "real",
      double: "real",
      char: "text",
      string: "text",
      text: "text",
      binary: "blob",
      blob: "blob",
      bit: "integer",
      boolean: "integer",
      json: "text",
      uuid: "text",
      date: "text",
      time: "text",
      dateTime: "text",
      timestamp: "text",
    },
    strictTypes: { numeric: "real" },
    enums: "checked",
    // With every member taken out from between its commas, only commas are left.
    setCheck: (column, members) =>
      `${members.reduce((rest, member) => `replace(${rest}, ',' || ${member} || ',', ',')`, `',' || ${column} || ','`)} IN (',', ',,')`,
    jsonCheck: (column) => `${column} IS NULL OR json_valid(${column})`,
    bits: String,
    now: current,
    randomUuid: `lower(${[
      randomHex(4),
      randomHex(2),
      `'4' || substr(${randomHex(2)}, 2)`,
      `substr('89ab', 1 + (random() & 3), 1) || substr(${randomHex(2)}, 2)`,
      randomHex(6),
    ].join(" || '-' || ")})`,
    has: ["partial indexes", "deferred foreign keys"],
  },
};
