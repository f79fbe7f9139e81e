import { codeOf, SchemaplanError } from "./errors.js";

interface Packages {
  pg: typeof import("pg");
  mysql2: { default: typeof import("mysql2") };
  "better-sqlite3": { default: typeof import("better-sqlite3") };
  "@electric-sql/pglite": typeof import("@electric-sql/pglite");
  jiti: typeof import("jiti");
}

/**
 * Imports a large dependency on first use. Bundlers cannot follow this import, so an application's bundle holds only
 * the driver that the application itself imports.
 */
export async function importPackage<Name extends keyof Packages>(name: Name): Promise<Packages[Name]> {
  try {
    return await import(name);
  } catch (cause) {
    if (!codeOf(cause)?.endsWith("MODULE_NOT_FOUND")) throw cause;
    throw new SchemaplanError("MISSING_PACKAGE", `The package "${name}" cannot be found from here.`, {
      hint: "A bundle does not carry it. Install it beside the bundle; or, for a driver, pass your own `client`.",
      cause,
    });
  }
}
