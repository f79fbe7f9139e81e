// Runs on the caller's own better-sqlite3 database, and gives it back as it was.
import type Database from "better-sqlite3";
import { openTransaction, takeTurn } from "../client.js";
import type { Connection, ConnectOptions } from "../connection.js";
import type { DatabaseUrl } from "../url.js";
import { busyTimeout, wrapSqlite } from "./connection.js";

export async function wrapClient(url: DatabaseUrl, { migrating }: ConnectOptions): Promise<Connection> {
  const database = url.client as Database.Database;
  const endTurn = await takeTurn(database);
  try {
    if (migrating && database.inTransaction) throw openTransaction();
    const originalTimeout = `PRAGMA busy_timeout = ${database.pragma("busy_timeout", { simple: true })}`;
    if (migrating) database.exec(busyTimeout(migrating.ddlLockTimeout));
    const connection = wrapSqlite(database);
    const giveBack = async (): Promise<void> => {
      if (!database.open) return;
      await connection.resetSession();
      database.exec(originalTimeout);
    };
    let closing: Promise<void> | undefined;
    return {
      query: (sql, parameters) => connection.query(sql, parameters),
      run: (statement) => connection.run(statement),
      resetSession: () => connection.resetSession(),
      close: () => (closing ??= giveBack().finally(endTurn)),
    };
  } catch (error) {
    endTurn();
    throw error;
  }
}
