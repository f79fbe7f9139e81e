// libpq's connection service file, which `?service=name` and `PGSERVICE` refer to.
import { homedir } from "node:os";
import { join } from "node:path";
import { readBytesIfPresent } from "../../util/files.js";

/** Returns the parameters of a service, from the user's file or else the system's. Undefined if neither defines it. */
export function readService(name: string): Record<string, string> | undefined {
  const { PGSERVICEFILE, PGSYSCONFDIR = "/etc/postgresql-common" } = process.env;
  const paths = [PGSERVICEFILE || join(homedir(), ".pg_service.conf"), join(PGSYSCONFDIR, "pg_service.conf")];
  for (const path of paths) {
    const lines = String(readBytesIfPresent(path) ?? "")
      .split("\n")
      .map((line) => line.trim());
    const start = lines.indexOf(`[${name}]`);
    if (start < 0) continue;
    const end = lines.findIndex((line, at) => at > start && line.startsWith("["));
    const pairs = lines.slice(start + 1, end < 0 ? undefined : end).filter((line) => line && !line.startsWith("#"));
    // As in libpq, the first of two lines with one key counts. A line with no `=`, such as an LDAP URL, has no value.
    return Object.fromEntries(pairs.reverse().map((line) => /^(\w+)=(.*)$/.exec(line)?.slice(1) ?? ["", ""]));
  }
  return undefined;
}
