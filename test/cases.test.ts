import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { inspect } from "../src/commands/inspect.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { parseCase, runCase } from "./support/schema-case.js";
import { transitionsOn } from "./support/transition.js";

const root = process.env.SCHEMAPLAN_TEST_CASES ?? join(import.meta.dirname, "cases");

describeOn(...ALL_ENGINES)("$dialect", async (engine) => {
  const state = engine.devUrl ?? "sqlite://:memory:";
  const { server } = (await inspect({ state, format: "json", config: false })).realm;
  const transitions = await transitionsOn(engine);
  const folder = join(root, engine.dialect);
  for (const file of readdirSync(folder)) {
    const schemaCase = parseCase(file.replace(/\.sql$/, ""), readFileSync(join(folder, file), "utf8"));
    const { product = server.product, version = 0 } = schemaCase.needs ?? {};
    const skip = product !== server.product || Number.parseFloat(server.version) < version;
    test.concurrent(schemaCase.name, { skip }, ({ onTestFinished }) =>
      runCase(transitions, schemaCase, onTestFinished),
    );
  }
});
