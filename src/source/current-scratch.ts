// The scratch database that a command works on, and the quickest way to bring it to a state: leaving it as it is,
// changing to a spare that was loaded ahead, or clearing and loading it.
import type { Scratch, ScratchEngine, ScratchOptions } from "../database/scratch.js";
import type { Dialect } from "../dialects/dialect.js";
import type { Source } from "../sql/split.js";
import { digestOf, today } from "../util/cache.js";
import { once } from "../util/collections.js";
import { throwIfAborted } from "../util/errors.js";
import { fingerprintOf } from "./fingerprint.js";
import type { ReferenceTables } from "./reference-tables.js";
import { type PooledScratch, type Recipe, ScratchPool } from "./scratch-pool.js";

/** Loads a state into a scratch database that has nothing but the base. */
export interface StateLoader {
  /**
   * `loaded` is the number of its stages that the scratch database has been through already. `keys` are those of its
   * stages, and are given for a spare, whose base may no longer be the current one by the time that it loads.
   */
  (scratch: Scratch, loaded?: number, keys?: readonly string[]): Promise<void>;
  stages?(): Stages;
}

/** The states that a loader passes through, as far as they are known by their content. */
export interface Stages {
  readonly fingerprints: readonly string[];
  /** Whether the last of them is the state itself. */
  readonly isComplete: boolean;
  /** Loads those that the next run will probably pass through too. */
  readonly settledPart?: StateLoader;
}

/** The way to load a base into an empty scratch database. */
export interface BaseSource {
  /** Its SQL. Without that, nothing that stands on it is cached. */
  readonly files?: readonly Source[];
  readonly loader: StateLoader;
}

export const ONLY_BASE: StateLoader = async () => undefined;

export interface CurrentScratchOptions extends ScratchOptions {
  readonly dialect: Dialect;
  /** Supplies the scratch databases, and takes them back at the end. Default: a pool that ends with `close`. */
  readonly pool?: ScratchPool;
}

export class CurrentScratch {
  /** The last error in loading a state, and whether the engine that gave it was only implied. */
  loadFailure?: { readonly error: unknown; readonly isEngineImplied: boolean };
  readonly #options: CurrentScratchOptions;
  readonly #referenceTables: ReferenceTables;
  readonly #pool: ScratchPool;
  #base?: BaseSource;
  #current?: PooledScratch;
  #loaded: StateLoader | "nothing" | "unknown" = "nothing";
  #upcoming?: StateLoader;
  /** Work that loads a state again must still find it in the scratch database that it was given. */
  #runningWorks = 0;
  readonly #identity = once(() => this.#options.dialect.scratchIdentity(this.#options));
  readonly #canRunSeveral = once(async () => this.#options.dialect.canRunSeveralScratches?.(this.#options));

