import type Database from "better-sqlite3";
import { quoteName, quoteText } from "../../sql/quote.js";
import { SQLITE_SYNTAX } from "../../sql/sqlite/syntax.js";
import { importPackage } from "../../util/packages.js";
import { type HistoryDialect, onConflict } from "../history-dialect.js";
import { fileLock } from "./lock.js";

const syntax = SQLITE_SYNTAX;
const TABLES = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'";

export const history: HistoryDialect = {
  async locate(connection, { database: path = ":memory:", client }, { table }) {
    // Two copies of SQLite in one process would not see each other's locks.
    const Driver = (client?.constructor as typeof Database) ?? (await importPackage("better-sqlite3")).default;
    const names = async (sql: string): Promise<string[]> =>
      (await connection.query<{ name: string }>(sql, [table])).map(({ name }) => name);
    return {
      name: quoteName(syntax, "main", table),
      identity: path,
      lock: fileLock(path, Driver),
      exists: async () => (await names(`${TABLES} AND name = ? COLLATE NOCASE`)).length > 0,
      findTables: async (wanted) =>
        (await connection.query<{ name: string }>(TABLES)).flatMap(({ name }) =>
          wanted.includes(name) ? { table: name } : [],
        ),
      otherTables: () => names(`${TABLES} AND name <> ? COLLATE NOCASE ORDER BY 1 LIMIT 3`),
    };
  },
  types: { key: "text", text: "text", integer: "integer", time: "text" },
  text: (value) => quoteText(syntax, value),
  time: (iso) => quoteText(syntax, iso),
  readTime: (column) => column,
  upsert: onConflict,
};
