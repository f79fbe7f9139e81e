import { type Connection, type DatabaseError, post } from "../database/connection.js";
import type { DialectName } from "../schema/model.js";
import type { Statement } from "../sql/statement.js";
import type { Syntax } from "../sql/syntax.js";
import type { HistoryDialect } from "./history-dialect.js";

/** How a statement stands to transactions, and so to a crash. */
export type Effect =
  /** A rollback undoes it. */
  | "atomic"
  /** Changes only the session, so it is repeated when its script resumes. */
  | "setting"
  /** The same, but it cannot run in a transaction. */
  | "outer-setting"
  /** Takes effect at once, outside any transaction. */
  | "immediate"
  /** Runs SQL that we cannot see, which may or may not commit. */
  | "opaque";

export interface Transaction {
  readonly statements: readonly Statement[];
  /** The script's own `BEGIN`. */
  readonly begin?: Statement;
  /** The script itself ends it with `ROLLBACK`. */
  readonly rollsBack?: boolean;
  /** The settings anywhere in its script. None when the script did not ask for this transaction. */
  readonly settings: readonly Statement[];
}

export interface Surroundings {
  /** The settings anywhere in the statement's script. */
  readonly settings: readonly Statement[];
  /** The history table's quoted name, if one is being written. */
  readonly historyTable?: string;
}

/** All that differs between databases when scripts are run. Unlike a Dialect, it loads no inspector or planner. */
export interface ExecutionRules {
  readonly dialect: DialectName;
  readonly syntax: Syntax;
  readonly history: HistoryDialect;
  /** Without it, a schema statement commits the transaction that it stands in. */
  readonly transactionalSchema: boolean;
  effectOf(statement: Statement): Effect;
  /** Commits what `work` does, or rolls it back and throws. */
  transact(connection: Connection, transaction: Transaction, work: () => Promise<void>): Promise<void>;
  /**
   * Does `work`, which runs these statements in a transaction that is open. Or does nothing, and gives the one among
   * them that had to come before the transaction.
   */
  nest?(
    connection: Connection,
    statements: readonly Statement[],
    work: () => Promise<void>,
  ): Promise<Statement | undefined>;
  /** Runs a statement outside any transaction, where that takes more than `connection.run`. */
  runAlone?(connection: Connection, statement: Statement, surroundings: Surroundings): Promise<void>;
  /**
   * What the catalog says of the objects that an immediate statement changes. If it still says the same after a crash,
   * the statement is safe to run. Undefined when the catalog cannot tell.
   */
  evidence(connection: Connection, statement: Statement): Promise<string | undefined>;
  /** Whether these atomic statements write to a table that ignores transactions. */
  defeatsRollback?(connection: Connection, statements: readonly Statement[]): Promise<boolean>;
  /** Whether a statement failed only because it stood in a transaction. */
  refusedTransaction?(error: DatabaseError): boolean;
  /** Whether a statement failed only because another session was in its way. */
  wasBlocked(error: DatabaseError): boolean;
}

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
