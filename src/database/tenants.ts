import { DIALECTS } from "../dialects/registry.js";
import { SchemaplanError } from "../util/errors.js";
import { type DatabaseUrl, parseUrl } from "./url.js";

/** The tenant that a row of `urlQuery` names: by a whole `url`, or as another `database` or `schema` of this server. */
export function tenantUrl(server: DatabaseUrl, row: Readonly<Record<string, unknown>>, cwd: string): DatabaseUrl {
  const [url, database, schema] = [row.url, row.database, row.schema].map((cell) => String(cell ?? "") || undefined);
  if (url) return parseUrl(url, cwd);
  if (database || schema) return DIALECTS[server.dialect].siblingUrl(server, { database, schema }, cwd);
  throw new SchemaplanError("INVALID_URL", "A row of urlQuery names no tenant.", {
    hint: "It needs a column called url, database or schema that is not null.",
  });
}