  constructor(options: CurrentScratchOptions, referenceTables: ReferenceTables) {
    this.#options = options;
    this.#referenceTables = referenceTables;
    this.#pool = options.pool ?? new ScratchPool();
    // Closing the database is the only way to stop a running statement.
    options.signal?.addEventListener("abort", this.#abandon);
  }

  /** The engine that has run the work so far, or `undefined` if none had to be started. */
  async engine(): Promise<ScratchEngine | undefined> {
    return (await this.#current?.started)?.engine;
  }

  /** From now on, loads this base before every state. */
  useBase(base: BaseSource): void {
    this.#base = base;
    if (this.#loaded !== "nothing") this.#loaded = "unknown";
  }

  /** Keys that tell these states from all others, also on another engine, base or day. None if nothing may be cached. */
  async keysOf(fingerprints: readonly string[]): Promise<string[]> {
    const { devUrl, owners, migratingRole, target } = this.#options;
    const { files } = this.#base ?? { files: [] };
    // Nothing is cached for a dev server, which may gain a role or an extension at any time.
    if (devUrl || !files) return [];
    const roles = JSON.stringify([owners, migratingRole, target?.user]);
    const setup = digestOf([await this.#identity(), roles, fingerprintOf({ type: "schema", files }) ?? "", today()]);
    return fingerprints.map((fingerprint) => `${setup} ${fingerprint}`);
  }

  /**
   * Says that this state will be needed after another. Where the engine allows, the two are then loaded at the same
   * time, into two scratch databases.
   */
  expect(loader: StateLoader): void {
    this.#upcoming = loader;
  }

  /**
   * Returns how to make a spare with each of these states, for a later command. No loader stands for an empty database.
   * There are none where only one database runs.
   */
  async recipesFor(loaders: readonly (StateLoader | undefined)[]): Promise<Recipe[]> {
    if (!(await this.#canRunSeveral())) return [];
    const { dialect, target } = this.#options;
    // A session takes twice as long over its first reading of the catalog.
    const warmUp = (scratch: Scratch): Promise<unknown> => dialect.inspect(scratch, target?.schema, this.#options);
    return Promise.all(loaders.map(async (loader) => ({ ...(await this.#recipeFor(loader)), warmUp })));
  }

  /** Returns the scratch database with a state loaded, for work that only reads. */
  async load(loader: StateLoader): Promise<Scratch> {
    throwIfAborted(this.#options.signal);
    if (this.#current && this.#loaded === loader) return this.#current.started;
    const [scratch, stages] = await this.#closestTo(loader);
    const loaded = this.#loaded;
    this.#loaded = "unknown";
    try {
      if (stages === 0) {
        if (loaded !== ONLY_BASE) {
          if (loaded !== "nothing") await scratch.clear();
          await this.#base?.loader(scratch);
        }
        this.#referenceTables.watch(scratch);
      }
      await loader(scratch, stages);
    } catch (error) {
      this.loadFailure = { error, isEngineImplied: Boolean(scratch.isImplied) };
      throw error;
    }
    this.#loaded = loader;
    return scratch;
  }

  /** Runs `work` on the scratch database with a state loaded. The work may change the database. */
  async withState<Result>(loader: StateLoader, work: (scratch: Scratch) => Promise<Result>): Promise<Result> {
    const scratch = await this.load(loader);
    this.#loaded = "unknown";
    this.#runningWorks++;
    try {
      return await work(scratch);
    } finally {
      this.#runningWorks--;
    }
  }

  async close(): Promise<void> {
    const { signal, pool } = this.#options;
    signal?.removeEventListener("abort", this.#abandon);
    if (!pool || signal?.aborted) await this.#pool.close();
    else if (this.#current) pool.giveBack(this.#current);
  }

  /** Errors are ignored here, since the command's own call of `close` reports them. */
  readonly #abandon = (): void => void this.close().catch(() => undefined);

  /** Changes to a spare, if one is closer to the state. Returns the current database, and how many stages it has. */
  async #closestTo(loader: StateLoader): Promise<[Scratch, stages: number]> {
    const earlier = this.#current;
    if (earlier && this.#runningWorks > 0) return [await earlier.started, 0];
    const [empty, keys] = [await this.#emptyRecipe(), await this.#stageKeysOf(loader)];
    const spare = await this.#pool.take(empty.engine, this.#loaded === ONLY_BASE ? keys : [undefined, ...keys]);
    const chosen = spare ?? earlier ?? (await this.#pool.start(empty));
    this.#current = chosen;
    if (earlier && spare) this.#pool.retire(earlier);
    await this.#preloadUpcoming(keys);
    throwIfAborted(this.#options.signal);
    if (chosen === earlier) return [await chosen.started, 0];

    chosen.handTo(this.#options.warn);
    const scratch = await chosen.started;
    scratch.useRoles?.(this.#options);
    this.#loaded = "nothing";
    return [scratch, chosen.key === undefined ? 0 : keys.indexOf(chosen.key) + 1];
  }

  async #preloadUpcoming(loadingKeys: readonly string[]): Promise<void> {
    const upcoming = this.#upcoming;
    this.#upcoming = undefined;
    const keys = upcoming ? await this.#stageKeysOf(upcoming) : [];
    if (!upcoming || keys.length === 0 || keys.at(-1) === loadingKeys.at(-1)) return;
    const recipe = await this.#recipeFor(upcoming);
    if (recipe.contents && !this.#pool.has(recipe.engine, keys)) this.#pool.prepare(recipe);
  }

  /** Only a spare is looked up by these keys, so there are none where only one database runs. */
  async #stageKeysOf(loader: StateLoader): Promise<string[]> {
    const stages = loader.stages && (await this.#canRunSeveral()) && stagesOf(loader);
    return stages ? this.keysOf(stages.fingerprints) : [];
  }

  /** The recipe gives as much of the state as has a key, which may be nothing. */
  async #recipeFor(whole: StateLoader | undefined): Promise<Recipe> {
    const stages = whole && stagesOf(whole);
    const loader = stages?.isComplete ? whole : stages?.settledPart;
    const [empty, base] = [await this.#emptyRecipe(), this.#base];
    const keys = loader ? await this.#stageKeysOf(loader) : [];
    const key = keys.at(-1);
    if (!loader || !key) return empty;
    const load = async (scratch: Scratch): Promise<void> => {
      await base?.loader(scratch);
      this.#referenceTables.watch(scratch);
      await loader(scratch, 0, keys);
    };
    return { ...empty, contents: { key, load } };
  }

  async #emptyRecipe(): Promise<Recipe> {
    const { dialect, pool, devUrl, target } = this.#options;
    // A pool of our own never has another engine, which spares asking what this one is.
    const identity = pool && (devUrl?.label ?? (await this.#identity()));
    return {
      engine: JSON.stringify([dialect.name, identity, target?.label, this.#referenceTables.entries]),
      start: (warn) => dialect.startScratch({ ...this.#options, warn }),
    };
  }
}

/** Looking ahead must not fail. A file that cannot be read is reported if and when its state is loaded. */
function stagesOf(loader: StateLoader): Stages | undefined {
  try {
    return loader.stages?.();
  } catch {
    return undefined;
  }
}
