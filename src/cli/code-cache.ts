// Keeps V8's bytecode for the command's own chunks between runs, since compiling them is a quarter of a short command.
// Node 22 has `module.enableCompileCache`, but Node 20 does not, and it leaves out functions compiled on first call.

import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { Script } from "node:vm";
import { cacheFolder, digestOf, fileStamp, readSealed, writeSealed } from "../util/cache.js";
import { withDefaultFlags } from "./v8-flags.js";

const KEPT_MS = 30 * 86_400_000;

interface Chunk {
  readonly script: Script;
  readonly stamp: string;
  readonly module: { exports: unknown };
}

const chunks = new Map<string, Chunk>();
/** Where the chunks are to be saved, if any was compiled anew. */
let staleFolder: string | undefined;
let isClosed = false;

/** Saves what has been compiled so far, and nothing later. V8 refuses bytecode that was made under other flags. */
export function closeCodeCache(): void {
  const folder = isClosed ? undefined : staleFolder;
  if (folder) withDefaultFlags(() => save(folder));
  isClosed = true;
}

/** Like `require`, for a CommonJS bundle whose chunks have no `import()`. Packages are left to Node's own loader. */
export function requireCompiled(entry: string): unknown {
  const requirePackage = createRequire(entry);
  const { NODE_DISABLE_COMPILE_CACHE, NODE_V8_COVERAGE } = process.env;
  const folder = NODE_DISABLE_COMPILE_CACHE || NODE_V8_COVERAGE ? undefined : privateFolder(entry);
  if (!folder) return withDefaultFlags(() => requirePackage(entry));

  const load = (filename: string): unknown => {
    const loaded = chunks.get(filename);
    if (loaded) return loaded.module.exports;
    // V8 checks neither that the bytecode is whole nor that it was made from this text, so the seal does both.
    const stamp = fileStamp(filename);
    const cachedData = readSealed(join(folder, basename(filename)), stamp);
    const source = `(function (exports, require, module, __filename) {${readFileSync(filename, "utf8")}\n})`;
    const script = new Script(source, { filename, cachedData });
    if (!cachedData || script.cachedDataRejected) staleFolder = folder;
    const module = { exports: {} };
    chunks.set(filename, { script, stamp, module });
    const require = (id: string): unknown =>
      withDefaultFlags(() => (id.startsWith(".") ? load(join(dirname(filename), id)) : requirePackage(id)));
    script.runInThisContext()(module.exports, require, module, filename);
    return module.exports;
  };
  // A run that needs a new chunk has probably called new functions in the others too, so all are saved again.
  process.once("exit", closeCodeCache);
  return withDefaultFlags(() => load(entry));
}

/** This installation's folder in the cache. Its files are run, so there is none if another user could write them. */
function privateFolder(entry: string): string | undefined {
  try {
    const folder = join(cacheFolder(), "compiled", digestOf([entry, process.version, process.arch]).slice(0, 16));
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = statSync(folder);
    return !process.getuid || (uid === process.getuid() && (mode & 0o022) === 0) ? folder : undefined;
  } catch {
    return undefined;
  }
}

function save(folder: string): void {
  try {
    for (const [filename, { script, stamp }] of chunks) {
      writeSealed(join(folder, basename(filename)), stamp, script.createCachedData());
    }
    const others = readdirSync(dirname(folder)).map((name) => join(dirname(folder), name));
    for (const other of others) {
      if (other !== folder && statSync(other).mtimeMs < Date.now() - KEPT_MS) rmSync(other, { recursive: true });
    }
  } catch {
    // The next run compiles them again.
  }
}
