import { createHash, type Hash } from "node:crypto";
import { ConnectionError } from "../database/connection.js";
import type { Script } from "../format/migration.js";
import type { Statement } from "../sql/statement.js";
import { SchemaplanError } from "../util/errors.js";
import type { Session } from "./session.js";

/** How far a script has got. Stored as JSON in the history, so fields may be added but never changed. */
export interface Progress {
  /** How many statements have taken effect for good. */
  readonly done: number;
  /** Of those statements. */
  readonly hash: string;
  /** SQL that gives a new session the variables that the script had set by then. */
  readonly variables?: string;
  /** Statements that were begun where no transaction covers them, and not seen to end. */
  readonly doubt?: Doubt;
}

export interface Doubt {
  readonly start: number;
  readonly end: number;
  /** Of all statements before `end`. */
  readonly hash: string;
  /** What the catalog said beforehand. */
  readonly evidence?: string;
}

/** Where a script's progress is kept. Each method is called inside a transaction. */
export interface Journal {
  /** Where an earlier run stopped. */
  readonly earlier?: Progress;
  /** Its writes do not commit with the transaction, so that is in doubt until it has ended. */
  readonly apart?: boolean;
  advance(progress: Progress): Promise<void>;
  finish(): Promise<void>;
  fail(progress: Progress, error: SchemaplanError, statement: Statement | undefined): Promise<void>;
}

/** The user's word on a statement in doubt: it took effect, so `skip` it, or it did not, so `retry` it. */
export type DoubtAnswer = "skip" | "retry";

export interface RunOptions {
  readonly journal?: Journal;
  /** For a script that does not say. */
  readonly txMode?: Script["txMode"];
  readonly inDoubt?: DoubtAnswer;
  /** Another commit follows at once. A server that crashes before it loses the script with its record, or neither. */
  readonly isFollowed?: boolean;
}

/** Hashes ever longer beginnings of a script, in time linear in its size. Comments between statements do not count. */
export class PrefixHasher {
  readonly #statements: readonly Statement[];
  #hash?: Hash;
  #count = 0;

  constructor(statements: readonly Statement[]) {
    this.#statements = statements;
  }

  of(count: number): string {
    if (!this.#hash || count < this.#count) [this.#hash, this.#count] = [createHash("sha256"), 0];
    for (const { sql, rows = "" } of this.#statements.slice(this.#count, count)) this.#hash.update(`${sql}\0${rows}\0`);
    this.#count = count;
    return `h1:${this.#hash.copy().digest("base64")}`;
  }
}

export function hashStatements(statements: readonly Statement[]): string {
  return new PrefixHasher(statements).of(statements.length);
}

/** Notes a failure if the session still can. If not, the last record stands, and is just as true. */
export async function recordFailure(
  session: Session,
  journal: Journal | undefined,
  progress: Progress,
  error: unknown,
): Promise<void> {
  if (error instanceof ConnectionError) return;
  try {
    await session.connection.resetSession();
    if (!journal || !(error instanceof SchemaplanError) || error.code === "STORE_FAILED") return;
    await session.record(() => journal.fail(progress, error, session.current));
  } catch {
    // The error that is on its way up says more than this one.
  }
}

export const NOTHING_DONE: Progress = { done: 0, hash: hashStatements([]) };
