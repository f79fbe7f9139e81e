import { type Connection, DatabaseError } from "../database/connection.js";
import { DIALECTS } from "../dialects/registry.js";
import type { Script } from "../format/migration.js";
import type { DialectName } from "../schema/model.js";
import { throwIfAborted } from "../util/errors.js";
import { NOTHING_DONE, PrefixHasher, type Progress, type RunOptions, recordFailure } from "./journal.js";
import { resume } from "./resume.js";
import { Outline, type Segment } from "./segments.js";
import { Session } from "./session.js";

/** Runs a script as `apply` would, but keeps no history. */
export async function runScript(
  connection: Connection,
  script: Script,
  dialect: DialectName,
  schema?: string,
): Promise<void> {
  const session = new Session(connection, await DIALECTS[dialect].loadExecutionRules(), { schema });
  await perform(session, (await script.load?.())?.up ?? script);
}

/** Runs SQL or a function, and leaves the session as it was. */
export async function perform(session: Session, script: Script, options: RunOptions = {}): Promise<void> {
  const { code } = script;
  if (!code) return new ScriptRun(session, script, options).run();
  const { CodeRun } = await import("./run-code.js");
  await new CodeRun(session, { ...script, code }, options).run((part) => new ScriptRun(session, part).runSegments());
}

/** One run of one script, segment by segment. Whenever it stops, the journal says what has taken effect. */
class ScriptRun {
  readonly #session: Session;
  readonly #outline: Outline;
  readonly #options: RunOptions;
  readonly #grouped: boolean;
  readonly #hasher: PrefixHasher;
  #progress = NOTHING_DONE;
  #finished = false;

  constructor(session: Session, script: Script, options: RunOptions = {}) {
    this.#session = session;
    this.#outline = new Outline(script.statements, session.rules);
    this.#options = options;
    this.#grouped = (script.txMode ?? options.txMode) !== "none";
    this.#hasher = new PrefixHasher(script.statements);
  }

  async run(): Promise<void> {
    const { journal, inDoubt } = this.#options;
    if (journal?.earlier) this.#progress = await resume(this.#session, this.#outline, journal.earlier, inDoubt);
    try {
      await this.runSegments();
      if (journal && !this.#finished) await this.#session.record(() => journal.finish());
    } catch (error) {
      await recordFailure(this.#session, journal, this.#progress, error);
      throwIfAborted(this.#session.options.signal);
      throw error;
    }
    const { connection } = this.#session;
    if (!(this.#finished && connection.deferReset)) await connection.resetSession();
  }

  async runSegments(): Promise<void> {
    for (const segment of this.#outline.segments(this.#progress.done, this.#grouped)) await this.#run(segment);
  }

  async #run(segment: Segment): Promise<void> {
    if (segment.kind === "transaction") return this.#runTransaction(segment);
    for (const statement of segment.statements) {
      const run = (): Promise<void> => this.#session.runAlone(statement, this.#outline.settings);
      if (segment.kind === "settings") await this.#session.retrying(run);
      else await this.#runExposed(segment, run);
    }
  }

  async #runTransaction(segment: Segment): Promise<void> {
    const session = this.#session;
    const { connection, rules } = session;
    const ours = !segment.begin && !segment.rollsBack;
    const exposed = this.#options.journal && (await rules.defeatsRollback?.(connection, segment.statements));
    if (exposed && ours) {
      for (const part of this.#outline.isolate(segment, () => true)) await this.#run(part);
      return;
    }
    if (exposed || segment.porous) return this.#runExposed(segment, () => session.transact(segment));
    const commit = (): Promise<void> => session.retrying(() => session.transact(segment));
    try {
      await (this.#options.journal?.apart ? this.#runExposed(segment, commit, true) : this.#commit(segment));
    } catch (error) {
      const misfit = session.current;
      if (!(ours && misfit && error instanceof DatabaseError && rules.refusedTransaction?.(error))) throw error;
      const parts = this.#outline.isolate(segment, (statement) => statement === misfit);
      if (!parts.some(({ kind }) => kind === "alone")) throw error;
      for (const part of parts) await this.#run(part);
    }
  }

  /** Runs a segment and writes its record in one transaction. */
  async #commit(segment: Segment): Promise<void> {
    const { journal, isFollowed } = this.#options;
    const session = this.#session;
    if (!journal || segment.rollsBack) return session.retrying(() => session.transact(segment));
    const last = segment.end === this.#outline.statements.length;
    let progress = this.#progress;
    const record = async (): Promise<void> => {
      if (last) {
        session.connection.deferReset?.();
        if (isFollowed && !journal.apart) session.connection.deferFlush?.();
        return journal.finish();
      }
      progress = await this.#reached(segment.end);
      await journal.advance(progress);
    };
    await session.retrying(() => session.transact(segment, record));
    this.#progress = progress;
    this.#finished = last;
  }

  /** Runs what no transaction covers, between a record that it was begun and a record that it ended. */
  async #runExposed(segment: Segment, run: () => Promise<void>, atomic = segment.statements.length < 2): Promise<void> {
    const { journal } = this.#options;
    if (!journal) return run();
    const session = this.#session;
    const { kind, start, end, statements } = segment;
    const [first] = statements;
    const before = this.#progress;
    const evidence = first && kind === "alone" ? await session.rules.evidence(session.connection, first) : undefined;
    const begun = { ...before, doubt: { start, end, hash: this.#hasher.of(end), evidence } };
    await session.record(() => journal.advance(begun));
    // One statement that the server refuses has not happened. Of several, some may have.
    if (!atomic) this.#progress = begun;
    await (evidence === undefined ? run() : session.retrying(run));
    this.#progress = { ...before, done: end, hash: begun.doubt.hash };
    this.#progress = await this.#reached(end);
    await this.#commit({ kind: "transaction", start: end, end, statements: [], settings: [] });
  }

  async #reached(done: number): Promise<Progress> {
    return { done, hash: this.#hasher.of(done), variables: await this.#session.connection.saveVariables?.() };
  }
}
