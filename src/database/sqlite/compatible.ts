import type Database from "better-sqlite3";
import { fold } from "../../schema/sqlite.js";
import { closerOf } from "../../sql/cursor.js";
import { keyword } from "../../sql/lexer.js";
import { quoteName } from "../../sql/quote.js";
import { SQLITE_SYNTAX } from "../../sql/sqlite/syntax.js";
import { lex, namesIn } from "../../sql/sqlite/text.js";
import { leadingWords } from "../../sql/statement.js";
import { supplyFunction, type Use } from "./functions.js";
import {
  applyMask,
  collationMask,
  MARK,
  reloadSchema,
  removeMasks,
  rewriteStored,
  type StoredSql,
  storedSql,
  stringMask,
} from "./masks.js";

const QUOTED_STRING = /no such column: "(.*)" - should this be a string literal/s;
/** SQLite gives the second message for a `WITHOUT ROWID` table whose key has a missing collation. */
const MISSING_COLLATION = /no such collation sequence: |^no query solution/;
const MISSING_FUNCTION = /(?:no such|unknown) function: (.*?)(?:\(\))?$/s;

/**
 * Runs a statement that was written for the application's own SQLite. Our build refuses double-quoted strings, and
 * lacks the application's functions and collations. Such tokens are replaced ("masked") while the statement runs. The
 * stored schema then gets the original text back, which every build can load.
 */
export function execCompatibly(database: Database.Database, sql: string, use: Use): void {
  const failure = attempt(database, sql, use);
  // A dump writes its virtual tables straight into the catalog, where this session would not see them.
  if (!failure && /^PRAGMA\s+writable_schema\s*=\s*(OFF|0)\b/i.test(sql)) reloadSchema(database);
  if (!failure) return;
  if (!QUOTED_STRING.test(failure.message) && !MISSING_COLLATION.test(failure.message)) throw failure;

  database.exec("SAVEPOINT schemaplan_masks");
  try {
    let [text, lacking]: [string, Error | undefined] = [sql, undefined];
    for (let error: Error | undefined = failure; error; error = attempt(database, text, use)) {
      if (MISSING_COLLATION.test(error.message)) lacking = error;
      text = maskFault(database, text, error, use);
    }
    if (use === "live" && fillsWithOwnName(text) && database.prepare("SELECT changes()").pluck().get()) throw failure;
    const masked = storedSql(database, MARK);
    if (lacking && use === "live" && mayHaveSorted(database, sql, masked)) throw onlyTheApplication(lacking);
    rewriteStored(database, masked, removeMasks);
    database.exec("RELEASE schemaplan_masks");
  } catch (error) {
    if (database.inTransaction) database.exec("ROLLBACK TO schemaplan_masks; RELEASE schemaplan_masks");
    reloadSchema(database);
    throw error;
  }
}

/** Returns the error, if the statement fails for any reason but a missing function. */
function attempt(database: Database.Database, sql: string, use: Use): Error | undefined {
  try {
    database.exec(sql);
    return undefined;
  } catch (error) {
    const [, name] = MISSING_FUNCTION.exec((error as Error).message) ?? [];
    if (name === undefined || !supplyFunction(database, name, use)) return error as Error;
    reloadSchema(database);
    return attempt(database, sql, use);
  }
}

/**
 * Masks the token that an error names, in the statement or else in the stored schema. Returns the statement to retry.
 */
function maskFault(database: Database.Database, sql: string, error: Error, use: Use): string {
  const [, text] = QUOTED_STRING.exec(error.message) ?? [];
  const collation = MISSING_COLLATION.test(error.message);
  const mask = text === undefined ? collation && collationMask : stringMask(text);
  if (!mask) throw error;

  // ALTER TABLE reads every object, and names the one at fault.
  const isBlamed = ({ type, name }: StoredSql): boolean => error.message.startsWith(`error in ${type} ${name}`);
  const inSchema = error.message.startsWith("error in ");
  const masked = inSchema ? sql : applyMask(sql, mask);
  if (use === "live" && touchesRows(sql)) {
    if (collation && (masked !== sql || verbOf(sql) !== "INSERT")) throw onlyTheApplication(error);
    if (text !== undefined && isAmbiguous(database, sql, text)) throw error;
  }
  if (masked !== sql) return masked;

  const stored = storedSql(database);
  const blamed = stored.filter(isBlamed);
  // An index takes its collations from its table.
  const owners = inSchema ? new Set(blamed.map(({ owner }) => fold(owner))) : namesIn(sql);
  const programs = stored.filter(({ type }) => type === "view" || type === "trigger");
  const suspects = collation ? stored.filter(({ owner }) => owners.has(fold(owner))) : inSchema ? blamed : programs;
  if (!rewriteStored(database, suspects, (stored) => applyMask(stored, mask))) throw error;
  return sql;
}

function verbOf(sql: string): string {
  return leadingWords(sql, SQLITE_SYNTAX, 1).join();
}

function hasWord(sql: string, word: string): boolean {
  return lex(sql).some((token) => keyword(token) === word);
}

function touchesRows(sql: string): boolean {
  if (verbOf(sql) === "CREATE") return hasWord(sql, "SELECT");
  return verbOf(sql) !== "ALTER" && verbOf(sql) !== "DROP";
}

/** Whether the word may be a string in one place and a column in another. */
function isAmbiguous(database: Database.Database, sql: string, text: string): boolean {
  if (lex(sql.slice(columnListEnd(sql))).filter(stringMask(text)).length === 1) return false;
  const query = `SELECT 1 FROM main.sqlite_master AS t, pragma_table_xinfo(t.name) AS c
    WHERE t.type = 'table' AND t.rootpage > 0 AND c.name = ? COLLATE NOCASE`;
  return database.prepare(query).get(text) !== undefined;
}

/** Detects `INSERT … ("a") SELECT "a"` where the column is missing. It would store the string 'a' in every row. */
function fillsWithOwnName(masked: string): boolean {
  const end = columnListEnd(masked);
  return masked.slice(0, end).includes(MARK) && verbOf(masked.slice(end)) === "SELECT";
}

/** Where the list of columns of an `INSERT` ends; 0 if there is none. */
function columnListEnd(sql: string): number {
  const tokens = verbOf(sql) === "INSERT" ? lex(sql) : [];
  const open = tokens.findIndex((token) => ["(", "VALUES", "SELECT", "WITH"].includes(keyword(token)));
  return tokens[open]?.text === "(" ? (tokens[closerOf(tokens, open)]?.end ?? 0) : 0;
}

/**
 * Whether the statement may have sorted rows under a masked collation, which would leave the application a corrupt
 * index.
 */
function mayHaveSorted(database: Database.Database, sql: string, masked: readonly StoredSql[]): boolean {
  const hasRows = ({ owner }: StoredSql): boolean =>
    database.prepare(`SELECT 1 FROM ${quoteName(SQLITE_SYNTAX, "main", owner)} LIMIT 1`).get() !== undefined;
  if (verbOf(sql) !== "ALTER") return verbOf(sql) !== "DROP" && masked.some(hasRows);
  // DROP COLUMN puts each row of a WITHOUT ROWID table back by its key.
  const isRewritten = (object: StoredSql): boolean =>
    namesIn(sql).has(fold(object.name)) && hasWord(object.sql, "WITHOUT");
  return hasWord(sql, "DROP") && masked.filter(isRewritten).some(hasRows);
}

function onlyTheApplication(error: Error): Error {
  error.message +=
    ". This statement may compare rows by a collation that is missing here, which only the application can do";
  return error;
}
