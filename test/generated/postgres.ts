import type { Choices } from "./choices.js";
import {
  type Column,
  condition,
  defaultOf,
  few,
  foreignKeysOf,
  integers,
  isRequired,
  keyable,
  list,
  namer,
  type Relation,
  relationsOf,
  type Schema,
  TEXTS,
  type Type,
  types,
  type Vocabulary,
  words,
} from "./schema.js";
import type { Grammar } from "./trial.js";

const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;

interface Scope {
  vocabulary: Vocabulary;
  tables: Relation[];
  nameOf(choose: Choices): string;
  hasSequence: boolean;
}

function build(root: Choices): Schema {
  const { statements, vocabulary, hasSequence } = foundations(root);
  const { tables, views } = relationsOf(root, vocabulary);
  const nameOf = namer([...tables, ...views].map(({ name }) => name));
  const scope = { vocabulary, tables, nameOf: (choose) => quote(nameOf(choose)), hasSequence };
  const relations = [...tables, ...views];
  const needsSchema = relations.some(({ schema }) => schema !== "public") || root.maybe("schema", 0.1);
  const beforeRows = [
    needsSchema && 'CREATE SCHEMA "my app"',
    ...statements,
    ...tables.flatMap((one) => table(one, scope)),
  ];
  const owner =
    hasSequence && root.pick("owner", [undefined, ...tables.filter(({ schema }) => schema === "public")], 0.4);
  const text = (value: string) => `'${value.replaceAll("'", "''")}'`;
  const counters = tables.flatMap((one) =>
    one.columns
      .filter(({ counts }) => counts)
      .map(({ name }) => `pg_get_serial_sequence(${text(one.sql)}, ${text(name)})`),
  );
  // A counter that lags behind its column would fail the next insertion.
  const probes = counters.map((sequence) => `SELECT nextval(${sequence}) > 3 AS ok`);
  const afterRows = [
    ...counters.map((sequence) => `SELECT setval(${sequence}, 3)`),
    owner && !owner.columns[0].counts && `ALTER SEQUENCE counter OWNED BY ${owner.sql}.${owner.columns[0].sql}`,
    ...tables.flatMap((one) => foreignKeys(one, scope)),
    ...views.map(view),
    ...relations.flatMap((one) => [...indexes(one, scope), ...behaviour(one, scope), ...annotations(one)]),
    ...root.some("reader", 2, 0.25).flatMap((choose, at) => reader(choose, `reader${at}`, relations)),
  ];
  if (afterRows.join().includes("FUNCTION touch")) {
    const body = root.pick("touch", ["RAISE 'fired; $$';", "RETURN NULL;"], 0.2);
    beforeRows.push(`CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $f$ BEGIN ${body} END $f$`);
  }
  return { tables, views, probes, beforeRows: beforeRows.filter(Boolean), afterRows: afterRows.filter(Boolean) };
}

