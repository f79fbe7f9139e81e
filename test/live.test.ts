import { test } from "vitest";
import { inspect } from "../src/index.js";
import { ALL_ENGINES, describeOn } from "./support/engines.js";
import { readLiveCases, runLiveCase } from "./support/live-case.js";

describeOn(...ALL_ENGINES)("$dialect", (engine) => {
  const product = async () => (await inspect({ state: engine.devUrl, config: false })).realm.server.product;
  for (const liveCase of readLiveCases(engine.dialect)) {
    test.concurrent(liveCase.name, async ({ onTestFinished, skip }) => {
      skip(liveCase.needs !== undefined && liveCase.needs !== (await product()), `needs ${liveCase.needs}`);
      await runLiveCase(engine, liveCase, onTestFinished);
    });
  }
});
