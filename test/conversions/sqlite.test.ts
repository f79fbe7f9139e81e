import { describeOn } from "../support/engines.js";
import { type ColumnType, testMatrix } from "./matrix.js";
import { quoted } from "./same-value.js";

const INTEGERS = ["0", "-1", "9007199254740993", "9223372036854775807", "-9223372036854775808"];
const FLOATS = [
  "1.5",
  "0.1 + 0.2",
  "1.0 / 3",
  "1e15",
  "9007199254740996.0",
  "1.7976931348623157e308",
  "5e-324",
  "9e999",
];
const TEXTS = quoted(
  "",
  "abc",
  "é😀",
  "007",
  "1e2",
  " 8 ",
  "0.1234567890123456789",
  "12345678901234567890",
  "2024-03-10",
);
const BLOBS = ["x''", "x'00ff'", "x'37'"];

/** A column of an ordinary table holds any value, whatever its type. */
const loose = (...names: string[]) =>
  names.map((name) => [name, { values: [...INTEGERS, ...FLOATS, ...TEXTS, ...BLOBS] }]);
const strict = (sql: string, ...values: string[][]) => [
  `strict ${sql}`,
  { sql, tableOptions: "STRICT", values: values.flat() },
];

const NUMERIC = ["int", "integer", "bigint", "decimal(10,2)", "numeric"];
const NUMERIC_BY_DEFAULT = ["boolean", "datetime", "json", "string", "any", "floating point"];
const REAL = ["real", "double precision"];
const TEXT = ["char(1)", "varchar(255)", "text collate nocase", "text", "clob"];

const types: Record<string, ColumnType> = Object.fromEntries([
  ...loose(...NUMERIC, ...NUMERIC_BY_DEFAULT, ...REAL, ...TEXT, "blob", ""),
  strict("int", INTEGERS),
  strict("integer", INTEGERS),
  strict("real", FLOATS),
  strict("text", TEXTS),
  strict("blob", BLOBS),
  strict("any", INTEGERS, FLOATS, TEXTS, BLOBS),
]);

describeOn("sqlite")("conversions on $dialect", (engine) =>
  testMatrix(engine, {
    types: Object.fromEntries(
      Object.entries(types).map(([name, type]) => [name, { ...type, isText: /char|text|clob/.test(name) }]),
    ),
    // Quoting writes every digit of a float, and tells a blob from text.
    reading: "iif(typeof(v) IN ('real', 'blob'), quote(v), CAST(v AS text))",
    clear: ["DROP TABLE IF EXISTS probe"],
    setUp: ["PRAGMA synchronous = OFF"],
    // SQLite converts no value by a time zone.
    sessions: { default: { migrating: ["PRAGMA synchronous = OFF"] } },
    widenings: [
      [...NUMERIC, ...NUMERIC_BY_DEFAULT, ...TEXT, "blob", "", "strict any"],
      [...REAL, "numeric", "text"],
      ["strict int", "strict integer", "strict text", "text"],
      ["strict int", "bigint"],
      ["strict real", "real", "strict any"],
      ["strict real", "strict text"],
      ["strict blob", "numeric"],
    ],
    unmarked: [
      ["int", "strict int"],
      ["text", "strict text"],
      ["real", "strict real"],
      ["blob", "strict blob"],
    ],
    losses: [
      ["text", "int"],
      ["text", "real"],
      ["bigint", "double precision"],
      ["strict int", "strict real"],
      ["", "numeric"],
      ["strict any", "any"],
    ],
  }),
);
