import { messageOf, SchemaplanError } from "../util/errors.js";
import type { HistoryPlace } from "./history-dialect.js";
import type { Revision, RevisionStore } from "./revision.js";

/** A Revision as a store of your own keeps it: plain JSON, to be given back as it is. */
export interface StoredRevision extends Revision {
  /** The SQL that undoes the migration. */
  readonly downSql?: string;
}

/** A place of your own for Revisions, in place of the history table. It is written only under the database's lock. */
export interface HistoryStore {
  /** All of them, in any order. */
  list(): readonly StoredRevision[] | Promise<readonly StoredRevision[]>;
  /** Adds one, or replaces the one of the same version. It must be safely stored by the time this ends. */
  save(revision: StoredRevision): unknown;
  remove(version: string): unknown;
}

/** The caller's store, as the executor needs it. */
export class OwnStore implements RevisionStore {
  readonly apart = true;
  readonly #store: HistoryStore;
  readonly #place: HistoryPlace;
  readonly #downs = new Map<string, string | undefined>();

  constructor(store: HistoryStore, place: HistoryPlace) {
    this.#store = store;
    this.#place = place;
  }

  async list(): Promise<Revision[]> {
    const stored = await calling(async () => [...(await this.#store.list())]);
    for (const { version, downSql } of stored) this.#downs.set(version, downSql ?? undefined);
    return stored.map(({ downSql: _, ...revision }) => revision).sort((a, b) => a.position - b.position);
  }

  async prepare(): Promise<void> {
    await this.#place.createSchemas?.();
  }

  async save(revision: Revision, downSql?: string | null): Promise<void> {
    if (downSql !== undefined) this.#downs.set(revision.version, downSql ?? undefined);
    await calling(() => this.#store.save({ ...revision, downSql: this.#downs.get(revision.version) }));
  }

  async remove(version: string): Promise<void> {
    await calling(() => this.#store.remove(version));
  }

  async downSql(version: string): Promise<string | undefined> {
    return this.#downs.get(version);
  }
}

async function calling<Result>(call: () => Result): Promise<Awaited<Result>> {
  try {
    return await call();
  } catch (cause) {
    throw new SchemaplanError("STORE_FAILED", `The store of Revisions failed: ${messageOf(cause)}`, { cause });
  }
}
