import { DatabaseError } from "../database/connection.js";
import type { MigrationFunction, Script } from "../format/migration.js";
import { locate, purposeOf, type Statement } from "../sql/statement.js";
import { SchemaplanError, throwIfAborted } from "../util/errors.js";
import { hashStatements, NOTHING_DONE, type Progress, type RunOptions, recordFailure } from "./journal.js";
import { callFunction, type Runner } from "./migration-function.js";
import { tookEffectByAnswer } from "./resume.js";
import { Outline } from "./segments.js";
import type { Session } from "./session.js";

/** A function has asked for a setting that only takes hold before its transaction begins. */
class LateSetting extends SchemaplanError {
  readonly setting: Statement;

  constructor(setting: Statement) {
    super("INVALID_MIGRATION", "This setting must be made before the transaction begins.", {
      location: locate(setting),
      hint: "Use --tx-mode file.",
    });
    this.setting = setting;
  }
}

/** Runs a script in transactions of its own. */
type RunSegments = (script: Script) => Promise<void>;

/**
 * One run of a migration's function. It cannot resume half way, so it either commits with its record, or is recorded
 * as in doubt just before the first statement that no rollback would undo.
 */
export class CodeRun {
  readonly #session: Session;
  readonly #code: MigrationFunction;
  readonly #file: string;
  readonly #options: RunOptions;
  readonly #inTransaction: boolean;
  readonly #begun: Progress;
  readonly #undoable = new Set<string>();
  #recorded = false;
  #statementsRun = 0;

  constructor(
    session: Session,
    { code, statements, txMode }: Script & { code: MigrationFunction },
    options: RunOptions,
  ) {
    this.#session = session;
    this.#code = code;
    this.#file = statements[0]?.file ?? "";
    this.#options = options;
    this.#inTransaction = (txMode ?? options.txMode) !== "none";
    this.#begun = { ...NOTHING_DONE, doubt: { start: 0, end: 1, hash: hashStatements(statements) } };
  }

