import { messageOf, SchemaplanError } from "../util/errors.js";
import type { HistoryPlace } from "./history-dialect.js";
import type { Revision, RevisionStore } from "./revision.js";

/**
 * The history's record of one migration, as a {@link HistoryStore} keeps it. It is plain JSON: store it whole, and
 * return it unchanged.
 */
export interface StoredRevision extends Revision {
  /** The SQL that reverts the migration. Absent if the migration has no down section, or if that is a function. */
  readonly downSql?: string;
}

/**
 * Keeps the migration history somewhere other than the history table. Pass it as the `store` option.
 *
 * A store serves one database, and is written only while that database's migration lock is held. It cannot commit
 * together with a migration, so a crash between the two leaves that migration in doubt, and `txMode: "all"` cannot be
 * used. If a method throws or rejects, the command fails with the code `STORE_FAILED`.
 */
export interface HistoryStore {
  /** Returns every stored Revision, in any order. */
  list(): readonly StoredRevision[] | Promise<readonly StoredRevision[]>;
  /**
   * Adds a Revision, or replaces the one with the same version. It must be stored durably by the time this returns, or
   * by the time the returned promise resolves.
   */
  save(revision: StoredRevision): unknown;
  /** Removes the Revision with this version. A returned promise is awaited. */
  remove(version: string): unknown;
}

/** Adapts the caller's `HistoryStore` to the interface that the executor uses. */
export class CustomStore implements RevisionStore {
  readonly isExternal = true;
  readonly #store: HistoryStore;
  readonly #place: HistoryPlace;
  readonly #downs = new Map<string, string | undefined>();

  constructor(store: HistoryStore, place: HistoryPlace) {
    this.#store = store;
    this.#place = place;
  }

  async list(): Promise<Revision[]> {
    const stored = await callStore(async () => [...(await this.#store.list())]);
    for (const { version, downSql } of stored) this.#downs.set(version, downSql ?? undefined);
    return stored.map(({ downSql: _, ...revision }) => revision).sort((a, b) => a.position - b.position);
  }

  async prepare(): Promise<void> {
    await this.#place.createSchemas?.();
  }

  async save(revision: Revision, downSql?: string | null): Promise<void> {
    if (downSql !== undefined) this.#downs.set(revision.version, downSql ?? undefined);
    await callStore(() => this.#store.save({ ...revision, downSql: this.#downs.get(revision.version) }));
  }

  async remove(version: string): Promise<void> {
    await callStore(() => this.#store.remove(version));
  }

  async downSql(version: string): Promise<string | undefined> {
    return this.#downs.get(version);
  }
}

async function callStore<Result>(call: () => Result): Promise<Awaited<Result>> {
  try {
    return await call();
  } catch (cause) {
    throw new SchemaplanError("STORE_FAILED", `The history store failed: ${messageOf(cause)}`, { cause });
  }
}