/** The types, functions and sequences that tables can be built on. */
function foundations(root: Choices) {
  const [[mood], [amount], [pair], [same], [counter]] = ["enum", "domain", "composite", "function", "sequence"].map(
    (part) => root.some(part, 1, part === "composite" ? 0.25 : 0.5),
  );
  const labels = ["'a', 'b', 'it''s'", "'a', 'x', 'b', 'it''s'", "'a', 'b', 'it''s', 'y'", "'it''s', 'b', 'a'"];
  const argument = same?.pick("argument", ["n", "m"], 0.2);
  const bodies = [
    `LANGUAGE sql AS 'SELECT ${argument}'`,
    `LANGUAGE sql RETURN ${argument} + 0`,
    `LANGUAGE plpgsql AS $$ BEGIN RETURN ${argument}; END $$`,
    `LANGUAGE sql BEGIN ATOMIC SELECT ${argument}; END`,
  ];
  const statements = [
    same &&
      words(
        `CREATE FUNCTION same(${argument} ${same.pick("takes", ["bigint", "numeric"], 0.2)}`,
        `${same.clause("more", 0.2, ", k int DEFAULT 1")}) RETURNS ${same.pick("returns", ["int", "bigint"], 0.3)} IMMUTABLE`,
        same.clause("trait", 0.3, "STRICT", "COST 5", "SET search_path = ''"),
        same.pick("body", bodies),
      ),
    same?.clause("comment", 0.2, `COMMENT ON FUNCTION same IS ${TEXTS[1]}`, "REVOKE ALL ON FUNCTION same FROM PUBLIC"),
    mood && `CREATE TYPE "Mood" AS ENUM (${mood.pick("labels", labels)})`,
    amount &&
      words(
        `CREATE DOMAIN amount AS ${amount.pick("type", ["int", "bigint"], 0.3)}`,
        amount.clause("default", 0.3, "DEFAULT 1", "DEFAULT 2"),
        amount.clause(
          "check",
          0.5,
          "CHECK (VALUE > 0)",
          `CONSTRAINT low CHECK (${same ? "same(VALUE)" : "VALUE"} < 999)`,
        ),
      ),
    pair &&
      `CREATE TYPE pair AS (x ${pair.pick("x", ["int", "bigint", amount ? "amount" : "text"])}, y ${pair.pick("y", ["text", mood ? '"Mood"' : "varchar(9)"])})`,
    counter &&
      words(
        "CREATE SEQUENCE counter",
        counter.clause("option", 0.5, "AS int", "MAXVALUE 900 CYCLE", "MINVALUE 0 START 1"),
      ),
  ];

  const whole = types("integer", "int", "bigint", "smallint", ...(amount ? ["amount"] : []));
  const texts = types("text", "text", "varchar(40)", "varchar(60)");
  const other = (sql: string, ...values: string[]): Type => ({ sql, nature: "ordered", values });
  const families = {
    key: [...whole, ...texts.slice(0, 2)],
    number: [...whole, ...types("ordered", "numeric(8,2)", "float8"), texts[0]],
    word: [
      ...texts,
      ...types("text", "char(30)"),
      ...types("ordered", ...(mood ? ['"Mood"', '"Mood"', '"Mood"'] : [])),
    ],
    date: [...types("ordered", "date", "timestamp(0)", "timestamp"), texts[0]],
    document: [...types("opaque", "json"), ...types("ordered", "jsonb"), texts[0]],
    other: [
      other("bytea", "'\\x00'", "'\\x27'", "''"),
      other(amount ? "amount[]" : "int[]", "'{1}'", "'{1,2}'", "'{}'"),
      other(mood ? '"Mood"[]' : "text[]", "'{a}'", "'{a,b}'", "'{}'"),
      other(pair ? "pair" : "text", "'(1,a)'", "'(2,b)'", "'(3,)'"),
    ],
  };
  const vocabulary: Vocabulary = {
    quote,
    schemas: ["public", "my app"],
    viewKinds: ["view", "view", "materialized view"],
    types: (family) => families[family],
    wrappers: [(value) => `abs(${value})`, ...(same ? [1, 2].map(() => (value) => `same(${value})`) : [])],
  };
  return { statements, vocabulary, hasSequence: Boolean(counter) };
}

function table(relation: Relation, scope: Scope): string[] {
  const { choose, sql, primary, columns } = relation;
  const named = (part: Choices) => part.maybe("named", 0.4) && `CONSTRAINT ${scope.nameOf(part)}`;
  const key = (part: Choices, kind: string, members: Column[]) =>
    words(
      named(part),
      `${kind} (${list(members)})`,
      part.clause("option", 0.1, "WITH (fillfactor = 80)", members[0].family === "key" ? "" : "DEFERRABLE"),
    );
  const parts = [
    ...columns.map((one) => column(one, scope)),
    primary.length > 0 && key(choose.of("primary"), "PRIMARY KEY", primary),
    ...relation.uniques.map((members, at) => key(choose.of(`unique${at}`), "UNIQUE", members)),
    ...choose
      .some("check", 2, 0.2)
      .map((part) => words(named(part), `CHECK (${condition(part, columns, scope.vocabulary)})`)),
  ];
  const create = `TABLE ${sql} (\n  ${parts.filter(Boolean).join(",\n  ")}\n)`;
  const child = (suffix: string) => `"${relation.schema}".part_${relation.slot}${suffix}`;
  const by = integers(columns).find(
    (one) => one.slot === 0 && [primary, ...relation.uniques].every((key) => !key[0] || key.includes(one)),
  );
  const shape = choose.pick("shape", ["plain", "parent", "partitioned", "partitioned"], 0.2);
  if (shape === "partitioned" && by) {
    const cut = choose.pick("cut", [2, 3], 0.2);
    return [
      `CREATE ${create} PARTITION BY RANGE (${by.sql})`,
      `CREATE TABLE ${child("a")} PARTITION OF ${sql} FOR VALUES FROM (0) TO (${cut})`,
      `CREATE TABLE ${child("b")} PARTITION OF ${sql} ${choose.pick("rest", ["DEFAULT", `FOR VALUES FROM (${cut}) TO (9)`])}`,
      choose.clause("spare", 0.3, `CREATE TABLE ${child("c")} PARTITION OF ${sql} FOR VALUES FROM (10) TO (20)`),
    ];
  }
  const [excluded] = keyable(columns);
  return [
    words(
      "CREATE",
      choose.clause("unlogged", 0.02, "UNLOGGED"),
      create,
      choose.clause("options", 0.1, "WITH (fillfactor = 70)"),
    ),
    excluded && choose.clause("exclude", 0.05, `ALTER TABLE ${sql} ADD EXCLUDE (${excluded.sql} WITH =)`),
    shape === "parent" && `CREATE TABLE ${child("d")} (${choose.clause("extra", 0.5, "extra int")}) INHERITS (${sql})`,
  ];
}

