import fc from "fast-check";
import { expect, test } from "vitest";
import { DIALECTS } from "../src/dialects/registry.js";
import { anchorEdits, applyEdits, ownStatementsAmong } from "../src/execute/script-edits.js";
import { expectationComment, expectationsAbove } from "../src/format/annotations.js";
import { formatExpectation } from "../src/plan/expectation.js";
import { splitStatements } from "../src/sql/split.js";

const split = (text: string, syntax = DIALECTS.postgres.syntax) => splitStatements({ text, file: "1.sql" }, syntax);

test("an expectation reads as a person would write it", () => {
  const columns = [
    { name: "id", detail: "integer" },
    { name: "net price", detail: "numeric(10,2)" },
  ];
  expect(
    formatExpectation({ kind: "materialized view", path: ["public", "sale"], facts: { columns, filled: [] } }),
  ).toBe('materialized view public.sale; columns: id integer, "net price" numeric(10,2); filled');
});

test("any names come back from a file as they went in, and stay inside the comment", () => {
  const pieces = fc.constantFrom(..."aZ_9 ,;:.\"'\\\n\r()[]é$`{\u2028\0", "columns", ", ", "; ", "-- ");
  const name = fc.string({ unit: pieces, maxLength: 12 });
  const fact = fc.record({ name, detail: name }, { requiredKeys: ["name"], noNullPrototype: true });
  const facts = fc.record(
    { columns: fc.array(fact, { maxLength: 30 }), "check names": fc.array(fact) },
    { noNullPrototype: true },
  );
  const expectation = fc.record(
    { kind: fc.constantFrom("table", "foreign table"), path: fc.array(name, { minLength: 1 }), facts },
    { noNullPrototype: true },
  );
  fc.assert(
    fc.property(
      fc.array(expectation, { maxLength: 2 }),
      fc.constantFrom(...Object.values(DIALECTS)),
      (all, { syntax }) => {
        const comments = all.map((one) => expectationComment(formatExpectation(one))).join("");
        const statements = split(`-- Rebuild\n${comments}--   a note\nSELECT 1;`, syntax);
        expect(statements.map(({ sql }) => sql)).toEqual(["SELECT 1"]);
        expect(expectationsAbove(statements[0])).toEqual(all);
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test("a damaged line is an error, with its place", () => {
  const [statement] = split("-- schemaplan:expects table t; columns (a)\nDROP TABLE t;");
  expect(() => expectationsAbove(statement)).toThrow(
    expect.objectContaining({ code: "INVALID_MIGRATION", location: { file: "1.sql", line: 2 } }),
  );
});

test("edits follow their statements when a half-run file is corrected", () => {
  const statements = split("DROP VIEW v; CREATE VIEW v AS SELECT oops; SELECT 1;");
  const edits = anchorEdits(
    [
      { at: 0, type: "before", statements: ["SAVE"] },
      { at: 1, type: "replace", text: "CREATE", replacement: "CREATE $& AS" },
      { at: 2, type: "after", statements: ["RESTORE"] },
    ],
    statements,
  );
  const corrected = split("DROP VIEW v; CREATE VIEW v AS SELECT 2; SELECT 0; SELECT 1;");
  expect(applyEdits(corrected, edits).map(({ sql }) => sql)).toEqual([
    "SAVE",
    "DROP VIEW v",
    "CREATE $& AS VIEW v AS SELECT 2",
    "SELECT 0",
    "SELECT 1",
    "RESTORE",
  ]);
  expect([1, 2, 3].map((count) => ownStatementsAmong(count, statements, edits).length)).toEqual([0, 1, 2]);
});
