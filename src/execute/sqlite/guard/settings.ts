// The settings around a rebuild: those of the session that would change its outcome, and those stored for a table.

import type { Connection } from "../../../database/connection.js";
import { cursorOf, literal, quote } from "../../../sql/sqlite/text.js";
import type { Statement } from "../../../sql/statement.js";
import type { ScriptEdit } from "../../script-edits.js";
import type { StoredObject } from "./stored-schema.js";

/** With the first, a copy would accept rows that break a new check. With the second, it would number rows backwards. */
const PINNED = ["ignore_check_constraints", "reverse_unordered_selects"];

/** Turns off what a caller's own client has turned on. The session is reset after the script. */
export async function pinSession(connection: Connection): Promise<ScriptEdit[]> {
  const statements: string[] = [];
  for (const name of PINNED) {
    const [row] = await connection.query<Record<string, number>>(`PRAGMA ${name}`);
    if (row?.[name]) statements.push(`PRAGMA ${name} = OFF`);
  }
  return statements.length > 0 ? [{ at: 0, type: "before", statements }] : [];
}

/** Returns the statements that give a rebuilt table what DROP TABLE discards: its statistics or its FTS5 settings. */
export async function restoreSettings(
  connection: Connection,
  live: StoredObject,
  rebuilt: StoredObject,
  script: readonly Statement[],
): Promise<string[]> {
  const exists = async (table: string): Promise<boolean> =>
    (await connection.query("SELECT 1 FROM main.sqlite_master WHERE name = ?", [table])).length > 0;
  const name = quote(rebuilt.name);
  if (!isFts5(live)) {
    const statistics = "SELECT 1 FROM main.sqlite_stat1 WHERE tbl = ? COLLATE NOCASE LIMIT 1";
    const isAnalyzed = (await exists("sqlite_stat1")) && (await connection.query(statistics, [live.name])).length > 0;
    return isAnalyzed ? [`ANALYZE main.${name}`] : [];
  }
  // A table that stores its own text is copied with its settings.
  const isCopied = script.some(({ sql }) => sql.includes(quote(`${rebuilt.name}_config`)));
  const creation = script.findLast(({ sql }) => sql.startsWith(`CREATE VIRTUAL TABLE ${name} `));
  if (isCopied || !creation || !isFts5(creation) || !(await exists(`${live.name}_config`))) return [];
  const settings = await connection.query<{ key: string; value: string }>(
    `SELECT k AS key, quote(v) AS value FROM main.${quote(`${live.name}_config`)} WHERE k <> 'version'`,
  );
  return settings.map(({ key, value }) => `INSERT INTO ${name} (${name}, rank) VALUES (${literal(key)}, ${value})`);
}

function isFts5({ sql }: { readonly sql: string }): boolean {
  return sql.startsWith("CREATE VIRTUAL") && /^fts5$/i.test(cursorOf(sql).after("USING")?.name() ?? "");
}
