import { type BuilderDialect, bitString, currentTime } from "./dialect.js";

export const MYSQL_BUILDER: BuilderDialect = {
  title: "MySQL",
  features: ["unsigned", "onUpdate"],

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
  enums: "inline",

  now: (type, precision) => currentTime(type) + (precision ? `(${precision})` : ""),
  randomUuid: "uuid()",

  bitsLiteral: bitString,
  bytesLiteral: (hex) => `X'${hex}'`,
  booleanLiteral: (value) => (value ? "1" : "0"),
  utcSuffix: "",
};
