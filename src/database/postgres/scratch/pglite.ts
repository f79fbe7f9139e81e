import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import type { PGlite } from "@electric-sql/pglite";
import { createTar } from "nanotar";
import { cacheFolder } from "../../../util/cache.js";
import { writeFiles } from "../../../util/files.js";
import { importPackage } from "../../../util/packages.js";
import { PGLITE_FOLDER } from "./bundles.js";
import { readArchive, writeEntries } from "./disk.js";

const DATA_FOLDER = "/tmp/pglite/base";
/** The files of `template0` and `postgres`. The engine works in `template1`, and opens no other database. */
const UNUSED = /^base\/[45]\/./;

/** Starts an engine in memory, from the cached result of initdb where there is a sound one. */
export async function startPglite(): Promise<PGlite> {
  const { PGlite, MemoryFS } = await importPackage("@electric-sql/pglite");
  const path = cachePath();
  const tar = readCache(path);
  if (!tar) return keepInCache(await PGlite.create(), path);
  const entries = readArchive(tar);
  // The option `loadDataDir` would copy the archive several times over.
  class Prefilled extends MemoryFS {
    override async initialSyncFs(): Promise<void> {
      writeEntries(entries, DATA_FOLDER, (this.pg as PGlite).Module.FS);
    }
  }
  return PGlite.create({ fs: new Prefilled() });
}

async function keepInCache(engine: PGlite, path: string): Promise<PGlite> {
  await engine.exec("CHECKPOINT");
  const entries = readArchive(new Uint8Array(await (await engine.dumpDataDir("none")).arrayBuffer()));
  const tar = createTar(entries.filter(({ name }) => !UNUSED.test(name)));
  try {
    writeFiles([{ path, content: gzipSync(tar, { level: 1 }) }]);
  } catch {
    // The next start is slow too, and that is all.
  }
  return engine;
}

function cachePath(): string {
  const { version } = JSON.parse(readFileSync(join(PGLITE_FOLDER, "..", "package.json"), "utf8"));
  return join(cacheFolder(), `pglite-${version}.tar.gz`);
}

/** Gzip's own checksum tells a damaged file. */
function readCache(path: string): Buffer | undefined {
  try {
    const tar = gunzipSync(readFileSync(path), { chunkSize: 1 << 22 });
    return tar.includes("PG_VERSION") ? tar : undefined;
  } catch {
    return undefined;
  }
}
