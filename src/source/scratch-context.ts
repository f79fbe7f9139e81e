import { connect } from "../database/connect.js";
import type { Connection } from "../database/connection.js";
import type { Scratch, ScratchOptions } from "../database/scratch.js";
import type { DatabaseUrl } from "../database/url.js";
import type { PlanningDialect } from "../dialects/dialect.js";
import { keeping, type Selector, sparing, without } from "../diff/exclude.js";
import type { Realm } from "../schema/model.js";
import { CacheEntry } from "../util/cache.js";
import { throwIfAborted } from "../util/errors.js";
import { fingerprintOf } from "./fingerprint.js";
import type { StateSource } from "./state-source.js";

/** Brings an empty scratch database to some state. */
export type StateLoader = (scratch: Scratch) => Promise<void>;

/** An answer in the user's cache folder, with the warnings that came while it was worked out. */
interface Memo<Value> {
  recall(): Value | undefined;
  keep(value: Value): void;
}

interface ScratchContextOptions extends ScratchOptions {
  readonly dialect: PlanningDialect;
  /** Our own tables, which no Realm shows. */
  readonly isHidden: Selector;
  /** What stays, though the desired state lacks it. */
  readonly isKept?: Selector;
  /** What the user wants left alone. */
  readonly isExcluded?: Selector;
  readonly signal?: AbortSignal;
}

/** Where states are read and plans are tried: one scratch database, started on first use, and what it now holds. */
export class ScratchContext {
  readonly dialect: PlanningDialect;
  readonly #options: ScratchContextOptions;
  #scratch?: Promise<Scratch>;
  #closing?: Promise<void>;
  #scratchIdentity?: Promise<string>;
  readonly #warnings: string[] = [];
  #holding: StateLoader | "nothing" | "unknown" = "nothing";

  constructor(options: ScratchContextOptions) {
    this.dialect = options.dialect;
    this.#options = options;
    // Closing is what stops a statement that is running.
    options.signal?.addEventListener("abort", this.#abandon);
  }

  /** The one PostgreSQL schema that the work is confined to. */
  get schema(): string | undefined {
    return this.#options.target?.schema;
  }

  readonly warn = (message: string): void => {
    this.#warnings.push(message);
    this.#options.warn(message);
  };

  /** The Realm that a filling makes. Where the filling is of a source, an earlier answer may serve. */
  async realmOf(loader: StateLoader, source?: StateSource): Promise<Realm> {
    const memo = source && (await this.memo<Realm>("realm", [source]));
    let realm = memo?.recall();
    if (!realm) {
      realm = await this.dialect.inspect(await this.#hold(loader), this.#options.target?.schema);
      memo?.keep(realm);
    }
    return this.visible(realm);
  }

  /** For the answer to a question that depends on these states and the engine alone. */
  async memo<Value>(question: string, sources: readonly StateSource[]): Promise<Memo<Value>> {
    const entry = await this.#cacheEntry<{ value: Value; warnings: string[] }>(question, sources);
    const earlier = this.#warnings.length;
    return {
      recall: () => {
        const found = entry?.read();
        for (const message of found?.warnings ?? []) this.warn(message);
        return found?.value;
      },
      keep: (value) => entry?.write({ value, warnings: this.#warnings.slice(earlier) }),
    };
  }

  /** Lends the scratch database, filled, to work that may change it. */
  async withState<Result>(loader: StateLoader, work: (scratch: Scratch) => Promise<Result>): Promise<Result> {
    const scratch = await this.#hold(loader);
    this.#holding = "unknown";
    return work(scratch);
  }

  async inspect(connection: Connection, schema = this.#options.target?.schema): Promise<Realm> {
    return this.visible(await this.dialect.inspect(connection, schema));
  }

  async inspectLive(url: DatabaseUrl, { missingAsEmpty = false } = {}): Promise<Realm> {
    const connection = await connect(url, { readOnly: true, missingAsEmpty, signal: this.#options.signal });
    try {
      return await this.inspect(connection, url.schema);
    } finally {
      await connection.close();
    }
  }

  visible(realm: Realm): Realm {
    return without(realm, this.#options.isHidden);
  }

  withoutExcluded(realm: Realm): Realm {
    const { isExcluded } = this.#options;
    return isExcluded ? without(realm, isExcluded) : realm;
  }

  /** What a plan from `from` should reach: `to`, but with what is excluded left as it is. */
  desiredFrom(from: Realm, to: Realm): Realm {
    const { isExcluded, isKept } = this.#options;
    const desiredFrom = isExcluded ? sparing(from, to, isExcluded) : to;
    return isKept ? keeping(from, desiredFrom, isKept) : desiredFrom;
  }

  async close(): Promise<void> {
    this.#options.signal?.removeEventListener("abort", this.#abandon);
    this.#closing ??= this.#scratch?.then(
      (scratch) => scratch.close(),
      () => undefined,
    );
    await this.#closing;
  }

  /** The command's own call of `close` reports a failure. */
  readonly #abandon = (): void => void this.close().catch(() => undefined);

  async #cacheEntry<Value>(question: string, sources: readonly StateSource[]): Promise<CacheEntry<Value> | undefined> {
    // A dev server may gain a role or an extension at any time.
    if (this.#options.devUrl) return undefined;
    try {
      const fingerprints = sources.map(fingerprintOf);
      if (!fingerprints.every((fingerprint) => fingerprint !== undefined)) return undefined;
      this.#scratchIdentity ??= this.dialect.scratchIdentity(this.#options);
      return new CacheEntry([question, await this.#scratchIdentity, ...fingerprints]);
    } catch {
      // If it matters, doing the work meets it again.
      return undefined;
    }
  }

  async #hold(loader: StateLoader): Promise<Scratch> {
    throwIfAborted(this.#options.signal);
    this.#scratch ??= this.dialect.startScratch({ ...this.#options, warn: this.warn });
    const scratch = await this.#scratch;
    if (this.#holding === loader) return scratch;
    if (this.#holding !== "nothing") await scratch.clear();
    this.#holding = "unknown";
    await loader(scratch);
    this.#holding = loader;
    return scratch;
  }
}
