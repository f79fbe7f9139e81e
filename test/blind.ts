// `npm run blind` tests the schema cases themselves. It hides one attribute at a time from the inspector, so that the
// product plans without it and cannot see that it is missing. The comparison with a direct load must then fail a case.
import { expect, onTestFinished, test, vi } from "vitest";
import { DIALECTS } from "../src/dialects/registry.js";
import type { DialectName } from "../src/schema/model.js";
import { ALL_ENGINES, describeOn, temporaryFolder } from "./support/engines.js";
import { readCases, runCase, runsOn } from "./support/schema-case.js";
import { transitionsOn } from "./support/transition.js";

/** The SQL that gives the attribute, by which the cases are chosen, and the object as it is without the attribute. */
type Blinding = [sql: RegExp, blind: (object) => object];

const without = (kind: string, field: string) => (object) =>
  object.kind === kind ? Object.fromEntries(Object.entries(object).filter(([key]) => key !== field)) : object;

const BLINDINGS: Record<DialectName, Blinding[]> = {
  postgres: [
    [/WITH CHECK/, without("policy", "withCheck")],
    [
      /SECURITY DEFINER/,
      (object) =>
        object.traits ? { ...object, traits: object.traits.filter((trait) => trait !== "SECURITY DEFINER") } : object,
    ],
    [/MATCH FULL/, without("foreign key", "matchFull")],
    [/FORCE ROW LEVEL SECURITY/, without("table", "forceRowSecurity")],
    [/INCLUDE/, without("index", "include")],
  ],
  mysql: [
    [/ON UPDATE CURRENT_TIMESTAMP/, without("column", "onUpdate")],
    [/CHECK OPTION/, without("view", "checkOption")],
    [/ON COMPLETION PRESERVE/, without("event", "preserve")],
  ],
  sqlite: [
    [/INITIALLY DEFERRED/, without("foreign key", "deferred")],
    [/NOT NULL ON CONFLICT/, without("column", "notNullConflict")],
    [/COLLATE/, without("column", "collation")],
  ],
};

describeOn(...ALL_ENGINES)("$dialect", async (engine) => {
  const dialect = DIALECTS[engine.dialect];
  const { inspect } = dialect;
  let blind: Blinding[1] | undefined;
  dialect.inspect = async (...args) => {
    const realm = await inspect(...args);
    return blind ? { ...realm, objects: realm.objects.map(blind) } : realm;
  };

  for (const [sql, blinding] of BLINDINGS[engine.dialect]) {
    // Scratch databases and the cache remember Realms, so the runs with and without the attribute share neither.
    const [sighted, blinded] = [await transitionsOn(engine), await transitionsOn(engine)];

    test(`a case fails when the inspector overlooks ${sql.source}`, async () => {
      const run = (schemaCase, mode: typeof blind) => {
        blind = mode;
        vi.stubEnv("SCHEMAPLAN_CACHE_DIR", temporaryFolder());
        return runCase(mode ? blinded : sighted, schemaCase, onTestFinished);
      };
      const server = await sighted.server();
      const cases = readCases(engine.dialect).filter((one) => runsOn(one, server) && sql.test(one.from + one.to));
      for (const schemaCase of cases) {
        const error = await run(schemaCase, blinding).catch((failure) => failure);
        if (!error?.message.startsWith("The catalog is not that of a direct load")) continue;
        // The failure counts only if the case passes otherwise.
        await run(schemaCase, undefined);
        return console.log(`${schemaCase.name}: ${error.message}`);
      }
      expect.fail(`The catalog readers noticed nothing in ${cases.length} cases. Add a case, or extend the readers.`);
    });
  }
});
