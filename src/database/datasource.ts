// Converts the connection strings of Go's drivers, as sql-migrate's `dbconfig.yml` has them, into database URLs.

/** Converts a file path, or a `file:` URI. A `%` in a plain path is part of the file's name. */
export function sqliteDatasourceUrl(datasource: string): string {
  const path = datasource.startsWith("file:")
    ? datasource.replace(/^file:(\/\/)?/, "")
    : datasource.replace(/%(?=[^?]*(\?|$))/g, "%25");
  return `sqlite://${path}`;
}

const KEYWORD = /\s*(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|((?:\\.|[^\s\\])*))/gsy;

/** Converts libpq's keyword form: `host=db dbname='my shop' sslmode=disable`. */
export function postgresDatasourceUrl(datasource: string): string | undefined {
  const found = [...datasource.matchAll(KEYWORD)];
  if (found.map(([whole]) => whole).join("") !== datasource) return undefined;
  // An unset variable leaves `password= dbname=shop`, where the driver would take the next pair for the value.
  if (found.some(([whole, , , bare]) => /^\w+=/.test(bare ?? "") && /=\s/.test(whole))) return undefined;
  const pairs = found.map(([, key = "", quoted, bare = ""]) => [key, (quoted ?? bare).replace(/\\(.)/gs, "$1")]);
  const query = pairs.flatMap(([key, value]) => (value ? `${key}=${encodeURIComponent(value)}` : []));
  return `postgres:///?${query.join("&")}`;
}

const GO_ADDRESS = /^(?:([^:]*?)(?::(.*))?@)?(?:(tcp[46]?|unix)(?:\((.*)\))?)?\/([^/?]*)(?:\?([^/]*))?$/s;

/** Converts a DSN such as `user:password@tcp(db:3306)/shop?parseTime=true`, whose password is not percent-encoded. */
export function mysqlDatasourceUrl(datasource: string): string | undefined {
  const [matched, user = "", password, network, address = "", database, query] = GO_ADDRESS.exec(datasource) ?? [];
  if (matched === undefined) return undefined;
  const credentials = [user, password]
    .flatMap((part) => (part === undefined ? [] : encodeURIComponent(part)))
    .join(":");
  const isSocket = network === "unix";
  const host = isSocket ? "localhost" : address.replace(/^(?=:|$)/, "127.0.0.1");
  const parameters = [query, isSocket && `socket=${encodeURIComponent(address || "/tmp/mysql.sock")}`].filter(Boolean);
  return `mysql://${credentials && `${credentials}@`}${host}/${database}?${parameters.join("&")}`;
}
