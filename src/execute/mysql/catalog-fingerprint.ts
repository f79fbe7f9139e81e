// Tells whether an interrupted DDL statement took effect, by comparing `SHOW CREATE` output from before and after it.
import { createHash } from "node:crypto";
import { type Connection, DatabaseError } from "../../database/connection.js";
import { Cursor } from "../../sql/cursor.js";
import { MYSQL_SYNTAX } from "../../sql/mysql/syntax.js";
import type { Statement } from "../../sql/statement.js";

const REPEATABLE = /^(TRUNCATE|GRANT|FLUSH|OPTIMIZE|ANALYZE|REPAIR|CHECK|CHECKSUM|SET)$/;
const KIND = /^(TABLES?|INDEX|VIEW|SEQUENCE|TRIGGER|PROCEDURE|FUNCTION|EVENT|DATABASE|SCHEMA)$/;
const HEAD_LENGTH = 2000;
/** The counter is left out of the fingerprint, because the application changes it by inserting rows. */
const AUTO_INCREMENT_COUNTER = / AUTO_INCREMENT=\d+/g;

/** Hashes the `SHOW CREATE` output of the objects that a statement names. */
export async function catalogFingerprint(connection: Connection, statement: Statement): Promise<string | undefined> {
  const head = Cursor.of(statement.sql, MYSQL_SYNTAX, HEAD_LENGTH);
  if (REPEATABLE.test(head.words[0] ?? "")) return "";
  const objects = objectsOf(head);
  if (!objects || holdsSeveral(head)) return undefined;
  const hash = createHash("sha256");
  for (const object of objects) hash.update(await definitionOf(connection, object));
  return hash.digest("base64");
}

/**
 * Returns the objects that a statement names, each as an argument for `SHOW CREATE`. Returns undefined if the statement
 * may take effect without changing any definition.
 */
function objectsOf(head: Cursor): string[] | undefined {
  const { words } = head;
  const at = words.slice(0, 16).findIndex((word) => KIND.test(word));
  const kind = words[at]?.replace(/^(TABLES|INDEX)$/, "TABLE");
  if (!kind || !/^(CREATE|ALTER|DROP|RENAME)$/.test(words[0] ?? "") || /^(USER|ROLE)$/.test(words[1] ?? ""))
    return undefined;
  if (words.some((word, index) => word === "EXCHANGE" && words[index + 1] === "PARTITION")) return undefined;
  if (words[at] === "INDEX") return [`TABLE ${head.nameAfter("ON")}`];
  if (words[0] === "CREATE" || words[0] === "ALTER") return [`${kind} ${head.slice(at + 1).writtenName()}`];

  const after = (word: string): (string | undefined)[] =>
    words.flatMap((each, index) => (each === word ? [head.slice(index + 1).writtenName()] : []));
  const [sources, targets] = [[head.slice(at + 1).writtenName(), ...after(",")], after("TO")];
  // Swapping the names of identical tables leaves the catalog unchanged.
  if (words[0] === "RENAME" && targets.every((target) => sources.includes(target))) return undefined;
  return [...sources, ...targets].map((name) => `${kind} ${name}`);
}

/** With a custom `DELIMITER`, what we split as one statement may be several statements to the server. */
function holdsSeveral({ words }: Cursor): boolean {
  const hasBody = words.slice(0, 16).some((word) => /^(TRIGGER|PROCEDURE|FUNCTION|EVENT)$/.test(word));
  return words.includes(";") && !(hasBody && words[0] !== "DROP");
}

async function definitionOf(connection: Connection, object: string): Promise<string> {
  try {
    const [row = {}] = await connection.query(`SHOW CREATE ${object}`);
    return JSON.stringify(row).replace(AUTO_INCREMENT_COUNTER, "");
  } catch (error) {
    if (error instanceof DatabaseError && error.serverCode !== "ER_LOCK_WAIT_TIMEOUT") return "absent";
    throw error;
  }
}
