import { type Connection, post } from "../database/connection.js";
import type { Transaction } from "./execution-rules.js";

interface TransactionSql {
  readonly begin: string;
  readonly commit: string;
  readonly rollback: string;
  /** Follows either. */
  readonly after?: string;
}

/** The frame that all engines' transactions share. */
export async function inTransaction(
  connection: Connection,
  sql: TransactionSql,
  { begin, rollsBack }: Pick<Transaction, "begin" | "rollsBack">,
  work: () => Promise<void>,
): Promise<void> {
  const end = async (how: string): Promise<void> => {
    await connection.query(how);
    if (sql.after) await connection.query(sql.after);
  };
  await (begin ? connection.run(begin) : post(connection, sql.begin));
  try {
    await work();
    await end(rollsBack ? sql.rollback : sql.commit);
  } catch (error) {
    // The server may have rolled back already, or be gone. The first error is the one to tell.
    await end(sql.rollback).catch(() => undefined);
    throw error;
  }
}
