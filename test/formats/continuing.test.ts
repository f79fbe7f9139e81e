import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DIALECTS } from "../../src/dialects/registry.js";
import { draftedMigrations, renderFiles } from "../../src/format/append.js";
import {
  apply,
  diff,
  down,
  hash,
  importMigrations,
  init,
  newMigration,
  plan,
  status,
  validate,
} from "../../src/index.js";
import { assemblePlan } from "../../src/plan/assemble.js";
import { SQLITE_SYNTAX } from "../../src/sql/sqlite/syntax.js";
import { failure, versions } from "../deploy/support.js";
import { describeOn } from "../support/engines.js";
import { create, drop, inMemory, letters, projectWith, SAMPLES, sqlOf } from "./support.js";

const NEXT = {
  atlas: /^\d{14}_d\.sql$/,
  plain: /^11_d\.sql$/,
  "up-down": /^11-d\.sql$/,
  "sql-migrate": /^11_d\.sql$/,
  goose: /^11_d\.sql$/,
  dbmate: /^\d{14}_d\.sql$/,
  "golang-migrate": /^11_d\.up\.sql 11_d\.down\.sql$/,
  flyway: /^V1\.11__d\.sql U1\.11__d\.sql U1\.11__d\.sql\.conf$/,
  prisma: /^\d{14}_d\/migration\.sql$/,
  drizzle: /^0002_d\.sql meta\/_journal\.json$/,
};

const AWKWARD = {
  postgres: [
    "CREATE FUNCTION f() RETURNS text AS $$\nBEGIN\n  RETURN '${x}';\nEND;\n$$ LANGUAGE plpgsql",
    "SELECT 'a --b'",
  ],
  mysql: ["CREATE PROCEDURE p()\nBEGIN\n  IF 1 THEN SELECT 1; END IF;\nEND", "SELECT 1"],
};

