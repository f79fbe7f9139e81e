import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DIALECTS } from "../src/dialects/registry.js";
import { POSTGRES_SYNTAX } from "../src/sql/postgres/syntax.js";
import { quoteName, quoteText } from "../src/sql/quote.js";
import { commentOut, joinStatements, terminate, uncomment } from "../src/sql/script.js";
import { splitStatements } from "../src/sql/split.js";
import { canRunInTransaction, locate, purposeOf } from "../src/sql/statement.js";
import { SchemaplanError } from "../src/util/errors.js";

const split = (dialect, text, options?) => splitStatements({ text, file: "f.sql" }, DIALECTS[dialect].syntax, options);
const texts = (dialect, text, options?) => split(dialect, text, options).map(({ sql }) => sql);

const WHOLE = {
  postgres: [
    "SELECT 'a;''b', \"c;\"\"d\"",
    "SELECT E'a\\';b', 'c\\'",
    "SELECT /* a /* b; */ c; */ 1",
    "CREATE FUNCTION f() RETURNS int AS $a$ SELECT $$;$$; $b$ $a$ LANGUAGE sql",
    "SELECT a$b$c, $1",
    "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END",
    "CREATE OR REPLACE PROCEDURE p() BEGIN ATOMIC END",
    "CREATE RULE r AS ON INSERT TO t DO INSTEAD (SELECT 1; SELECT 2)",
    "CREATE TRIGGER t AFTER INSERT ON begin EXECUTE FUNCTION f()",
    "SELECT '{}'::jsonb #> '{a}'",
    "BEGIN",
  ],
  sqlite: [
    "SELECT [a;b], `c;d`, 'e\\'",
    "CREATE TRIGGER t AFTER INSERT ON a BEGIN SELECT CASE WHEN 1 THEN 'END;' END; UPDATE a SET end = 1; END",
    "CREATE TEMP TRIGGER t AFTER UPDATE OF begin ON a WHEN CASE 1 WHEN 1 THEN 1 END BEGIN SELECT 1; END",
    "CREATE TABLE trigger (begin, end)",
  ],
  mysql: [
    "SELECT 'a\\';', \"b\\\";\", `c;`, 1--1",
    "SELECT 1 # a; b\n + 2",
    "/*!50003 CREATE*/ /*!50003 TRIGGER t BEFORE INSERT ON a FOR EACH ROW BEGIN SET @a = '*/'; END */",
    "CREATE DEFINER=`a`@`%` PROCEDURE p() BEGIN SELECT 1; END",
    "CREATE DEFINER=CURRENT_USER() PROCEDURE p() l: BEGIN BEGIN END; LEAVE l; END l",
    "CREATE PROCEDURE p() BEGIN IF IF(a, b, c) THEN SELECT 1; ELSEIF b THEN SELECT 2; ELSE SELECT 3; END IF; END",
    "CREATE PROCEDURE p() BEGIN DROP TABLE IF EXISTS a; IF NOT EXISTS (SELECT 1) THEN SELECT 1; END IF; END",
    "CREATE PROCEDURE p() BEGIN CASE a WHEN 1 THEN IF b THEN SELECT 1; END IF; ELSE BEGIN END; END CASE; END",
    "CREATE PROCEDURE p() BEGIN SELECT CASE WHEN a THEN IF(b, 1, 2) WHEN c THEN 3 END; SELECT 2; END",
    "CREATE PROCEDURE p() BEGIN REPEAT SET a = REPEAT('x', 2); UNTIL a END REPEAT; WHILE a DO SET a = 0; END WHILE; END",
    "CREATE PROCEDURE p() BEGIN DECLARE CONTINUE HANDLER FOR NOT FOUND BEGIN SET a = 1; END; l: LOOP LEAVE l; END LOOP l; END",
    "CREATE PROCEDURE p() BEGIN FOR r IN (SELECT 1) DO SELECT 1; END FOR; END",
    "CREATE PROCEDURE p(begin int) BEGIN DECLARE end int; SELECT begin, end FROM t; SET end = t.begin; END",
    "CREATE PROCEDURE p() BEGIN IF CASE a WHEN 1 THEN 1 ELSE 0 END THEN SELECT 1; END IF; END",
    "CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW IF NEW.a THEN SET NEW.b = 1; END IF",
    "CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW SET NEW.begin = IF(NEW.end, 1, 2)",
    "CREATE FUNCTION IF NOT EXISTS f() RETURNS int RETURN CASE WHEN 1 THEN 2 END",
    "CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO BEGIN SELECT 1; END",
    "BEGIN NOT ATOMIC SELECT 1; END",
    "CREATE TABLE event (begin int)",
    "BEGIN",
  ],
};

