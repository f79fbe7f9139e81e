import type { ConflictAction, ForeignKey, IndexKey } from "../../schema/sqlite.js";
import { columnNamed, fold, sqliteId, type TablePart } from "../../schema/sqlite.js";
import type { Cursor } from "../../sql/cursor.js";
import { keyword, unquote } from "../../sql/lexer.js";
import { withoutOuterParentheses } from "../../sql/sqlite/text.js";

const ACTIONS = ["NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"] as const;

export function readConflict(cursor: Cursor): ConflictAction | undefined {
  if (!cursor.accept("ON", "CONFLICT") || cursor.accept("ABORT")) return undefined;
  return cursor.choose(["ROLLBACK", "FAIL", "IGNORE", "REPLACE"]);
}

/** One key of an index or a constraint. A lone name is taken for a column. */
export function readKey(cursor: Cursor): IndexKey {
  const tokens = [...cursor.rest];
  const endsWith = (word: string): boolean => tokens.length > 1 && keyword(tokens.at(-1)) === word;
  if (endsWith("AUTOINCREMENT")) tokens.pop();
  const descending = endsWith("DESC") || undefined;
  if (descending || endsWith("ASC")) tokens.pop();
  const [, collation] = keyword(tokens.at(-2)) === "COLLATE" ? tokens.splice(-2).map(unquote) : [];
  const [first, second] = withoutOuterParentheses(tokens);
  const column = first && !second && first.type !== "number" ? unquote(first) : undefined;
  const isBare = column !== undefined && tokens.length === 1;
  return { column, expression: isBare ? undefined : cursor.text(tokens), descending, collation };
}

type Reference = Omit<ForeignKey, "kind" | "id" | "name" | "parent" | "columns">;

/** What follows `REFERENCES`, short of `DEFERRABLE`. */
export function readReference(cursor: Cursor): Reference {
  const referencedName = cursor.name();
  const referencedTable = sqliteId("table", referencedName);
  const columns = cursor.names();
  const actions = new Map<string, ForeignKey["onDelete"] | undefined>();
  for (;;) {
    const event = cursor.choose(["ON DELETE", "ON UPDATE", "ON INSERT", "MATCH"]);
    if (!event) break;
    // SQLite reads MATCH and ON INSERT, and ignores them.
    if (event === "MATCH") cursor.name();
    else actions.set(event, cursor.choose(ACTIONS));
  }
  return {
    dependsOn: [referencedTable],
    referencedTable,
    referencedName,
    referencedColumns: columns ?? [],
    implicit: columns ? undefined : true,
    onUpdate: actions.get("ON UPDATE") ?? "NO ACTION",
    onDelete: actions.get("ON DELETE") ?? "NO ACTION",
  };
}

export function markRedundantCollation(key: IndexKey, parts: readonly TablePart[]): IndexKey {
  if (key.collation === undefined || key.column === undefined) return key;
  const own = columnNamed(parts, key.column)?.collation ?? "binary";
  return fold(own) === fold(key.collation) ? { ...key, redundantCollation: true } : key;
}
