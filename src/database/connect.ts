import { DIALECTS } from "../dialects/registry.js";
import type { Connection, ConnectOptions } from "./connection.js";
import type { DatabaseUrl } from "./url.js";

/** Opens one session, loading its driver on first use. Fails with a ConnectionError. */
export function connect(url: DatabaseUrl, options: ConnectOptions = {}): Promise<Connection> {
  const dialect = DIALECTS[url.dialect];
  return url.client ? dialect.wrapClient(url, options) : dialect.connect(url, options);
}