describe.each(Object.entries(SAMPLES))("%s", (format, files) => {
  test.each(Object.entries(AWKWARD))(
    "reads back the bodies and modes that it writes for %s",
    async (dialect, statements) => {
      const { directory } = inMemory(files);
      const steps = [{ comment: "Odd", statements, transaction: "none" }];
      const drafts = await renderFiles(directory, [assemblePlan("", steps, steps)], DIALECTS[dialect].syntax);
      const { up, down } = draftedMigrations(directory, drafts)[0].read(DIALECTS[dialect].syntax);
      expect([sqlOf(up), up.txMode, sqlOf(down), down.txMode]).toEqual([statements, "none", statements, "none"]);
    },
  );

  describeOn("sqlite")("on $dialect", (engine) => {
    test("is applied, continued and undone in place, and a sum changes nothing but what is checked", async () => {
      const { cwd, write } = projectWith(files, { "schema.sql": [..."abcd"].map(create).join("") });
      const db = await engine.database();
      const options = { cwd, url: db.url };
      if (format === "atlas") await hash({ cwd });
      expect(await validate({ cwd })).toMatchObject({ valid: true, summed: format === "atlas" });
      await apply({ ...options, count: 2 });
      expect(await letters(db)).toBe("ab");

      const planned = await plan({ ...options, name: "d" });
      expect(planned.files.map(({ path }) => path.replace(/.*?migrations\//, "")).join(" ")).toMatch(NEXT[format]);
      expect(planned.warnings.join()).toMatch(format === "drizzle" ? /snapshots/ : /^$/);
      expect(existsSync(join(cwd, "migrations/atlas.sum"))).toBe(format === "atlas");
      const order = versions((await status(options)).migrations);
      await hash({ cwd });
      await newMigration({ cwd });
      expect(versions((await status(options)).migrations)).toEqual([...order, expect.any(String)]);

      await apply(options);
      expect(await letters(db)).toBe("abcd");
      expect(await diff({ cwd, from: "migrations", dialect: "sqlite" })).toMatchObject({ changed: false });
      await down({ ...options, all: true, yes: true });
      expect(await letters(db)).toBe("");
      write(`migrations/${Object.keys(files)[0]}`, "-- edited");
      expect(await validate({ cwd })).toMatchObject({ valid: false });
    });

    test("is imported in its order, with its ways back", async () => {
      const { cwd, list } = projectWith(files);
      await hash({ cwd });
      await importMigrations({ cwd, to: "ours" });
      const db = await engine.database();
      const options = { cwd, url: db.url, dir: "ours", dirFormat: "atlas" } as const;
      expect(list("ours")).toHaveLength(4);
      await apply({ ...options, count: 2 });
      expect(await letters(db)).toBe("ab");
      await down({ ...options, yes: !JSON.stringify(files).includes("DROP") });
      expect(await letters(db)).toBe("a");
      await failure(importMigrations({ cwd, to: "ours" }), "INVALID_OPTION");
    });
  });
});

test("import keeps the SQL as it is written, and ends what only a marker ended", async () => {
  const text =
    "-- Why\n-- +goose NO TRANSACTION\n-- +goose Up\n-- +goose StatementBegin\nSELECT  a #> b -- ;\n-- +goose StatementEnd\nSELECT 2;\n-- +goose Down\nSELECT 3;\n";
  const { cwd, read } = projectWith({ "7_x.sql": text });
  await importMigrations({ cwd, to: "ours" });
  expect(read("ours/7_x.sql")).toBe(`-- schemaplan:origin {"format":"goose","name":"7_x.sql"}
-- atlas:txmode none

-- Why
SELECT  a #> b -- ;
;
SELECT 2;

-- schemaplan:down
-- -- atlas:txmode none
--
-- SELECT 3;
`);
});

test("a name with words before its number is continued, and one that nothing could follow is refused", async () => {
  const next = async (name: string, text: string) =>
    (await renderFiles(inMemory({ [name]: text }).directory, [assemblePlan("x", [], undefined)], SQLITE_SYNTAX))[0]
      .name;
  expect(await next("changes-1700000000.sql", "-- +migrate Up\n")).toMatch(/^changes-\d{10}_x\.sql$/);
  await expect(next("99_a.sql", "-- migrate:up\n")).rejects.toThrow(/would sort after "99"/);
});

describeOn("sqlite")("on $dialect", (engine) => {
  test("Flyway's baseline starts a new database, and a repeatable migration runs again when it changes", async () => {
    const view = (value: number) => `DROP VIEW IF EXISTS v; CREATE VIEW v AS SELECT ${value};`;
    const { cwd, write } = projectWith({ "V1__a.sql": create("x"), "B1__a.sql": create("a"), "R__v.sql": view(1) });
    const db = await engine.database();
    const options = { cwd, url: db.url };
    expect(versions((await apply(options)).applied)).toEqual(["B1", "R__v"]);
    write("migrations/V2__b.sql", create("b"));
    write("migrations/U2__b.sql", drop("b"));
    write("migrations/R__v.sql", view(2));
    expect(versions((await apply(options)).applied)).toEqual(["2", "R__v"]);
    expect((await apply(options)).applied).toEqual([]);
    expect(versions((await down(options)).undone)).toEqual(["2"]);
    expect([await letters(db), await db.values("SELECT * FROM v")]).toEqual(["a", ["2"]]);
  });

  test("a plan that a repeatable migration would override is not written", async () => {
    const files = { "V1__a.sql": create("a"), "R__v.sql": "DROP VIEW IF EXISTS v; CREATE VIEW v AS SELECT 1;" };
    const { cwd, write } = projectWith(files, { "schema.sql": `${create("a")}CREATE VIEW v AS SELECT 2;` });
    expect((await failure(plan({ cwd, dialect: "sqlite" }), "PROOF_FAILED")).message).toContain("repeatable");
    write("schema.sql", `${create("a")}${create("b")}CREATE VIEW v AS SELECT 1;`);
    expect(await plan({ cwd, dialect: "sqlite" })).toMatchObject({ written: true });
  });

  test("init beside migrations starts from the schema that they make", async () => {
    const { cwd } = projectWith(SAMPLES.goose);
    await init({ cwd, dialect: "sqlite" });
    expect(await plan({ cwd })).toMatchObject({ changed: false });
  });

  test("a check that is not true stops its migration", async () => {
    const guarded = `-- atlas:txtar\n\n-- checks.sql --\nSELECT NOT EXISTS (SELECT 1 FROM a);\n-- migration.sql --\n${drop("a")}`;
    const { cwd } = projectWith({ "1_a.sql": `${create("a")}INSERT INTO a VALUES (1);`, "2_b.sql": guarded });
    const db = await engine.database();
    expect((await failure(apply({ cwd, url: db.url }), "CHECK_FAILED")).location.line).toBe(4);
    await db.load("DELETE FROM a");
    await apply({ cwd, url: db.url });
    expect(await letters(db)).toBe("");
  });

  test("another tool's directory is a state wherever it is, and validate reads it when it has no sum", async () => {
    const { cwd, write } = projectWith(SAMPLES.goose, { "schema.sql": [..."abc"].map(create).join("") });
    expect(await diff({ cwd, dir: "other", from: "migrations", dialect: "sqlite" })).toMatchObject({ changed: false });
    write("migrations/11_d.sql", create("d"));
    await failure(validate({ cwd }), "INVALID_MIGRATION");
  });
});
