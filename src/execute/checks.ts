import { isTrue } from "../database/connection.js";
import type { Script } from "../format/migration.js";
import { locate, type Statement } from "../sql/statement.js";
import { SchemaplanError } from "../util/errors.js";
import type { Session } from "./session.js";

/** Throws unless the database is as a script's checks demand. */
export async function runChecks({ connection }: Session, { checks = [] }: Script): Promise<void> {
  for (const { statements, oneOf } of checks) {
    const failed: Statement[] = [];
    for (const statement of statements) {
      const [row = {}] = await connection.query(statement.sql).catch((cause: unknown) => {
        if (!(cause instanceof SchemaplanError)) throw cause;
        throw new SchemaplanError(cause.code, cause.message, { location: locate(statement), cause });
      });
      if (!isTrue(Object.values(row)[0])) failed.push(statement);
      else if (oneOf) break;
    }
    const [first] = failed;
    if (!first || (oneOf && failed.length < statements.length)) continue;
    throw new SchemaplanError("CHECK_FAILED", "This check is not true of the database, so its migration was not run.", {
      location: locate(first),
      hint: "Make it hold, and run again.",
    });
  }
}
