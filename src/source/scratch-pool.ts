// Owns the running scratch databases of a command, or of the commands that share them. Besides the one in use it holds
// spares: those that earlier work has finished with, and those that are being loaded ahead of their use.
import type { Scratch } from "../database/scratch.js";

type Warn = (message: string) => void;

/** How to make a scratch database. */
export interface Recipe {
  /** Scratch databases with the same `engine` can stand in for each other. */
  readonly engine: string;
  start(warn: Warn): Promise<Scratch>;
  /** What it holds, under a key that is equal for equal contents. Default: nothing. */
  readonly contents?: { readonly key: string; load(scratch: Scratch): Promise<void> };
  warmUp?(scratch: Scratch): Promise<unknown>;
}

/** A scratch database from its start to its end, which may pass through several hands. */
export class PooledScratch {
  readonly engine: string;
  readonly started: Promise<Scratch>;
  /** The key of what a spare holds. Undefined for an empty one. */
  key?: string;
  #preparation: (scratch: Scratch) => Promise<void>;
  #prepared?: Promise<boolean>;
  #warn?: Warn;
  readonly #unheard: string[] = [];
  #closing?: Promise<void>;

  constructor({ engine, start, contents, warmUp }: Recipe) {
    this.engine = engine;
    this.key = contents?.key;
    this.#preparation = async (scratch) => {
      await contents?.load(scratch);
      await warmUp?.(scratch);
    };
    this.started = start((message) => (this.#warn ? this.#warn(message) : this.#unheard.push(message)));
    // A failure to start is reported by the work that waits for it, which may not have begun to wait yet.
    this.started.catch(() => undefined);
  }

  /** Returns whether a spare holds what its key says. Any error is left for the work that needed it to meet again. */
  prepare(): Promise<boolean> {
    this.#prepared ??= this.started.then(this.#preparation).then(
      () => true,
      () => false,
    );
    return this.#prepared;
  }

  /** A spare may have waited for hours, in which its server or its session may have ended. */
  async isUsable(): Promise<boolean> {
    const answers = async (): Promise<boolean> => (await (await this.started).query("SELECT 1")).length > 0;
    return (await this.prepare()) && answers().catch(() => false);
  }

  /** Sends its warnings to `warn`, beginning with those that it gave as a spare. */
  handTo(warn: Warn): void {
    this.#warn = warn;
    for (const message of this.#unheard.splice(0)) warn(message);
  }

  /** Makes it an empty spare. It is cleared only if it is needed again. */
  release(): void {
    this.key = this.#warn = this.#prepared = undefined;
    this.#preparation = (scratch) => scratch.clear();
  }

  close(): Promise<void> {
    this.#closing ??= this.started.then(
      (scratch) => scratch.close(),
      () => undefined,
    );
    return this.#closing;
  }
}

export class ScratchPool {
  readonly #running = new Set<PooledScratch>();
  readonly #spares = new Set<PooledScratch>();
  readonly #retired: PooledScratch[] = [];

  /** `hasNextRun` says that the same command will run again after a pause, in which spares can be made for it. */
  constructor(private readonly hasNextRun = false) {}

  /** Spares of another engine end first, since they may hold a dev server's only database, or a lot of memory. */
  async start(recipe: Recipe): Promise<PooledScratch> {
    await Promise.all([...this.#spares].filter(({ engine }) => engine !== recipe.engine).map(this.#discard));
    return this.#start(recipe);
  }

  has(engine: string, keys: readonly string[]): boolean {
    return this.#find(engine, keys) !== undefined;
  }

  /** Starts to make a spare. */
  prepare(recipe: Recipe): void {
    const spare = this.#start(recipe);
    this.#spares.add(spare);
    void spare.prepare();
  }

  /** Returns the spare that holds the last of these `keys` that any does. `undefined` among them is an empty one. */
  async take(engine: string, keys: readonly (string | undefined)[]): Promise<PooledScratch | undefined> {
    for (let spare = this.#find(engine, keys); spare; spare = this.#find(engine, keys)) {
      this.#spares.delete(spare);
      if (await spare.isUsable()) return spare;
      await this.#discard(spare);
    }
    return undefined;
  }

  giveBack(used: PooledScratch): void {
    used.release();
    this.#spares.add(used);
  }

  readonly #discard = async (pooled: PooledScratch): Promise<void> => {
    this.#spares.delete(pooled);
    await pooled.close();
    this.#running.delete(pooled);
  };

  /** Ends one that will not be used again. Where a pause is coming, that is left until then. */
  retire(used: PooledScratch): void {
    if (this.hasNextRun) this.#retired.push(used);
    else this.#discardSoon(used);
  }

  /** Replaces the spares with these. If there are none to make, clears those that there are. */
  prepareNextRun(recipes: readonly Recipe[]): void {
    for (const used of this.#retired.splice(0)) this.#discardSoon(used);
    const missing = [...recipes];
    for (const spare of this.#spares) {
      const at = missing.findIndex(({ engine, contents }) => engine === spare.engine && contents?.key === spare.key);
      if (recipes.length === 0) void spare.prepare();
      else if (at < 0 || spare.key === undefined) this.#discardSoon(spare);
      else missing.splice(at, 1);
    }
    for (const recipe of missing) this.prepare(recipe);
  }

  /** Ends every scratch database, also in the middle of a statement. */
  async close(): Promise<void> {
    await Promise.all([...this.#running].map(this.#discard));
  }

  /** An error in closing comes up again in `close`. */
  #discardSoon(pooled: PooledScratch): void {
    this.#discard(pooled).catch(() => undefined);
  }

  #start(recipe: Recipe): PooledScratch {
    const pooled = new PooledScratch(recipe);
    this.#running.add(pooled);
    return pooled;
  }

  #find(engine: string, keys: readonly (string | undefined)[]): PooledScratch | undefined {
    const rank = ({ key }: PooledScratch): number => keys.indexOf(key);
    const fitting = [...this.#spares].filter((spare) => spare.engine === engine && rank(spare) >= 0);
    return fitting.sort((a, b) => rank(b) - rank(a))[0];
  }
}
