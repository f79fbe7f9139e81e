// Replaces tokens that our build of SQLite refuses, in a way that can be undone. See `execCompatibly`.
import type Database from "better-sqlite3";
import { keyword, scan, type Token, unquote } from "../../sql/lexer.js";
import { SQLITE_SYNTAX } from "../../sql/sqlite/syntax.js";
import { lex, literal, mayBeString, nameOf } from "../../sql/sqlite/text.js";

/** Opens the comment that precedes a replacement and holds the original token in hex. */
export const MARK = "/*schemaplan:";

/** Returns the replacement for a token, or undefined to keep it. */
type Mask = (token: Token, at: number, tokens: readonly Token[]) => string | undefined;

/** A row of `sqlite_master`. */
export interface StoredSql {
  readonly rowid: number;
  readonly type: string;
  readonly name: string;
  readonly owner: string;
  readonly sql: string;
}

export function stringMask(text: string): Mask {
  return (token, at, tokens) => {
    if (!mayBeString(tokens, at) || unquote(token) !== text) return undefined;
    // As the key of an index, a string on its own would be read as a name.
    const mayBeKey = tokens.slice(1, 3).map(keyword).includes("INDEX") && /^[(,]$/.test(keyword(tokens[at - 1]));
    return (mayBeKey ? "+" : "") + literal(text);
  };
}

/** Masks every collation that does not come with SQLite. */
export const collationMask: Mask = (token, at, tokens) =>
  keyword(tokens[at - 1]) === "COLLATE" && !/^(binary|nocase|rtrim)$/.test(nameOf(token)) ? "'BINARY'" : undefined;

export function applyMask(sql: string, mask: Mask): string {
  return lex(sql).reduceRight((text, token, at, tokens) => {
    const placeholder = mask(token, at, tokens);
    if (placeholder === undefined) return text;
    const original = Buffer.from(token.text).toString("hex");
    return `${text.slice(0, token.start)}${MARK}${original}*/${placeholder}${text.slice(token.end)}`;
  }, sql);
}

export function removeMasks(sql: string): string {
  let [text, copied] = ["", 0];
  for (let token = scan(sql, 0, SQLITE_SYNTAX); token; token = scan(sql, token.end, SQLITE_SYNTAX)) {
    if (!token.text.startsWith(MARK)) continue;
    text += sql.slice(copied, token.start) + Buffer.from(token.text.slice(MARK.length, -2), "hex").toString();
    copied = scan(sql, token.end + Number(sql[token.end] === "+"), SQLITE_SYNTAX)?.end ?? token.end;
  }
  return text + sql.slice(copied);
}

export function storedSql(database: Database.Database, holding = ""): StoredSql[] {
  const query = "SELECT rowid, type, name, tbl_name AS owner, sql FROM main.sqlite_master WHERE instr(sql, ?)";
  return database.prepare<[string], StoredSql>(query).all(holding);
}

/** Edits the stored text of objects, and tells whether that changed any. */
export function rewriteStored(
  database: Database.Database,
  objects: readonly StoredSql[],
  edit: (sql: string) => string,
): boolean {
  const edits = objects.flatMap(({ rowid, sql }) => (edit(sql) === sql ? [] : [[edit(sql), rowid]]));
  if (edits.length === 0) return false;
  reloadSchema(database, () => {
    const update = database.prepare("UPDATE main.sqlite_master SET sql = ? WHERE rowid = ?");
    for (const parameters of edits) update.run(parameters);
  });
  return true;
}

/** Makes SQLite parse the stored schema again, after running `edit` with `writable_schema` on. */
export function reloadSchema(database: Database.Database, edit?: () => void): void {
  const writable = database.pragma("writable_schema", { simple: true });
  database.exec("PRAGMA writable_schema = ON");
  try {
    edit?.();
  } finally {
    database.exec(`PRAGMA writable_schema = RESET; PRAGMA writable_schema = ${writable}`);
  }
}
