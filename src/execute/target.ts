import { connect } from "../database/connect.js";
import { type Connection, ConnectionError, type ConnectOptions } from "../database/connection.js";
import type { DatabaseUrl } from "../database/url.js";
import { DIALECTS } from "../dialects/registry.js";
import { hideSecrets } from "../sql/secrets.js";
import { SchemaplanError, throwIfAborted } from "../util/errors.js";
import type { EventListener } from "../util/events.js";
import { type HistoryStore, OwnStore } from "./custom-store.js";
import type { HistoryName, HistoryPlace, Lock } from "./history-dialect.js";
import type { RevisionStore } from "./revision.js";
import { RevisionTable } from "./revision-table.js";
import { Session, wait } from "./session.js";

/** How to work on a live database. Times are in milliseconds. */
export interface TargetOptions {
  readonly history: HistoryName;
  /** Another tool's history, as `table` or `schema.table`, where it does not have its usual name. */
  readonly foreignTable?: string;
  /** In place of the history table. */
  readonly store?: HistoryStore;
  /** Takes no lock, and writes nothing. */
  readonly readOnly: boolean;
  readonly wait: number;
  readonly lockTimeout: number;
  readonly ddlLockTimeout: number;
  readonly ddlRetries: number;
  readonly signal?: AbortSignal;
  readonly emit: EventListener;
  readonly warn: (message: string) => void;
}

/** A live database and its history, locked unless it is only read. */
export interface Target {
  readonly url: DatabaseUrl;
  readonly session: Session;
  readonly store: RevisionStore;
  readonly place: HistoryPlace;
  readonly options: TargetOptions;
}

const FIRST_POLL = 20;
const SLOWEST_POLL = 500;

export async function withTarget<Result>(
  url: DatabaseUrl,
  options: TargetOptions,
  work: (target: Target) => Promise<Result>,
): Promise<Result> {
  const { readOnly, ddlLockTimeout, signal, emit, warn } = options;
  const connectOptions: ConnectOptions = readOnly
    ? { readOnly, missingAsEmpty: true }
    : { migrating: { ddlLockTimeout }, warn };
  const rules = await DIALECTS[url.dialect].loadExecutionRules();
  // Reading the history needs no search path, and so sets nothing that a pooler could pass on to others.
  const connection = await connectPatiently(readOnly ? { ...url, schema: undefined } : url, connectOptions, options);
  let lock: Lock | undefined;
  try {
    const place = await rules.history.locate(connection, url, options.history);
    if (!readOnly) lock = await acquire(place.lock, url, options);
    const session = new Session(connection, rules, {
      signal,
      warn,
      retry: { times: options.ddlRetries, pause: ddlLockTimeout },
      historyTable: options.store ? undefined : place.name,
      schema: url.schema,
      onStatement: ({ file, line, sql }) =>
        emit({
          type: "statement",
          database: url.label,
          file,
          line,
          get sql(): string {
            return hideSecrets(sql);
          },
        }),
    });
    const store = options.store
      ? new OwnStore(options.store, place)
      : new RevisionTable(connection, rules.history, place);
    return await work({ url, session, place, options, store });
  } finally {
    // If that fails the session is gone, and the lock with it.
    await lock?.release().catch(() => undefined);
    await connection.close();
  }
}

/** Waits for a server that is still starting. */
export async function connectPatiently(
  url: DatabaseUrl,
  connectOptions: ConnectOptions,
  { wait: patience, signal, emit }: Pick<TargetOptions, "wait" | "signal" | "emit">,
): Promise<Connection> {
  const pause = poller(patience, signal);
  for (let first = true; ; first = false) {
    throwIfAborted(signal);
    try {
      return await connect(url, { ...connectOptions, signal });
    } catch (error) {
      throwIfAborted(signal);
      if (!(error instanceof ConnectionError && error.transient)) throw error;
      if (first && patience > 0) emit({ type: "progress", message: `Waiting for ${url.label} to accept connections.` });
      if (!(await pause())) throw error;
    }
  }
}

async function acquire(lock: Lock, url: DatabaseUrl, { lockTimeout, signal, emit }: TargetOptions): Promise<Lock> {
  const pause = poller(lockTimeout, signal);
  const holder = async (): Promise<string> => (await lock.holder()) ?? "another runner";
  for (let first = true; !(await lock.tryAcquire()); first = false) {
    if (first) emit({ type: "progress", message: `Waiting for ${await holder()}, which is migrating ${url.label}.` });
    if (await pause()) continue;
    throw new SchemaplanError("LOCK_TIMEOUT", `The migration lock on ${url.label} is held by ${await holder()}.`, {
      hint: "Let it finish, or wait longer with --lock-timeout. The lock ends with the session that holds it.",
    });
  }
  return lock;
}

/** Gives a function that sleeps a little longer each time, or returns false once the time is up. */
function poller(timeout: number, signal: AbortSignal | undefined): () => Promise<boolean> {
  const deadline = performance.now() + timeout;
  let pause = FIRST_POLL;
  return async () => {
    const left = deadline - performance.now();
    if (left <= 0) return false;
    // Runners that started together would otherwise keep colliding.
    await wait(Math.min(left, pause * (0.5 + Math.random())), signal);
    pause = Math.min(pause * 1.5, SLOWEST_POLL);
    return true;
  };
}
