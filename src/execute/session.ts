import { setTimeout as sleep, setImmediate as yieldToEvents } from "node:timers/promises";
import { type Connection, DatabaseError } from "../database/connection.js";
import type { Statement } from "../sql/statement.js";
import { throwIfAborted } from "../util/errors.js";
import type { ExecutionRules, Surroundings, Transaction } from "./execution-rules.js";

interface SessionOptions {
  readonly signal?: AbortSignal;
  /** How often to try again when another session is in the way, and the first pause in milliseconds. */
  readonly retry?: { readonly times: number; readonly pause: number };
  readonly historyTable?: string;
  /** The one PostgreSQL schema that the work is confined to. */
  readonly schema?: string;
  readonly warn?: (message: string) => void;
  readonly onStatement?: (statement: Statement) => void;
}

const LONGEST_PAUSE = 30_000;
const YIELD_EVERY = 20;
const CANCEL_EVERY = 1000;
const OWN_TRANSACTION: Transaction = { statements: [], settings: [] };

/** Runs users' statements on a connection, so that they can be watched, cancelled and tried again. */
export class Session {
  readonly connection: Connection;
  readonly rules: ExecutionRules;
  readonly options: SessionOptions;
  /** The statement that is running, or that failed. */
  current: Statement | undefined;
  #yielded = performance.now();

  constructor(connection: Connection, rules: ExecutionRules, options: SessionOptions = {}) {
    this.connection = connection;
    this.rules = rules;
    this.options = options;
  }

  run(statement: Statement): Promise<void> {
    return this.#watch(statement, () => this.connection.run(statement));
  }

  runAlone(statement: Statement, settings: Surroundings["settings"]): Promise<void> {
    const { connection, rules, options } = this;
    const surroundings = { settings, historyTable: options.historyTable };
    return this.#watch(
      statement,
      () => rules.runAlone?.(connection, statement, surroundings) ?? connection.run(statement),
    );
  }

  /** Runs a transaction's statements, and `record` before it commits. */
  transact(transaction: Transaction, record?: () => Promise<void>): Promise<void> {
    return this.rules.transact(this.connection, transaction, async () => {
      for (const statement of transaction.statements) await this.run(statement);
      await this.checkSignal();
      await record?.();
    });
  }

  /** A transaction for the history alone. It is not cancelled, since it tells what has already happened. */
  record(write: () => Promise<void>): Promise<void> {
    return this.retrying(() => this.rules.transact(this.connection, OWN_TRANSACTION, write));
  }

  /** Steps back when work has waited too long for a lock, so that the queries queued behind it can pass. */
  async retrying(work: () => Promise<void>, mayRepeat = (): boolean => true): Promise<void> {
    const { retry: { times, pause } = { times: 0, pause: 0 }, signal, warn } = this.options;
    for (let attempt = 1; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        if (attempt > times || !mayRepeat() || !(error instanceof DatabaseError && this.rules.wasBlocked(error))) {
          throw error;
        }
        const place = [error.location?.file ?? "The migration", error.location?.line].filter(Boolean).join(":");
        warn?.(`${place} is waiting for a lock that another session holds. Retry ${attempt} of ${times}.`);
        await wait(Math.min(pause * attempt, LONGEST_PAUSE), signal);
      }
    }
  }

  /** A driver that never waits would keep a signal from arriving, so the event loop gets a turn now and then. */
  async checkSignal(): Promise<void> {
    if (this.options.signal && performance.now() - this.#yielded > YIELD_EVERY) {
      await yieldToEvents();
      this.#yielded = performance.now();
    }
    throwIfAborted(this.options.signal);
  }

  async #watch(statement: Statement, run: () => Promise<void>): Promise<void> {
    const { signal, onStatement } = this.options;
    await this.checkSignal();
    this.current = statement;
    onStatement?.(statement);
    let cancelling: Promise<void> | undefined;
    let again: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      cancelling = this.connection.cancel?.();
      // The request is lost if it overtakes the statement.
      again = setTimeout(cancel, CANCEL_EVERY);
    };
    signal?.addEventListener("abort", cancel);
    try {
      await run();
      this.current = undefined;
    } finally {
      signal?.removeEventListener("abort", cancel);
      clearTimeout(again);
      // A late request must not hit the record of what happened.
      await cancelling;
    }
  }
}

/** Sleeps, unless cancelled. */
export async function wait(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  await sleep(milliseconds, undefined, { signal }).catch(() => throwIfAborted(signal));
}
