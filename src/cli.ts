#!/usr/bin/env node
import { subscribe } from "node:diagnostics_channel";
import { fileURLToPath } from "node:url";
import { closeCodeCache, requireCompiled } from "./cli/code-cache.js";
import { avoidInlining, delayWasmOptimization } from "./cli/v8-flags.js";

// Node 21 and later have this. Without it, pg loads all of `fetch` to learn that it is not on Cloudflare.
if (!("navigator" in globalThis)) Object.assign(globalThis, { navigator: { userAgent: "Node.js" } });

subscribe("schemaplan:planning", avoidInlining);
subscribe("schemaplan:pglite", () => {
  closeCodeCache();
  delayWasmOptimization();
});

// scripts/bundle.js builds this file from cli/main.ts.
const program = fileURLToPath(new URL("./cjs/main.cjs", import.meta.url));
const { main } = requireCompiled(program) as typeof import("./cli/main.js");

process.exitCode = await main(process.argv.slice(2));
