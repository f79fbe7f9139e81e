import { expect, test } from "vitest";
import { apply, checkpoint, down, drift, hash, plan, push } from "../../src/index.js";
import { describeOn } from "../support/engines.js";
import { project } from "../support/project.js";

/** Every server has this role, so the tests need not make one. */
const ROLE = "pg_monitor";
const DEFAULTS = ["TABLES", "SEQUENCES", "FUNCTIONS", "TYPES", "SCHEMAS"]
  .map((kind) => `ALTER DEFAULT PRIVILEGES GRANT ALL ON ${kind} TO ${ROLE};`)
  .join("");
const HELD = `
  SELECT name || ' ' || string_agg(privilege_type, ',') FROM (
    SELECT relname, relacl FROM pg_class WHERE oid >= 16384 UNION ALL SELECT proname, proacl FROM pg_proc WHERE oid >= 16384
    UNION ALL SELECT typname, typacl FROM pg_type UNION ALL SELECT nspname, nspacl FROM pg_namespace
  ) objects(name, acl), aclexplode(acl) WHERE grantee = '${ROLE}'::regrole GROUP BY name ORDER BY 1`;

describeOn("postgres")("a declared REVOKE", (engine) => {
  function start(schema: string) {
    const { cwd, write } = project({ "schema.sql": schema });
    const devUrl = process.env.SCHEMAPLAN_TEST_EMBEDDED ? undefined : engine.devUrl;
    const options = { cwd, dialect: "postgres" as const, devUrl };
    const sql = async () => (await plan(options)).files.map(({ content }) => content).join("");
    return { options, write, sql };
  }

  test("holds for every kind of new object, also after a checkpoint, and is planned once", async () => {
    const { options, sql } = start(`
      CREATE SCHEMA hr; CREATE TYPE hr.grade AS ENUM ('a');
      CREATE TABLE hr."Pay" (id int GENERATED ALWAYS AS IDENTITY); CREATE TABLE type (n int); CREATE SEQUENCE hr.badge;
      CREATE FUNCTION f(a int) RETURNS int RETURN 1; CREATE FUNCTION f(a text) RETURNS int RETURN 1;
      REVOKE ALL ON SCHEMA hr FROM ${ROLE}; REVOKE USAGE ON TYPE hr.grade FROM ${ROLE};
      REVOKE ALL ON hr."Pay", type FROM PUBLIC, ${ROLE}; GRANT SELECT ON type TO ${ROLE};
      REVOKE ALL ON ALL SEQUENCES IN SCHEMA hr FROM ${ROLE}; REVOKE EXECUTE ON FUNCTION f(IN a int) FROM ${ROLE};
      ALTER DEFAULT PRIVILEGES IN SCHEMA hr REVOKE ALL ON TABLES FROM ${ROLE}; CREATE TABLE hr.later (n int);`);
    expect(await sql()).toContain(`REVOKE ALL ON TABLE "hr"."Pay" FROM "${ROLE}", PUBLIC;`);
    expect(await sql()).toBe("");
    await checkpoint(options);
    expect(await sql()).toBe("");

    const { url, values } = await engine.database(DEFAULTS);
    await apply({ cwd: options.cwd, url, revisionsSchema: "history" });
    expect(await values(HELD)).toEqual(["f EXECUTE", "type SELECT"]);
  });

  test("reaches an existing object, and down does not grant it", async () => {
    const { options, write, sql } = start("CREATE TABLE pay (n int);");
    const { url, values } = await engine.database(DEFAULTS);
    await sql();
    await apply({ ...options, url });
    expect(await values(HELD)).toEqual([expect.stringMatching(/^pay INSERT/)]);

    write("schema.sql", `CREATE TABLE pay (n int); REVOKE ALL ON pay FROM ${ROLE};`);
    expect((await plan({ ...options, check: true })).changed).toBe(true);
    await sql();
    await apply({ ...options, url });
    expect(await values(HELD)).toEqual([]);
    await down({ ...options, url });
    expect(await values(HELD)).toEqual([]);

    write("schema.sql", "CREATE TABLE pay (n int);");
    expect(await sql()).toBe("");
  });

  test("is no difference from a live database that lacks the privilege", async () => {
    const { options, sql } = start(`CREATE TABLE pay (n int); REVOKE ALL ON pay FROM ${ROLE};`);
    const { url } = await engine.database();
    await sql();
    await apply({ ...options, url });
    expect((await drift({ ...options, url })).differences).toEqual([]);
    expect((await push({ ...options, url, yes: true })).changed).toBe(false);
  });

  test("from PUBLIC alone is a warning to a check, and is written by a plan", async () => {
    const { options, write, sql } = start("CREATE TABLE pay (n int);");
    await sql();
    write("schema.sql", "CREATE TABLE pay (n int); REVOKE ALL ON pay FROM PUBLIC;");
    expect(await plan({ ...options, check: true })).toMatchObject({
      changed: false,
      warnings: [expect.stringContaining("REVOKE")],
    });
    expect(await sql()).toContain('REVOKE ALL ON TABLE "public"."pay" FROM PUBLIC;');
  });

  test("is not made up from a grant that was taken back, whose role may be gone", async () => {
    const { options, write } = start("");
    write(
      "migrations/1_a.sql",
      `CREATE TABLE pay (n int); GRANT SELECT ON pay TO ${ROLE}; REVOKE ALL ON pay FROM ${ROLE};`,
    );
    await hash({ cwd: options.cwd });
    const { files } = await checkpoint(options);
    expect(files[0].content).not.toContain(ROLE);
  });

  test("an existing history table keeps its grants", async () => {
    const { options, write, sql } = start("CREATE TABLE a (n int);");
    const { url, values, query } = await engine.database();
    await sql();
    await apply({ ...options, url });
    await query(`GRANT SELECT ON schemaplan_revisions TO ${ROLE}`);
    write("schema.sql", "CREATE TABLE a (n int, m int);");
    await sql();
    await apply({ ...options, url });
    expect(await values(HELD)).toEqual(["schemaplan_revisions SELECT"]);
  });
});