function column(one: Column, { hasSequence }: Scope): string {
  const { choose, sql, type, computed } = one;
  if (computed) return `${sql} ${type.sql} GENERATED ALWAYS AS (${computed}) STORED`;
  const counters = [
    `${type.sql} GENERATED BY DEFAULT AS IDENTITY`,
    `${type.sql} GENERATED ALWAYS AS IDENTITY`,
    type.sql.replace("int", "serial"),
  ];
  const canCount = one.family === "key" && type.sql.endsWith("int") && !one.hasNull;
  const counter = canCount && choose.clause("counter", 0.3, ...counters);
  one.counts = Boolean(counter);
  if (counter) return `${sql} ${counter}`;
  const next = canCount && hasSequence && one.slot === 0 && choose.clause("next", 0.3, "DEFAULT nextval('counter')");
  const collation = type.nature === "text" && choose.clause("collation", 0.1, 'COLLATE "POSIX"');
  return words(sql, type.sql, collation, isRequired(one) && "NOT NULL", next || defaultOf(one));
}

function foreignKeys(relation: Relation, { tables, nameOf }: Scope): string[] {
  return foreignKeysOf(relation, tables, (from, to) => from.type.nature === to.type.nature).map(
    ({ choose, parent, key, columns, actions }) =>
      words(
        `ALTER TABLE ${relation.sql} ADD`,
        choose.maybe("named", 0.4) && `CONSTRAINT ${nameOf(choose)}`,
        `FOREIGN KEY (${list(columns)}) REFERENCES ${parent.sql} (${list(key)})`,
        actions,
        choose.clause("option", 0.2, "DEFERRABLE INITIALLY DEFERRED", "NOT VALID"),
      ),
  );
}

function view({ kind, sql, query, choose }: Relation): string {
  const options = kind === "view" && choose.clause("options", 0.1, "WITH (security_barrier = true)");
  return words(`CREATE ${kind.toUpperCase()}`, sql, options, "AS", query);
}

function indexes({ choose, kind, sql, columns }: Relation, { nameOf, vocabulary }: Scope): string[] {
  if (kind === "view" || keyable(columns).length === 0) return [];
  return choose.some("index", 2, 0.3).map((index) => {
    const keys = few(index, keyable(columns)).map((key, at) =>
      index.pick(
        `key${at}`,
        [key.sql, `${key.sql} DESC NULLS LAST`, `(${condition(index.of(at), [key], vocabulary)})`],
        0.3,
      ),
    );
    return words(
      "CREATE",
      choose.pick("shape", ["plain", "parent", "partitioned", "partitioned"], 0.2) === "plain" &&
        !keys.join().includes("(") &&
        index.clause("unique", 0.2, "UNIQUE"),
      "INDEX",
      index.maybe("named", 0.7) && nameOf(index),
      `ON ${sql} (${keys.join(", ")})`,
      index.clause("include", 0.1, `INCLUDE (${columns.at(-1).sql})`),
      index.maybe("where", 0.2) && `WHERE ${condition(index.of("where"), columns, vocabulary)}`,
    );
  });
}

