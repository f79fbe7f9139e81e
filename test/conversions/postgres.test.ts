import { describeOn } from "../support/engines.js";
import { type ColumnType, testMatrix } from "./matrix.js";
import { quoted } from "./same-value.js";

const plain = (...values: string[]): ColumnType => ({ values: quoted(...values) });
const readAs = (readings: string[], type: ColumnType): ColumnType => ({ ...type, readings: ["v::text", ...readings] });
const number = (...values: string[]) => plain("0", "1", ...values);
const text = (...values: string[]): ColumnType => ({ ...plain("", "a", "007", ...values), isText: true });
const texts = (...values: string[]) => ({ ...plain(...values), isText: true });
const textArrays = (...values: string[]) =>
  readAs(["CASE WHEN array_dims(v) = '[1:1]' THEN v[1] END"], texts(...values));
const bits = (...values: string[]) => readAs(["lpad(v::text, 64, '0')::bit(64)::bigint::text"], plain(...values));
const defined = (sql: string, needs: string[], type: ColumnType): ColumnType => ({ ...type, sql, needs });
const labels = (name: string, ...values: string[]) =>
  defined(name, [`CREATE TYPE ${name} AS ENUM (${quoted(...values)})`], texts(...values));
/** Composite values are also read by field name, since their order may change. */
const composite = (sql: string, fields: string, ...values: string[]) => {
  const byName = (row: string) => `concat_ws(' ', 'a', (${row}).a, 'b', (${row}).b)`;
  const reading = sql.endsWith("[]")
    ? `concat(array_dims(v), (SELECT string_agg(CASE WHEN e::text IS NULL THEN '-' ELSE ${byName("e")} END, ';') FROM (SELECT unnest(v) AS e) AS elements))`
    : byName("v");
  const readings = ["to_json(v)::text", "to_jsonb(v)::text", `CASE WHEN v::text IS NOT NULL THEN ${reading} END`];
  return defined(sql, [`CREATE TYPE pair AS (${fields})`], readAs(readings, plain(...values)));
};
/** A column that has the row type of a table. */
const row = (sql: string, fields: string, ...values: string[]) => ({
  ...composite(sql, fields, ...values),
  needs: [`CREATE TABLE ${sql.replace("[]", "")} (${fields})`],
});

