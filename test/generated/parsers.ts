import { redact } from "../../src/cli/report-error.js";
import { datasourceUrl } from "../../src/config/dbconfig.js";
import { expand } from "../../src/config/variables.js";
import { parseUrl } from "../../src/database/url.js";
import { DIALECTS } from "../../src/dialects/registry.js";
import { globSelector } from "../../src/diff/exclude.js";
import { FORMATS, readFileName } from "../../src/format/formats.js";
import { parseMarked, parseMigration } from "../../src/format/parse.js";
import { fillPlaceholders, fillVariables } from "../../src/format/placeholders.js";
import { checkSum, formatSum } from "../../src/format/sum.js";
import { Catalog } from "../../src/schema/catalog.js";
import { evaluate, scopeOf } from "../../src/source/hcl/evaluate.js";
import { parseHcl } from "../../src/source/hcl/parse.js";
import { parseRealm } from "../../src/source/realm-json.js";
import { decodeText } from "../../src/sql/decode.js";
import { bind } from "../../src/sql/parameters.js";
import { POSTGRES_SYNTAX } from "../../src/sql/postgres/syntax.js";
import { joinStatements } from "../../src/sql/script.js";
import { splitStatements } from "../../src/sql/split.js";
import { canonicalSql } from "../../src/sql/sqlite/text.js";
import { purposeOf } from "../../src/sql/statement.js";
import { parseRename } from "../../src/verify/rename/request.js";

/** A text that grows by repeating its second and fourth parts. */
type Pumped = [start: string, repeated: string, middle?: string, repeatedToo?: string, end?: string];

export interface Parser {
  name: string;
  /** What its inputs are made of. */
  pieces: string[];
  /** How long an input may get, for those that are not files. */
  longest?: number;
  /** Inputs that once took more than linear time, or overflowed the stack. */
  examples?: Pumped[];
  parse(text: string): unknown;
}

const file = "input";
const pieces = (words: string, ...others: string[]) => [...words.split(" "), ...others, " ", "\n", "a", "1"];
const SQL = pieces(
  "' \" ` [ ; $$ $a /* */ /*! -- # ( ) \\ E' . 1e // é",
  ..."BEGIN,END,CASE,IF,THEN,CREATE TRIGGER,CREATE FUNCTION,BEGIN ATOMIC".split(",").map((word) => `${word} `),
  ...["\nDELIMITER //\n", "COPY t FROM stdin;", "\n\\.\n"],
);
const MARKERS = {
  "up-down": ["-- up", "-- down", "--", "-", "="],
  "sql-migrate": ["-- +migrate Up", "-- +migrate Down", "-- +migrate StatementBegin", "--", "+", " notransaction"],
  goose: ["-- +goose Up", "-- +goose Down", "-- +goose StatementBegin", "-- +goose NO TRANSACTION", "--", "+"],
  dbmate: ["-- migrate:up", "-- migrate:down", " transaction:false", "-- migrate:", "--"],
};
const VARIABLES = pieces("$ ${ } :- ? \\ $$ --");
const digest = `h1:${"A".repeat(43)}=`;
const table = { kind: "table", id: "t", name: "a".repeat(63), dependsOn: [] };

