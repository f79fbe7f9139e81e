// The cache key of a private MySQL server. It is apart from the server's start-up code, which a cache hit does not
// load.
import { fileStamp } from "../../../util/cache.js";
import type { ScratchOptions } from "../../scratch.js";
import { targetDefaults } from "./defaults.js";
import { findInstallation } from "./private-server.js";

export async function scratchIdentity(options: ScratchOptions): Promise<string> {
  const defaults = await targetDefaults(options);
  const { server } = findInstallation(defaults?.server.product);
  return JSON.stringify([fileStamp(server), defaults, options.target?.database]);
}
