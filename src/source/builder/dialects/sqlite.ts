import { type BuilderDialect, currentTime } from "./dialect.js";

const randomHex = (bytes: number): string => `hex(randomblob(${bytes}))`;

/** SQLite has no UUID function, so this builds the five groups of a version 4 UUID. */
const UUID_GROUPS = [
  randomHex(4),
  randomHex(2),
  `'4' || substr(${randomHex(2)}, 2)`,
  `substr('89ab', 1 + (random() & 3), 1) || substr(${randomHex(2)}, 2)`,
  randomHex(6),
];

export const SQLITE_BUILDER: BuilderDialect = {
  title: "SQLite",
  features: ["partial indexes", "deferred foreign keys"],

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
  enums: "check",
  // Wraps the value in commas and removes each allowed member. A valid value leaves only commas.
  setCheck(column, members) {
    let rest = `',' || ${column} || ','`;
    for (const member of members) rest = `replace(${rest}, ',' || ${member} || ',', ',')`;
    return `${rest} IN (',', ',,')`;
  },
  jsonCheck: (column) => `${column} IS NULL OR json_valid(${column})`,

  now: currentTime,
  randomUuid: `lower(${UUID_GROUPS.join(" || '-' || ")})`,

  bitsLiteral: (value) => String(value),
  bytesLiteral: (hex) => `X'${hex}'`,
  booleanLiteral: (value) => (value ? "1" : "0"),
  utcSuffix: "",
};