describe.for(Object.entries(WHOLE))("%s", ([dialect, statements]) => {
  test.for(statements)("keeps whole: %s", (sql) => {
    expect(texts(dialect, `${sql};\n${sql} ; SELECT 1`)).toEqual([sql, sql, "SELECT 1"]);
    expect(texts(dialect, terminate(sql, DIALECTS[dialect].syntax).repeat(2))).toEqual([sql, sql]);
  });

  test("any name and any text stay inside their statement", () => {
    const nasty = fc.string({ unit: fc.constantFrom(..."'\"`\\;$/*-#[]\n\r a") });
    const syntax = DIALECTS[dialect].syntax;
    const property = fc.property(nasty, nasty, (name, text) => {
      const sql = `SELECT ${quoteText(syntax, text)} AS ${quoteName(syntax, name)}`;
      const script = terminate(sql, syntax).repeat(2);
      expect(texts(dialect, script)).toEqual([sql, sql]);
      expect(texts(dialect, commentOut(script))).toEqual([]);
      expect(uncomment(commentOut(script))).toBe(script);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test("any text is split or refused, and what is split survives being written out", () => {
    const pieces =
      "' \" ` ; ; $$ /* */ /*! -- # ( ) \\ E' BEGIN END CASE IF THEN CREATE TRIGGER FUNCTION ATOMIC a".split(" ");
    const property = fc.property(fc.array(fc.constantFrom(...pieces, "\n", "\nDELIMITER //\n", "//")), (words) => {
      try {
        for (const { sql } of split(dialect, words.join(" "))) expect(words.join(" ")).toContain(sql);
      } catch (error) {
        expect(error).toBeInstanceOf(SchemaplanError);
      }
    });
    fc.assert(property, { seed: 2, numRuns: 2000 });
  });
});

test("lines are counted, and comments and empty statements dropped", () => {
  const found = split("sqlite", "-- one\n;;\n\nSELECT\n1; /* two\n */ SELECT 2 -- three\n");
  expect(found.map(({ sql, line }) => [sql, line])).toEqual([
    ["SELECT\n1", 4],
    ["SELECT 2", 6],
  ]);
});

test("DELIMITER lines are read, also where the delimiter touches a word", () => {
  const script =
    "DELIMITER $$\nDROP PROCEDURE p; CREATE PROCEDURE p() BEGIN SELECT '$$'; END$$\ndelimiter ;\nSELECT 1;";
  expect(texts("mysql", script)).toEqual([
    "DROP PROCEDURE p",
    "CREATE PROCEDURE p() BEGIN SELECT '$$'; END",
    "SELECT 1",
  ]);
  expect(texts("mysql", "DELIMITER ;;\nCREATE PROCEDURE p() BEGIN DO 1; END ;;\nDO 2;;")).toEqual([
    "CREATE PROCEDURE p() BEGIN DO 1; END",
    "DO 2",
  ]);
  expect(texts("mysql", "/*M!999999\\- enable the sandbox mode */\nDO 1;")).toEqual(["DO 1"]);
});

test("a delimiter may be blank lines", () => {
  expect(texts("postgres", "SELECT 1\n\nSELECT\n'\n\n'\n\n", { delimiter: "\n\n" })).toEqual([
    "SELECT 1",
    "SELECT\n'\n\n'",
  ]);
});

test("COPY rows and client commands are not SQL", () => {
  const script = "\\restrict abc\nCOPY t (a) FROM stdin;\nit's; /*\n\\.\nSELECT 1;\n";
  const found = split("postgres", script);
  expect(found).toMatchObject([{ clientCommand: true }, { rows: "it's; /*\n" }, { sql: "SELECT 1", line: 5 }]);
  expect(joinStatements(found, POSTGRES_SYNTAX)).toBe(script);
});

test.for(["'", '"', "/*", "$x$", "E'\\'", "; COPY t FROM stdin;"])("an unclosed %s names its line", (opening) => {
  expect(() => split("postgres", `SELECT 1;\nSELECT\n${opening} rest;\nSELECT 2;`)).toThrow(
    expect.objectContaining({ code: "INVALID_SQL", location: expect.objectContaining({ file: "f.sql", line: 3 }) }),
  );
});

test("statements are told apart by their first words", () => {
  const script =
    "begin; SET a = 1; SELECT pg_catalog.set_config('a', '', false); insert into t values (1); ROLLBACK TO s";
  const purposes = split("postgres", script).map((statement) => purposeOf(statement, POSTGRES_SYNTAX));
  expect(purposes).toEqual(["begin", "session", "session", "data", "schema"]);
  const indexes = split(
    "postgres",
    'create unique /**/ index concurrently i on t (a); CREATE INDEX "concurrently" ON t (a)',
  );
  expect(indexes.map((statement) => canRunInTransaction(statement, POSTGRES_SYNTAX))).toEqual([false, true]);
});

test.for([
  "CREATE ROLE a PASSWORD 'hunter2'",
  "CREATE USER a IDENTIFIED WITH x BY 'hunter2'",
  "CREATE ROLE a PASSWORD 'hunter2",
  "CREATE ROLE a PASSWORD\n'hunter2'",
])("an excerpt hides %s", (sql) => {
  expect(locate({ sql, file: "f.sql", line: 1 }, sql.length).excerpt).not.toContain("hunter2");
});
