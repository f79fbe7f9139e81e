import { describeOn } from "../support/engines.js";
import { type ColumnType, testMatrix } from "./matrix.js";
import { quoted } from "./same-value.js";

const plain = (...values: string[]): ColumnType => ({ values: quoted(...values) });
const number = (...values: string[]): ColumnType => ({ values: ["0", "1", ...values] });
/** The server prints only six digits of a FLOAT. */
const float = (...values: string[]): ColumnType => ({ ...number(...values), readings: ["CAST(v + 0e0 AS char)"] });
const bits = (...values: string[]): ColumnType => ({ ...number(...values), readings: ["CAST(v + 0 AS char)"] });
const text = (...values: string[]): ColumnType => ({ ...plain("", "a", "A", "007", "1.5", ...values), isText: true });
const members = (...values: string[]): ColumnType => ({ ...plain(...values), isText: true });
const bytes = (...values: string[]): ColumnType => ({
  values: ["x'61'", "x'6100'", "x'6120'", "x'ff00fe01'", ...values],
  readings: ["HEX(v)", "IF(HEX(CONVERT(v USING utf8mb4)) = HEX(v), CONVERT(v USING utf8mb4), NULL)"],
  isText: true,
});
/** Text that becomes binary keeps the bytes of its own character set. */
const encoded = (...values: string[]): ColumnType => ({
  ...text("a ", ...values),
  readings: ["CONVERT(v USING utf8mb4)", "HEX(v)"],
});
const instants = (...values: string[]): ColumnType => ({
  ...plain(...values),
  readings: ["CAST(UNIX_TIMESTAMP(v) AS char)", "CAST(v AS char)"],
});
const shape = (...shapes: string[]): ColumnType => ({
  values: shapes.map((one) => `ST_GeomFromText('${one}')`),
  readings: ["ST_AsText(v)"],
});

const LONG_TEXTS = ["a ", "é😀", "abcdefghij   ", "1.239", "2024-03-10 02:30:00.5", '{"a": 1, "a": 2}'];
const ZONE = 987_654;
const zoneTables = ["time_zone", "time_zone_name", "time_zone_transition", "time_zone_transition_type"];