const SPELLINGS = [
  ...["a ", "abcde   ", "é😀\\x41", "1.239", "16777217", "0.12345678901234567890", "true", "101", "{a,b}", "{1.5}"],
  ...["2024-03-10 02:30:00", "2024-06-01 12:00:00.1234567+02", "12:00:00.1234567", '{"a": 1, "a": 2}', "10.1.2.3/8"],
  ...["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "[1,3)", "x".repeat(70)],
];
const JSON_VALUES = ["null", "1.5", '"1.5"', '"a "', "true", "[1, null]", '{"a": {"b": 1e2}}'];
const NESTED = String.raw`("""a\\\\ \\""(b), {c}""","[0:1]={1,NULL}")`;

describeOn("postgres")("conversions on $dialect", (engine) =>
  testMatrix(engine, {
    reading: "v::text",
    setUp: ["CREATE SCHEMA ext", ...["citext", "hstore", "seg"].map((name) => `CREATE EXTENSION ${name} SCHEMA ext`)],
    clear: ["DROP SCHEMA public CASCADE; CREATE SCHEMA public"],
    sessions: {
      UTC: { both: ["SET TimeZone = UTC"] },
      // Samoa had summer time, and skipped 30 December 2011.
      "summer time, unusual formats": {
        both: ["SET TimeZone = 'Pacific/Apia'"],
        migrating: [
          "SET extra_float_digits = -3; SET DateStyle = 'SQL, DMY'; SET IntervalStyle = iso_8601; SET bytea_output = escape",
        ],
      },
    },
    types: {
      smallint: number("-32768", "32767", "5"),
      integer: number("-2147483648", "2147483647", "16777217", "5"),
      bigint: number("-9223372036854775808", "9223372036854775807", "9007199254740993"),
      numeric: number("1.239", "-1e40", "0.12345678901234567890123", "NaN"),
      "numeric(12,0)": number("-999999999999", "16777217"),
      "numeric(10,2)": number("-99999999.99", "0.01", "1.5"),
      "numeric(30,6)": number("123456789012345678901234.123456", "1.239"),
      real: readAs(["v::float8::text"], number("1234567", "0.1", "-3.4e38", "1e-45", "NaN", "Infinity")),
      "double precision": number("0.30000000000000004", "1.7976931348623157e308", "9007199254740992", "-Infinity"),
      money: readAs(["v::numeric::text"], number("1234.56", "-92233720368547758.08")),
      boolean: plain("true", "false"),
      text: text(...SPELLINGS),
      "varchar(5)": text("a ", "é😀", "1.239", "abcde"),
      "varchar(80)": text(...SPELLINGS),
      "char(5)": text("é😀", "1.239"),
      "char(80)": text("é😀", "1.239", "abcdef", "true"),
      name: text("a ", "abcde   "),
      "ext.citext": text("A", "a ", "abcde   ", "\\x41"),
      bytea: readAs(
        [
          "CASE WHEN position('\\x00' IN v) + position('\\xff' IN v) = 0 THEN convert_from(v, 'UTF8') END",
          "encode(v, 'hex')",
        ],
        texts("", "\\x6120", "\\x5c5c", "\\x00ff", "\\x616263646520", "\\xa0eebc999c0b4ef8bb6d6bb9bd38ff11"),
      ),
      uuid: readAs(["replace(v::text, '-', '')"], plain("a0eebc99-9c0b-4ef8-bb6d-6bb9bd38ff11")),
      date: plain("2011-12-30", "2011-12-31", "2024-02-01", "0044-03-15 BC", "infinity"),
      timestamp: plain("2011-09-24 03:30", "2011-09-24 04:30", "2024-02-01 12:00:00.999999", "-infinity"),
      "timestamp(0)": plain("2011-09-24 03:30", "2024-02-01 12:00:01"),
      timestamptz: readAs(
        ["v::timestamp::text"],
        plain("2012-03-31 13:30Z", "2012-03-31 14:30Z", "2024-02-01 12:00:00.999999Z", "infinity"),
      ),
      "timestamptz(3)": readAs(["v::timestamp::text"], plain("2012-03-31 13:30Z", "2012-03-31 14:30:00.001Z")),
      time: plain("00:00", "12:30:01.000001", "24:00"),
      "time(0)": plain("00:00", "12:30:01"),
      timetz: readAs(["v::time::text"], plain("12:00+02", "12:00-05", "12:30:01.000001Z")),
      interval: readAs(["extract(epoch FROM v)::text"], plain("1 mon", "30 days", "-1 day +02:03:04.000001")),
      "interval day": plain("1 day", "-400 days"),
      json: readAs(["v #>> '{}'"], plain(...JSON_VALUES, '{"a": 1, "a": 2}', "1234  ")),
      jsonb: readAs(["v #>> '{}'"], plain(...JSON_VALUES)),
      xml: plain("<a>b</a>", "abcde   "),
      "ext.hstore": readAs(["v::jsonb::text"], plain('"a"=>"1", "b"=>NULL', "")),
      "ext.seg": plain("1.5 .. 2.5"),
      inet: readAs(["abbrev(v)"], plain("10.1.2.3/8", "10.1.2.3", "::1")),
      cidr: plain("10.0.0.0/8", "::1/128"),
      point: plain("(0.30000000000000004,2)"),
      "bit(4)": bits("0101", "1111"),
      "bit varying": bits("", "0101", "101"),
      "integer[]": plain("{}", "{1}", "{1,NULL}", "[0:1]={1,2}", "{1,2}", "{{1},{2}}"),
      "bigint[]": plain("{}", "{9007199254740993}", "[0:1]={1,2}"),
      "real[]": readAs(["v::float8[]::text"], plain("{1234567,0.1}")),
      "numeric[]": plain("{1.239,NULL}"),
      "text[]": textArrays("{}", "{a}", "{1,NULL}", '{"abcde   "}', "[0:1]={a,b}"),
      "varchar(5)[]": textArrays("{}", '{"a ",NULL}'),
      "date[]": plain("{2011-12-30,2011-12-31}"),
      "jsonb[]": plain('{"null"}', "{NULL}"),
      int4range: plain("[1,3)", "empty", "(,5)"),
      int8range: plain("[1,9007199254740993)"),
      numrange: plain("(1,3]", "[1.5,2.5]"),
      int4multirange: readAs(["CASE WHEN isempty(v) THEN 'empty' END"], plain("{}", "{[1,3)}", "{[1,3),[5,7)}")),
      daterange: plain("[2011-12-30,2011-12-31)"),
      tsrange: plain('["2011-09-24 03:30","2011-09-24 04:30")'),
      tstzrange: plain('["2012-03-31 13:30Z","2012-03-31 14:30Z")'),
      enum: labels("mood", "a", "007"),
      "wider enum": labels("mood", "007", "abcde   ", "a"),
      domain: defined("amount", ["CREATE DOMAIN amount AS numeric(10,2)"], number("1.25")),
      "wider domain": defined("amount", ["CREATE DOMAIN amount AS numeric(12,4)"], number("1.2345")),
      composite: composite("pair", "a real, b char(5)", "(1234567,x)", "(,)"),
      "wider composite": composite("pair", "b text, a numeric", '("abcde   ",1.239)'),
      "composite[]": composite(
        "pair[]",
        "a jsonb, b int[]",
        "{}",
        '[2:3]={"(null,\\"[0:0]={1}\\")",NULL}',
        '{{"(,)"},{"(1,{})"}}',
      ),
      "wider composite[]": composite("pair[]", "b bigint[], a jsonb", '{"({9007199254740993},null)"}'),
      row: row("item", "a jsonb, b int[]", "(null,{})", "(,)", NESTED),
      "wider row": row("item", "b bigint[], a jsonb", "({9007199254740993},null)"),
    },
    widenings: [
      ["smallint", "integer", "numeric(12,0)", "bigint", "numeric(30,6)", "numeric", "varchar(80)", "text"],
      ["boolean", "smallint", "real", "double precision", "numeric"],
      ["integer", "double precision", "text"],
      ["numeric(10,2)", "domain", "wider domain", "numeric(30,6)"],
      ["money", "numeric"],
      ["char(5)", "varchar(5)", "varchar(80)", "ext.citext", "text"],
      ["char(5)", "char(80)"],
      ["enum", "wider enum", "text"],
      ["date", "timestamp(0)", "timestamp", "text"],
      ["timestamptz(3)", "timestamptz", "text"],
      ["time(0)", "time", "interval", "text"],
      ["interval day", "interval"],
      ["integer", "jsonb", "json", "text"],
      ["uuid", "text"],
      ["cidr", "inet", "text"],
      ["bit(4)", "bit varying"],
      ["integer", "integer[]", "bigint[]", "numeric[]", "text[]"],
      ["real[]", "numeric[]"],
      ["varchar(5)[]", "text[]"],
      ["int4range", "int8range", "numrange"],
      ["int4range", "int4multirange"],
      ["daterange", "tsrange"],
      ["composite", "wider composite"],
      ["composite[]", "wider composite[]"],
      ["row", "wider row"],
    ],
    unmarked: [
      ...["integer", "numeric", "boolean", "uuid", "enum", "varchar(5)", "bytea", "json", "text[]"].map((to) => [
        "text",
        to,
      ]),
      ["bigint", "integer"],
      ["varchar(80)", "varchar(5)"],
      ["wider enum", "enum"],
      ["date", "timestamptz"],
      ["text[]", "jsonb"],
      ["money", "numeric(10,2)"],
    ],
    losses: [
      ["timestamptz", "timestamp"],
      ["timestamp", "timestamptz"],
      ["timestamp", "timestamp(0)"],
      ["text", "numeric(10,2)"],
      ["text", "real"],
      ["text", "date"],
      ["text", "char(5)"],
      ["text[]", "varchar(5)[]"],
      ["json", "jsonb"],
      ["jsonb", "numeric"],
      ["interval", "numeric"],
      ["integer[]", "integer"],
      ["jsonb[]", "jsonb"],
      ["numrange", "int4range"],
      ["wider domain", "domain"],
    ],
  }),
);
