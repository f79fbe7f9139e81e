// The pragmas that are stored in the database file, and so last beyond the session.
import { SQLITE_SYNTAX } from "../../sql/sqlite/syntax.js";
import { lex, nameOf } from "../../sql/sqlite/text.js";
import { leadingWords, type Statement } from "../../sql/statement.js";

/** SQLite ignores these once the file has a table, though VACUUM still applies the last two. */
const FORMAT_PRAGMAS = ["encoding", "page_size", "auto_vacuum"];
const STORED_PRAGMAS = [...FORMAT_PRAGMAS, "journal_mode", "application_id", "user_version"];

/** Returns the pragmas that choose the file's format, among those with which a script begins. */
export function initialSettings(statements: readonly Statement[]): Statement[] {
  const end = statements.findIndex(({ sql }) => !/^(PRAGMA|BEGIN)\b/i.test(sql));
  const leading = statements.slice(0, end < 0 ? undefined : end);
  // Setting auto_vacuum writes the file's header, which fixes the other two, so it goes last.
  return FORMAT_PRAGMAS.flatMap((name) => leading.filter((one) => pragmaSetBy(one) === name));
}

/** Returns the pragmas that are in force in a new file after these scripts, in an order in which they take effect. */
export function lastingSettings(scripts: readonly (readonly Statement[])[]): Statement[] {
  const latest = new Map(initialSettings(scripts[0] ?? []).map((statement) => [pragmaSetBy(statement), statement]));
  for (const statements of scripts) {
    const vacuum = statements.findLastIndex(({ sql }) =>
      /^VACUUM( main)?$/i.test(leadingWords(sql, SQLITE_SYNTAX, 3).join(" ")),
    );
    for (const [at, statement] of statements.entries()) {
      const name = pragmaSetBy(statement);
      if (!FORMAT_PRAGMAS.includes(name) || (name !== "encoding" && at < vacuum)) latest.set(name, statement);
    }
  }
  // Of the journal modes, only WAL is stored.
  if (!/\bwal\b/i.test(latest.get("journal_mode")?.sql ?? "")) latest.delete("journal_mode");
  return STORED_PRAGMAS.flatMap((name) => latest.get(name) ?? []);
}

/** Returns the name of the main database's pragma that a statement sets, or `""`. */
function pragmaSetBy({ sql }: Statement): string {
  const words = /^PRAGMA\b/i.test(sql) ? lex(sql).map(nameOf).join(" ") : "";
  return /^pragma (?:main \. )?(\w+) [=(]/.exec(words)?.[1] ?? "";
}
