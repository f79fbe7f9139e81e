import { Cursor } from "../../../sql/cursor.js";
import { keyword, type Token } from "../../../sql/lexer.js";
import { MYSQL_SYNTAX } from "../../../sql/mysql/syntax.js";
import { lex, literal, quote } from "../../../sql/mysql/text.js";
import { splitStatements } from "../../../sql/split.js";
import { locate, type Statement } from "../../../sql/statement.js";
import { DatabaseError } from "../../connection.js";
import type { Scratch, ScratchOptions } from "../../scratch.js";
import { Declarations, declarationsOf } from "./declarations.js";
import { copyDefaults, readDefaults, targetDefaults } from "./defaults.js";
import { Guard } from "./guard.js";
import { onDevServer, onPrivateServer, type ScratchLocation } from "./location.js";

export async function startScratch(options: ScratchOptions): Promise<Scratch> {
  const { devUrl, target, warn } = options;
  const wanted = await targetDefaults(options);
  const location = await (devUrl ? onDevServer(devUrl, target) : onPrivateServer(wanted));
  try {
    const { session, database } = location;
    const encoding = await copyDefaults(session, await readDefaults(session), wanted, warn);
    const [scheduler] = await session.query<{ state: string }>("SELECT @@event_scheduler AS state");
    const [isShared, runsEvents] = [Boolean(devUrl), scheduler?.state === "ON"];
    const guard = new Guard({ database, targetName: target?.database, isShared, runsEvents, warn });
    const scratch = new MysqlScratch(location, encoding, guard);
    await scratch.clear();
    return scratch;
  } catch (error) {
    await location.close();
    throw error;
  }
}

class MysqlScratch implements Scratch {
  readonly #location: ScratchLocation;
  readonly #encoding: string;
  readonly #guard: Guard;
  /** True while we have turned `foreign_key_checks` off, and the script has not set it itself. */
  #checksDeferred = false;
  #closing?: Promise<void>;

  constructor(location: ScratchLocation, encoding: string, guard: Guard) {
    this.#location = location;
    this.#encoding = encoding;
    this.#guard = guard;
  }

  query<Row>(sql: string, parameters?: readonly unknown[]): Promise<Row[]> {
    return this.#location.session.query(sql, parameters);
  }

  async run(statement: Statement): Promise<void> {
    if (statement.clientCommand) return this.#location.session.run(statement);
    const tokens = lex(statement.sql);
    // Between DELIMITER lines, one statement of the script may be several to the server.
    const source = { text: statement.sql, file: statement.file };
    const pieces = tokens.some(({ text }) => text === ";") ? [...splitStatements(source, MYSQL_SYNTAX)] : [];
    if (pieces.length < 2 || /^CREATE$/.test(keyword(tokens[0]))) return this.#runOne(statement, tokens);
    for (const piece of pieces) await this.#runOne({ ...piece, line: statement.line + piece.line - 1 }, lex(piece.sql));
  }

  async deferChecks(): Promise<void> {
    await this.#location.session.run({ sql: "SET foreign_key_checks = 0", file: "", line: 0 });
    this.#checksDeferred = true;
  }

  resetSession(): Promise<void> {
    this.#checksDeferred = false;
    return this.#location.session.resetSession();
  }

  async clear(): Promise<void> {
    const { session, database, renew } = this.#location;
    await this.resetSession();
    await session.query("ROLLBACK");
    await renew(this.#encoding);
    await session.query(`USE ${quote(database)}`);
    const defaults = await readDefaults(session);
    this.#guard.forget();
    declarationsOf.set(this, new Declarations(defaults.collation));
  }

  close(): Promise<void> {
    this.#closing ??= this.#location.close();
    return this.#closing;
  }

  async #runOne(statement: Statement, tokens: readonly Token[]): Promise<void> {
    const confined = this.#guard.confine(statement, tokens);
    if (confined === undefined) return;
    const sql = (await this.#confineDynamic(statement, tokens)) ?? confined;
    if (keyword(tokens[0]) === "SET" && /foreign_key_checks/i.test(sql)) this.#checksDeferred = false;
    try {
      await this.#send({ ...statement, sql }, tokens);
    } catch (error) {
      throw error instanceof DatabaseError ? await this.#explain(error, statement, sql) : error;
    }
    declarationsOf.get(this)?.note(statement, tokens, this.#checksDeferred);
  }

  /**
   * With `foreign_key_checks` off, MariaDB may name an added foreign key after its index. So such a statement is first
   * tried with the checks on.
   */
  async #send(statement: Statement, tokens: readonly Token[]): Promise<void> {
    const { session } = this.#location;
    const addsKey = keyword(tokens[0]) === "ALTER" && tokens.some((token) => keyword(token) === "REFERENCES");
    if (this.#checksDeferred && addsKey) {
      await session.query("SET foreign_key_checks = 1");
      try {
        return await session.run(statement);
      } catch (error) {
        if (!(error instanceof DatabaseError)) throw error;
      } finally {
        await session.query("SET foreign_key_checks = 0");
      }
    }
    await session.run(statement);
  }

  /** Passes the SQL inside `PREPARE` and `EXECUTE IMMEDIATE` through the guard too. */
  async #confineDynamic(statement: Statement, tokens: readonly Token[]): Promise<string | undefined> {
    const cursor = Cursor.over(statement.sql, tokens);
    if (!(cursor.accept("PREPARE") ? cursor.seek("FROM") : cursor.accept("EXECUTE", "IMMEDIATE"))) return undefined;
    const head = statement.sql.slice(0, cursor.token()?.start);
    const [row] = await this.query<{ text: unknown }>(`SELECT ${cursor.clause(/^USING$/).compact()} AS text`);
    if (row?.text === null) return undefined;
    const sql = String(row?.text);
    return `${head}${literal(this.#guard.confine({ ...statement, sql }, lex(sql)) ?? "DO 0")} ${cursor.compact()}`;
  }

  /** Leaves the scratch database's name out of an error, and adds the reason that InnoDB gives only as a warning. */
  async #explain(error: DatabaseError, statement: Statement, sent: string): Promise<DatabaseError> {
    const warnings = /errno: 1(50|21)\b/.test(error.message)
      ? await this.query<{ Message: string }>("SHOW WARNINGS")
      : [];
    const { database } = this.#location;
    const message = [error.message, ...warnings.slice(0, 1).map(({ Message }) => Message)]
      .join(". ")
      .replaceAll(`${quote(database)}.`, "")
      .replaceAll(`'${database}.`, "'")
      .replaceAll(` ${database}.`, " ");
    const location = sent === statement.sql ? error.location : locate(statement);
    return new DatabaseError(message, error.serverCode, { location, hint: error.hint });
  }
}
