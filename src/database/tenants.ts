import { resolve } from "node:path";
import type { DialectName } from "../schema/model.js";
import { SchemaplanError } from "../util/errors.js";
import { type DatabaseUrl, labelOf, parseUrl } from "./url.js";

interface Place {
  readonly database?: string;
  readonly schema?: string;
}

/** The URL of another place, reached as the one that lists the fleet is. */
const MOVERS: Record<DialectName, (url: DatabaseUrl, place: Place, cwd: string) => DatabaseUrl> = {
  postgres: (url, { database = url.database, schema = url.schema }) => relabelled({ ...url, database, schema }),
  mysql: (url, { database, schema }) => relabelled({ ...url, database: database ?? schema }),
  sqlite: (url, { schema = "", database = schema }, cwd) => ({
    ...url,
    database: resolve(cwd, database),
    label: `sqlite://${database}`,
  }),
};

/** The member of a fleet that a row names: by a whole `url`, or by another `database` or `schema` of this server. */
export function tenantUrl(server: DatabaseUrl, row: Readonly<Record<string, unknown>>, cwd: string): DatabaseUrl {
  const [url, database, schema] = [row.url, row.database, row.schema].map((cell) => String(cell ?? "") || undefined);
  if (url) return parseUrl(url, cwd);
  if (database || schema) return MOVERS[server.dialect](server, { database, schema }, cwd);
  throw new SchemaplanError("INVALID_URL", "A row of urlQuery names no tenant.", {
    hint: "It needs a column called url, database or schema that is not null.",
  });
}

function relabelled(url: DatabaseUrl): DatabaseUrl {
  const scheme = url.label.replace(/(?<=:\/\/).*/s, "");
  return { ...url, label: labelOf(scheme, url) };
}