describeOn("mysql")("conversions on $dialect", (engine) =>
  testMatrix(engine, {
    reading: "CONVERT(v USING utf8mb4)",
    clear: ["DROP TABLE IF EXISTS probe"],
    // A new server has no named time zones. This one has New York's summer time of 2024.
    setUp: [
      "SET time_zone = '+00:00'",
      "ALTER DATABASE CHARACTER SET utf8mb4",
      `REPLACE INTO mysql.time_zone VALUES (${ZONE}, 'N')`,
      `REPLACE INTO mysql.time_zone_name VALUES ('Test/Summer', ${ZONE})`,
      `REPLACE INTO mysql.time_zone_transition_type VALUES (${ZONE}, 0, -18000, 0, 'EST'), (${ZONE}, 1, -14400, 1, 'EDT')`,
      `REPLACE INTO mysql.time_zone_transition VALUES (${ZONE}, 1710054000, 1), (${ZONE}, 1730613600, 0)`,
    ],
    tearDown: zoneTables.map((table) => `DELETE FROM mysql.${table} WHERE Time_zone_id = ${ZONE}`),
    sessions: {
      UTC: { both: ["SET time_zone = '+00:00'"] },
      "summer time": { both: ["SET time_zone = 'Test/Summer'"] },
    },
    types: {
      tinyint: number("-128", "127"),
      "tinyint unsigned": number("255"),
      smallint: number("-32768", "32767"),
      mediumint: number("-8388608", "8388607"),
      int: number("-2147483648", "2147483647", "16777217"),
      "int unsigned": number("4294967295"),
      bigint: number("-9223372036854775808", "9223372036854775807", "9007199254740993"),
      "bigint unsigned": number("18446744073709551615"),
      "decimal(9,0)": number("-999999999", "16777217"),
      "decimal(10,2)": number("-99999999.99", "0.01", "1.5"),
      "decimal(30,6)": number("-123456789012345678901234.123456", "1.239"),
      float: float("1234567", "0.1", "-3.4e38"),
      "float(7,2)": float("12345.67", "0.1"),
      double: float("0.30000000000000004", "-1.7976931348623157e308", "1234567.891"),
      "bit(1)": bits(),
      "bit(8)": bits("255", "65"),
      "bit(64)": bits("18446744073709551615"),
      "char(10)": text("é😀", "abcdefghij"),
      "char(40)": text("é😀", "abcdefghijk"),
      "varchar(10)": text("a ", "é😀", "😀".repeat(10)),
      "varchar(255)": text(...LONG_TEXTS, "😀".repeat(255)),
      "varchar(10) charset ascii": encoded("[~]"),
      "varchar(10) charset latin1": encoded("é€"),
      "varchar(10) charset utf8mb3": encoded("é€ж"),
      "varchar(10) charset utf16": encoded("é😀"),
      "varchar(10) charset swe7": encoded("å"),
      "varchar(10) collate utf8mb4_bin": text("a ", "é😀"),
      "tinytext charset latin1": encoded("é".repeat(255)),
      tinytext: text(...LONG_TEXTS),
      text: text(...LONG_TEXTS, "x".repeat(300)),
      longtext: text(...LONG_TEXTS, "x".repeat(70_000)),
      "binary(4)": bytes(),
      "binary(16)": bytes(),
      "varbinary(40)": bytes("''"),
      blob: bytes("''", "REPEAT(x'00', 300)"),
      "enum('a','b')": members("a", "b"),
      "enum('c','b','a','')": members("a", "b", "c", ""),
      "enum('2','1','é')": members("1", "2", "é"),
      "enum('1','é','2','3')": members("1", "2", "3", "é"),
      "set('a','b')": members("", "a", "a,b"),
      "set('a','c','b')": members("", "b", "a,b,c"),
      json: plain("null", '"a "', '{"a": [1, 0.1, null]}', "12345678901234567890"),
      year: plain("1901", "2024", "2155"),
      date: plain("1000-01-01", "2024-03-10", "9999-12-31"),
      time: plain("-838:59:59", "00:00:00", "12:30:01"),
      "time(6)": plain("-838:59:58.999999", "12:30:01.5"),
      datetime: plain("1000-01-01 00:00:00", "2024-03-10 02:30:00", "2024-03-10 03:00:00", "9999-12-31 23:59:59"),
      "datetime(6)": plain("2024-03-10 02:30:00.000001", "2024-06-01 12:00:00.999999"),
      "timestamp null": instants("2024-11-03 05:30:00", "2024-11-03 06:30:00", "2038-01-19 03:14:07"),
      "timestamp(6) null": instants("2024-11-03 05:30:00.5", "2024-11-03 06:30:00.5"),
      point: shape("POINT(0.1 2)"),
      geometry: shape("POINT(0.1 2)", "LINESTRING(0 0, 1 1)"),
    },
    widenings: [
      ["tinyint", "smallint", "mediumint", "int", "bigint", "decimal(30,6)", "char(40)", "varchar(255)", "text"],
      ["bit(1)", "tinyint unsigned", "int unsigned", "bigint unsigned", "decimal(30,6)"],
      ["bit(1)", "bit(8)", "bit(64)"],
      ["year", "smallint", "decimal(9,0)", "int", "double"],
      ["smallint", "decimal(10,2)", "decimal(30,6)"],
      ["mediumint", "float", "double"],
      ["char(10)", "varchar(10)", "varchar(10) collate utf8mb4_bin", "tinytext", "text", "longtext"],
      ["varchar(10) charset ascii", "varchar(10) charset latin1", "varchar(10) charset utf8mb3", "varchar(10)"],
      ["binary(4)", "varbinary(40)", "blob"],
      ["enum('a','b')", "enum('c','b','a','')", "varchar(10)"],
      ["enum('a','b')", "set('a','b')", "set('a','c','b')", "varchar(10)"],
      ["enum('2','1','é')", "enum('1','é','2','3')"],
      ["date", "datetime", "datetime(6)", "char(40)"],
      ["date", "char(10)"],
      ["time", "time(6)"],
      ["json", "longtext"],
      ["point", "geometry"],
    ],
    losses: [
      ["timestamp null", "datetime"],
      ["timestamp null", "varchar(255)"],
      ["datetime(6)", "datetime"],
      ["float", "varchar(255)"],
      ["int", "float"],
      ["int", "binary(16)"],
      ["varchar(10)", "char(10)"],
      ["varchar(255)", "decimal(10,2)"],
    ],
  }),
);
