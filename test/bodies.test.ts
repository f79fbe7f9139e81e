import { expect, test } from "vitest";
import { checkpoint, hash, plan, push } from "../src/index.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { project } from "./support/project.js";

interface Case {
  /** Unchanged by the plan. */
  kept?: string;
  /** By default a table loses its column `email`. */
  from?: string;
  to?: string;
  options?: object;
  refused?: RegExp;
  warned?: RegExp[];
}

const WIDE = "CREATE TABLE users (id int, email text);";
const NARROW = "CREATE TABLE users (id int);";
const sql = (name: string, body: string, head = "() RETURNS void") =>
  `CREATE FUNCTION ${name}${head} LANGUAGE sql AS $$${body}$$;`;
const plpgsql = (name: string, body: string, head = "() RETURNS void") =>
  `CREATE FUNCTION ${name}${head} LANGUAGE plpgsql AS $$${body}$$;`;

const CASES: Record<string, Record<string, Case>> = {
  postgres: {
    "old bodies that lose a column": {
      kept: `${sql("a", "SELECT email FROM users")}
        ${plpgsql("b", "DECLARE v users.email%TYPE; BEGIN END")}
        CREATE PROCEDURE c() LANGUAGE sql SET search_path = '' AS 'INSERT INTO public.users (email) VALUES (NULL)';`,
      refused: /breaks function "public"."a": column "email".*\n.*"b": .*email.*\n.*procedure "public"."c"/,
    },
    "old bodies that lose a table, a function, a value and a view's column": {
      kept: `${sql("a", "SELECT 1 FROM t")} ${sql("b", "SELECT f(1)")} ${sql("c", "SELECT 'sad'::mood")} ${sql("d", "SELECT y FROM v")}`,
      from: `CREATE SCHEMA app; CREATE TABLE app.t (n int); ${sql("f", "", "(int) RETURNS void")}
        CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE VIEW v AS SELECT 1 AS x, 2 AS y;`,
      to: "CREATE TYPE mood AS ENUM ('glad'); CREATE VIEW v AS SELECT 1 AS x;",
      refused: /"a": relation "t".*\n.*"b": function f.*\n.*"c": .*"sad"\n.*"d": column "y"/,
    },
    "a new body that names a column which is renamed away": {
      to: `CREATE TABLE users (id int, mail text); ${sql("a", "SELECT u.email FROM users u")}`,
      options: { rename: ["users.email=mail"] },
      refused: /breaks function "public"."a": column u.email/,
    },
    "names that no file defines": {
      from: WIDE,
      to: `${sql("a", "SELECT id FROM auth.users")} ${plpgsql("b", "DECLARE v host.id%TYPE; BEGIN END")}`,
      warned: [/"a" fails .*auth.users/, /"b" fails .*host/],
    },
    "what the server cannot check, and what was broken before": {
      kept: `${sql("a", "SELECT email FROM users", "(anyelement) RETURNS void")}
        ${plpgsql("b", "BEGIN new.email = NULL; RETURN new; END", "() RETURNS trigger")}
        CREATE TRIGGER b BEFORE INSERT ON users FOR EACH ROW EXECUTE FUNCTION b();
        ${plpgsql("c", "BEGIN PERFORM id FROM users END")}`,
      warned: [/"a" seems to use column "email"/, /"b" seems to use column "email"/, /"c" fails .*as it did before/],
    },
    "sound bodies": {
      kept: `CREATE SCHEMA app; CREATE TABLE app.mail (email text);
        ${sql("a", "SELECT mail.email FROM users, mail")} ${plpgsql("b", "BEGIN PERFORM m.email FROM users, app.mail m; END")}
        ${sql("c", "SELECT email FROM mail", "() RETURNS void SET search_path = app")}`,
    },
  },
  sqlite: {
    "an old view and triggers that lose a column": {
      kept: `CREATE TABLE log (line text); CREATE VIEW a AS SELECT email FROM users;
        CREATE TRIGGER b AFTER UPDATE ON users BEGIN INSERT INTO log VALUES (old.email); END;
        CREATE TRIGGER c AFTER DELETE ON log BEGIN INSERT INTO users (email) VALUES (1); END;
        CREATE TRIGGER sound AFTER UPDATE ON users BEGIN SELECT new.id; END;`,
      refused: /^(The plan breaks (view "a"|trigger "[bc]").*email\n?){3}$/,
    },
    "a trigger that names what no file defines": {
      to: `${NARROW} CREATE TRIGGER a AFTER INSERT ON users BEGIN DELETE FROM elsewhere; END;
        CREATE TRIGGER b AFTER INSERT ON users BEGIN SELECT custom(new.id); END;`,
      warned: [/"a" .*fails .*elsewhere/],
    },
  },
  mysql: {
    "an excluded view and trigger that lose a column": {
      from: `${WIDE} CREATE VIEW a AS SELECT email FROM users;
        CREATE TRIGGER b BEFORE INSERT ON users FOR EACH ROW SET NEW.email = NULL;`,
      options: { exclude: ["a", "users.b"] },
      refused: /^(The plan breaks (view "a"|trigger "b".*"email").*\n?){2}$/,
    },
    "a routine that seems to use a column": {
      kept: "CREATE PROCEDURE a() SELECT email FROM users; CREATE PROCEDURE b() SELECT id FROM users;",
      warned: [/"a" seems to use column "email"/],
    },
  },
};

describeOn(...ALL_ENGINES)("$dialect", (engine) => {
  const { dialect } = engine;
  const devUrl = process.env.SCHEMAPLAN_TEST_EMBEDDED ? undefined : engine.devUrl;

  test.for(Object.entries(CASES[dialect]))("%s", async ([, one]) => {
    const { kept = "", from = WIDE, to = NARROW, refused, warned = [] } = one;
    const unchecked = dialect === "postgres" ? "SET check_function_bodies = off;" : "";
    const { cwd, list } = project({ "migrations/1_a.sql": unchecked + from + kept, "schema.sql": to + kept });
    await hash({ cwd });
    const planned = plan({ cwd, dialect, devUrl, ...one.options });
    if (refused) {
      await expect(planned).rejects.toMatchObject({ code: "PROOF_FAILED", message: expect.stringMatching(refused) });
      return expect(list()).toEqual(["1_a.sql", "atlas.sum"]);
    }
    expect((await planned).warnings).toEqual(warned.map((pattern) => expect.stringMatching(pattern)));
  });

  if (dialect !== "postgres") return;
  const TYPO = `${NARROW}\r\n${plpgsql("f", "\r\nBEGIN\r\n  PERFORM 1;\r\n  RETRUN;\r\nEND")}`;

  test("push points at a syntax error in the user's file, and changes nothing", async () => {
    const { cwd } = project({ "schema.sql": TYPO });
    const { url, values } = await engine.database();
    await expect(push({ cwd, url, devUrl, yes: true })).rejects.toMatchObject({
      message: 'The body of function "public"."f" has a syntax error: syntax error at or near "RETRUN"',
      location: { file: expect.stringMatching(/schema.sql$/), line: 5, excerpt: "  RETRUN;" },
    });
    expect(await values("SELECT to_regclass('users')")).toEqual(["null"]);
  });

  test("a checkpoint takes the bodies as they are", async () => {
    const { cwd } = project({ "schema.sql": TYPO });
    await plan({ cwd, dialect, devUrl, verify: false });
    expect((await checkpoint({ cwd, dialect, devUrl })).files[0].content).toContain("RETRUN");
  });
});
