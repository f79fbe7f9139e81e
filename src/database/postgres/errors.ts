import { locate, type Statement } from "../../sql/statement.js";
import { codeOf, messageOf, type SchemaplanError } from "../../util/errors.js";
import { ConnectionError, DatabaseError } from "../connection.js";

/** The fields of a server's error, as node-postgres and PGlite both give them. */
interface ServerError {
  readonly severity?: string;
  readonly detail?: string;
  readonly hint?: string;
  /** Counts characters from 1. */
  readonly position?: string;
  readonly where?: string;
}

/** The SQLSTATEs after which the session is gone: class 08 (except a protocol violation) and server shutdown. */
const SESSION_ENDED = /^(08(?!P01)|57P0)/;

/** Converts a driver's error. `prefix` is SQL that was sent before the statement, and shifts the error's position. */
export function postgresError(error: unknown, statement?: Statement, prefix = ""): SchemaplanError {
  const { severity, detail, hint, position, where } = error as ServerError;
  const code = codeOf(error);
  if (severity === undefined || severity === "FATAL" || SESSION_ENDED.test(code ?? "")) {
    const location = statement && locate(statement);
    return new ConnectionError(`The connection was lost: ${messageOf(error)}`, true, { location });
  }
  const location =
    statement && locate(statement, offsetOf(statement.sql, Number(position ?? 1) - 1 - [...prefix].length));
  const context = statement?.rows === undefined ? undefined : where;
  return new DatabaseError([messageOf(error), detail, context].filter(Boolean).join("\n"), code, { hint, location });
}

/** The server counts code points, and JavaScript counts UTF-16 units. */
function offsetOf(sql: string, characters: number): number {
  let offset = 0;
  for (let left = characters; left > 0 && offset < sql.length; left--) {
    offset += (sql.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}