export const PARSERS: Parser[] = [
  ...Object.entries(DIALECTS).map(([dialect, { syntax }]) => ({
    name: `${dialect} scripts`,
    pieces: SQL,
    examples: [["", "/*! /* */"] as Pumped],
    parse(text) {
      const statements = splitStatements({ text, file }, syntax);
      return [joinStatements(statements, syntax), statements.map((statement) => purposeOf(statement, syntax))];
    },
  })),
  {
    name: "migrations",
    pieces: pieces(
      "; ' -- # \r",
      "-- schemaplan:down\n",
      "-- atlas:txtar\n",
      "-- down.sql --\n",
      "-- a.",
      "-- atlas:delimiter ",
      "-- atlas:nolint",
    ),
    parse: (text) => parseMigration({ text, file }, POSTGRES_SYNTAX),
  },
  ...Object.entries(MARKERS).map(([format, markers]) => {
    const { markers: patterns, breaks } = FORMATS[format];
    return {
      name: `${format} files`,
      pieces: pieces("; '", ...markers, `${markers[0]}\n`),
      parse: (text) => parseMarked({ text, file }, POSTGRES_SYNTAX, patterns, breaks ? [breaks] : []),
    };
  }),
  {
    name: "placeholders",
    pieces: VARIABLES,
    examples: [["", "${a:-"]],
    parse(text) {
      const options = { variable: () => "value" };
      fillPlaceholders({ text, file }, options);
      fillVariables({ text: `-- +goose ENVSUB ON\n${text}`, file }, FORMATS.goose.markers.variables, options);
    },
  },
  {
    name: "sum files",
    pieces: pieces("h1: = <<<<<<< \r", `${digest}\n`, ` ${digest}`, `a.sql ${digest}\n`, "-- atlas:sum ignore"),
    parse(text) {
      const files = [{ name: "a.sql", bytes: Buffer.from(text) }];
      return [checkSum(files, text), formatSum(files, text)];
    },
  },
  {
    name: "HCL",
    examples: [
      ["x = ", "1+", "1"],
      ["x = a", ".a"],
    ],
    pieces: pieces('{ } [ ] ( ) " ${ = , . ? : - ! + /* # \\ ~ true', "x = ", "b {\n", "<<-E\n", "\nE\n", "[for a in "),
    parse(text) {
      const body = parseHcl({ text, file });
      for (const { value } of body.attributes.values()) evaluate(value, scopeOf(body, new Map()));
    },
  },
  {
    name: "SQLite expressions",
    examples: [["", "(", "a", ")"]],
    pieces: pieces("( ) ' \" [ = ! . --"),
    parse: (text) => canonicalSql(text, ["a"]),
  },
  {
    name: "parameters",
    pieces: pieces(":a :: ? $1 ' ( )", " IN "),
    parse: (text) => [bind(text, { a: [1, 2] }, POSTGRES_SYNTAX), bind(text, [1], POSTGRES_SYNTAX)],
  },
  {
    name: "encodings",
    pieces: pieces("\xff \xfe \0 \xef\xbb\xbf \r \xd8"),
    parse: (text) => decodeText(Buffer.from(text, "latin1"), file),
  },
  {
    name: "JSON schemas",
    pieces: pieces('{ } [ ] , null {"realm": "objects": {"dialect":"sqlite", "server":{"version":""},'),
    parse: (text) => parseRealm({ text, file }),
  },
  { name: "passwords in messages", examples: [["", "a://"]], pieces: pieces("a:// : @ / password="), parse: redact },
  { name: "variables", longest: 2000, pieces: VARIABLES, parse: (text) => expand(text, () => "value", { file }) },
  {
    name: "URLs",
    longest: 2000,
    pieces: pieces(': @ / ? & = % [ ] , " search_path= port='),
    parse: (text) => ["sqlite", "postgres", "mysql"].map((scheme) => parseUrl(`${scheme}://${text}`, "/")),
  },
  {
    name: "Go data sources",
    longest: 500,
    pieces: pieces(": @ / ? = % ' \\ tcp( )"),
    parse: (text) => Object.keys(DIALECTS).map((dialect) => datasourceUrl(dialect, text)),
  },
  { name: "renames", longest: 2000, pieces: pieces('" "" . ='), parse: parseRename },
  {
    name: "patterns to exclude",
    longest: 2000,
    pieces: pieces("* ? [ ] ! - . \\ [type= | *a"),
    parse: (text) => globSelector([text])(table, new Catalog({ objects: [table] })),
  },
  {
    name: "file names",
    longest: 255,
    pieces: pieces("V _ __ . - / 2024-01-31 .up .sql"),
    parse: (text) => Object.values(FORMATS).map((format) => readFileName(format, text)),
  },
];