/** Triggers, policies, rules and statistics. A trigger that a migration sets off fails it, or loses the row. */
function behaviour({ choose, kind, sql, columns }: Relation, { vocabulary, nameOf }: Scope): string[] {
  const stored = columns.filter(({ computed }) => !computed);
  if (kind === "materialized view" || stored.length === 0) return [];
  const triggers = choose.some("trigger", 2, 0.15).map((part) => {
    const of = kind === "table" ? [`UPDATE OF ${part.pick("column", stored).sql}`] : [];
    const fields = stored.map((one) => ({ ...one, sql: `NEW.${one.sql}` }));
    return words(
      `CREATE TRIGGER ${nameOf(part)}`,
      kind === "view" ? "INSTEAD OF" : part.pick("timing", ["BEFORE", "AFTER"]),
      `${part.pick("event", ["INSERT", "INSERT OR UPDATE", ...of])} ON ${sql} FOR EACH ROW`,
      kind === "table" && part.maybe("when", 0.3) && `WHEN (${condition(part.of("when"), fields, vocabulary)})`,
      "EXECUTE FUNCTION touch()",
    );
  });
  if (kind === "view") return triggers;
  const two = keyable(stored).slice(0, 2);
  return [
    ...triggers,
    choose.clause("security", 0.1, `ALTER TABLE ${sql} ENABLE ROW LEVEL SECURITY`),
    ...choose
      .some("policy", 1, 0.15)
      .map((part) =>
        words(
          `CREATE POLICY ${nameOf(part)} ON ${sql}`,
          part.clause("for", 0.4, "FOR SELECT", "AS RESTRICTIVE"),
          `USING (${condition(part, columns, vocabulary)})`,
        ),
      ),
    ...choose
      .some("rule", 1, 0.04)
      .map(
        (part) =>
          `CREATE RULE ${nameOf(part)} AS ON DELETE TO ${sql} DO ALSO SELECT OLD.${part.pick("column", stored).sql}`,
      ),
    ...choose
      .some("statistics", two.length - 1, 0.05)
      .map((part) => `CREATE STATISTICS ${nameOf(part)} ON ${list(two)} FROM ${sql}`),
  ];
}

function annotations({ choose, kind, sql, columns }: Relation): string[] {
  const comment = (part: Choices, subject: string) =>
    part.clause("comment", 0.08, ...TEXTS.map((text) => `COMMENT ON ${subject} IS ${text}`));
  return [
    comment(choose, `${kind.toUpperCase()} ${sql}`),
    choose.clause(
      "grant",
      0.1,
      `GRANT SELECT ON ${sql} TO PUBLIC`,
      `GRANT SELECT, INSERT ON ${sql} TO pg_monitor WITH GRANT OPTION`,
    ),
    ...columns.flatMap((one, at) => {
      const part = choose.of(`note${at}`);
      return [
        comment(part, `COLUMN ${sql}.${one.sql}`),
        part.clause("grant", 0.03, `GRANT SELECT (${one.sql}) ON ${sql} TO PUBLIC`),
      ];
    }),
  ];
}

/** A function that depends on a table or view, and perhaps a view that depends on it in turn. */
function reader(choose: Choices, name: string, relations: Relation[]): string[] {
  const source = choose.pick("source", relations);
  if (!source?.columns[0]) return [];
  const { sql } = choose.pick("column", source.columns);
  const definition = choose.pick("form", [
    `bigint LANGUAGE sql BEGIN ATOMIC SELECT count(${sql}) FROM ${source.sql}; END`,
    `bigint LANGUAGE sql AS $f$ SELECT count(${sql}) FROM ${source.sql} $f$`,
    `SETOF ${source.sql} LANGUAGE sql AS $f$ SELECT * FROM ${source.sql} $f$`,
  ]);
  return [
    `CREATE FUNCTION ${name}() RETURNS ${definition}`,
    choose.clause("view", 0.4, `CREATE VIEW ${name}_view AS SELECT count(*) AS total FROM ${name}()`),
  ];
}

export const postgres: Grammar = {
  build,
  asText: (column) => `${column}::text COLLATE "C"`,
  empty: (connection) =>
    connection.query(`DROP SCHEMA IF EXISTS "my app" CASCADE; DROP SCHEMA public CASCADE; CREATE SCHEMA public`),
  load: (connection, statements) =>
    connection.query(
      statements.map((sql) => sql.replace(/^(INSERT .*?) VALUES/s, "$1 OVERRIDING SYSTEM VALUE VALUES")).join(";\n"),
    ),
};