  async run(runSegments: RunSegments): Promise<void> {
    const session = this.#session;
    const { journal, inDoubt } = this.#options;
    const finish = async (): Promise<void> => journal?.finish();
    if (journal?.earlier?.doubt) {
      if (tookEffectByAnswer(this.#file, inDoubt)) return session.record(finish);
      await session.record(() => journal.advance(NOTHING_DONE));
    }
    const transact = (): Promise<void> => this.#transact([], finish);
    try {
      if (this.#inTransaction) await session.retrying(transact, () => !this.#recorded);
      else await this.#runExposed(runSegments, finish);
    } catch (error) {
      const leftTraces = this.#recorded && this.#statementsRun > 0;
      await recordFailure(session, journal, leftTraces ? this.#begun : NOTHING_DONE, error);
      throwIfAborted(session.options.signal);
      throw error;
    }
    await session.connection.resetSession();
  }

  /** Runs the function in a transaction that is open. */
  async join(): Promise<void> {
    const session = this.#session;
    const { connection, rules } = session;
    // The transaction may be gone after these, so the function cannot catch them and go on.
    let fatal: SchemaplanError | undefined;
    const runner: Runner = async (script, isWhole) => {
      if (fatal) throw fatal;
      const statements = this.#admit(script.statements, isWhole);
      const work = async (): Promise<undefined> => {
        for (const statement of statements) await this.#send(statement);
      };
      try {
        const late = await (rules.nest?.(connection, statements, work) ?? work());
        if (late) throw new LateSetting(late);
      } catch (error) {
        if (error instanceof LateSetting || (error instanceof DatabaseError && rules.wasBlocked(error))) fatal = error;
        throw error;
      }
    };
    await callFunction(this.#code, this.#file, session, runner).catch((error) => Promise.reject(fatal ?? error));
    if (fatal) throw fatal;
  }

  async #transact(settings: readonly Statement[], finish: () => Promise<void>): Promise<void> {
    const session = this.#session;
    const { journal } = this.#options;
    this.#statementsRun = 0;
    try {
      await session.rules.transact(session.connection, { statements: settings, settings }, async () => {
        await this.join();
        await session.checkSignal();
        await (journal?.apart ? journal.advance(this.#begun) : finish());
      });
      if (journal?.apart) await finish();
    } catch (error) {
      if (!(error instanceof LateSetting) || settings.length > 0) throw error;
      await this.#transact([error.setting], finish);
    }
  }

  /** A script's own `BEGIN` and `COMMIT` are left out, and whatever else would end the transaction is refused. */
  #admit(statements: readonly Statement[], isWhole: boolean): readonly Statement[] {
    const { rules } = this.#session;
    const frames = statements.filter((statement) => /begin|commit/.test(purposeOf(statement, rules.syntax)));
    const obstacle = rules.transactionalSchema
      ? new Outline(statements, rules).flatten().obstacle
      : statements.find((statement) => purposeOf(statement, rules.syntax) === "rollback");
    const refused = obstacle ?? (isWhole ? undefined : frames[0]);
    if (!refused) return statements.filter((statement) => !frames.includes(statement));
    throw new SchemaplanError("INVALID_MIGRATION", "This statement cannot run in the migration's transaction.", {
      location: locate(refused),
      hint: "Give the migration `transaction: false`.",
    });
  }

  async #send(statement: Statement): Promise<void> {
    const { connection } = this.#session;
    if (await this.#outlastsRollback(statement)) {
      await this.#recordDoubt(async (write) => {
        await write();
        // The statement would commit all before it anyway.
        await connection.query("COMMIT");
      });
      await this.#runAlone(statement);
    } else {
      await this.#session.run(statement);
    }
    this.#statementsRun++;
  }

  async #outlastsRollback(statement: Statement): Promise<boolean> {
    const { connection, rules } = this.#session;
    if (rules.transactionalSchema) return false;
    if (new Outline([statement], rules).flatten().obstacle) return true;
    // A backfill sends the same few statements over and over.
    if (this.#recorded || this.#undoable.has(statement.sql)) return false;
    if (await rules.defeatsRollback?.(connection, [statement])) return true;
    this.#undoable.add(statement.sql);
    return false;
  }

  /** A schema statement that timed out on a lock has done nothing, so it alone can be tried again. */
  #runAlone(statement: Statement): Promise<void> {
    const session = this.#session;
    const { rules } = session;
    const mayRepeat = (): boolean =>
      purposeOf(statement, rules.syntax) === "schema" && rules.effectOf(statement) !== "opaque";
    return session.retrying(() => session.runAlone(statement, []), mayRepeat);
  }

  async #runExposed(runSegments: RunSegments, finish: () => Promise<void>): Promise<void> {
    const session = this.#session;
    let begun: Statement | undefined;
    const runner: Runner = async (script, isWhole) => {
      await this.#recordDoubt((write) => session.record(write));
      // Of several statements, some may run before one fails.
      if (script.statements.length > 1) this.#statementsRun++;
      if (isWhole && !begun) await runSegments(script);
      else {
        for (const statement of script.statements) {
          await this.#runAlone(statement);
          const purpose = purposeOf(statement, session.rules.syntax);
          if (/begin|commit|rollback/.test(purpose)) begun = purpose === "begin" ? statement : undefined;
        }
      }
      this.#statementsRun++;
    };
    try {
      await callFunction(this.#code, this.#file, session, runner);
      if (begun) throw new SchemaplanError("MIGRATION_FAILED", "The function began a transaction, and did not end it.");
    } finally {
      if (begun) await session.connection.query("ROLLBACK").catch(() => undefined);
    }
    await session.record(finish);
  }

  async #recordDoubt(commit: (write: () => Promise<void>) => Promise<void>): Promise<void> {
    const { journal } = this.#options;
    if (journal && !this.#recorded) await commit(() => journal.advance(this.#begun));
    this.#recorded = true;
  }
}
