import { quote } from "../../../sql/sqlite/text.js";
import { type Connection, DatabaseError } from "../../connection.js";

const VIEWS = "SELECT name FROM sqlite_master WHERE type = 'view'";
/** A double-quoted word that names nothing is a string to the application, and has a longer message. */
const MISSING = /^no such (table|column): (?!.*string literal)/s;

const LOOSE_KEYS = `
  WITH tables AS MATERIALIZED (SELECT name, lower(name) AS folded FROM sqlite_master WHERE type = 'table' AND rootpage > 0)
  SELECT DISTINCT child.name AS child, key."table" AS parent, iif(parent.name IS NULL, NULL, key."to") AS "column"
  FROM tables AS child JOIN pragma_foreign_key_list(child.name) AS key
  LEFT JOIN tables AS parent ON parent.folded = lower(key."table")
  WHERE parent.name IS NULL OR lower(key."to") NOT IN (SELECT lower(name) FROM pragma_table_xinfo(parent.name))`;

/**
 * Describes the views and foreign keys that name a missing table or column. SQLite notices those only when they are
 * used.
 */
export async function missingNames(connection: Connection): Promise<string[]> {
  const keys = await connection.query<{ child: string; parent: string; column: string | null }>(LOOSE_KEYS);
  const found = keys.map(({ child, parent, column }) => {
    const target = `${column === null ? "" : `column ${JSON.stringify(column)} of `}table ${JSON.stringify(parent)}`;
    return `A foreign key of table ${JSON.stringify(child)} refers to ${target}, which the schema does not create.`;
  });
  for (const { name } of await connection.query<{ name: string }>(VIEWS)) {
    await connection.query(`EXPLAIN SELECT * FROM ${quote(name)}`).catch((error: unknown) => {
      if (!(error instanceof DatabaseError)) throw error;
      if (MISSING.test(error.message)) found.push(`View ${JSON.stringify(name)} cannot be read: ${error.message}.`);
    });
  }
  return found;
}
