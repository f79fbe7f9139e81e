// Tunes V8's optimizer for a process that ends within seconds. Flags hold for the whole process, which is why the
// library leaves them alone.
import { createRequire } from "node:module";

let avoidsInlining = false;
let runningLoads = 0;

function setFlag(flag: string): void {
  (createRequire(import.meta.url)("node:v8") as typeof import("node:v8")).setFlagsFromString(flag);
}

/**
 * Reading and comparing schemas is spread over many functions. With inlining, their code takes so long to compile that it
 * comes too late, and it occupies a core that the database could use.
 */
export function avoidInlining(): void {
  avoidsInlining = true;
  setFlag("--no-turbo-inlining");
}

/** V8 would take longer to optimize PGlite than a plan spends in it, so it waits until a function has run for a second. */
export function delayWasmOptimization(): void {
  setFlag("--wasm-tiering-budget=2000000000");
}

/** Suspends `avoidInlining`, because V8 refuses bytecode that was made under other flags: both ours and Node's own. */
export function withDefaultFlags<Result>(load: () => Result): Result {
  if (runningLoads++ === 0 && avoidsInlining) setFlag("--turbo-inlining");
  try {
    return load();
  } finally {
    if (--runningLoads === 0 && avoidsInlining) avoidInlining();
  }
}
