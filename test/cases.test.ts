import { test } from "vitest";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { readCases, runCase, runsOn } from "./support/schema-case.js";
import { transitionsOn } from "./support/transition.js";

describeOn(...ALL_ENGINES)("$dialect", async (engine) => {
  const transitions = await transitionsOn(engine);
  for (const schemaCase of readCases(engine.dialect)) {
    test.concurrent(schemaCase.name, async ({ onTestFinished, skip }) => {
      skip(!runsOn(schemaCase, await transitions.server()), `needs ${schemaCase.needs?.product}`);
      await runCase(transitions, schemaCase, onTestFinished);
    });
  }
});
