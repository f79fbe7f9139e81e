// Reads the table and column renames in a MySQL or SQLite statement.

import type { Cursor } from "../sql/cursor.js";

/** Folds the case of names in the way that the database compares them. */
export interface NameFolding {
  foldTable(name: string): string;
  foldPart(name: string): string;
}

/**
 * The renames in a statement, as maps from new to old case-folded names. The old name is `""` if the name no longer
 * refers to the object that had it, because that was dropped, replaced or renamed.
 */
export interface Renames {
  readonly tables: Map<string, string>;
  /** The table that `columns` belongs to. */
  readonly altered?: string;
  readonly columns: Map<string, string>;
}

/** Returns the table and the clauses of an `ALTER TABLE`, or undefined for any other statement. */
export function alteredTable(cursor: Cursor): { name: string; clauses: Cursor } | undefined {
  const [head] = /^ALTER (ONLINE )?(IGNORE )?TABLE\b/.exec(cursor.slice(0, 4).outline()) ?? [];
  if (head === undefined) return undefined;
  const clauses = cursor.slice(head.split(" ").length);
  const { name } = clauses.qualifiedName();
  return { name, clauses };
}

export function renamesIn(cursor: Cursor, { foldTable, foldPart }: NameFolding): Renames {
  const tables = new Map<string, string>();
  const columns = new Map<string, string>();
  if (cursor.peek() === "RENAME") {
    for (const clause of cursor.slice(/^TABLES?$/.test(cursor.peek(1)) ? 2 : 1).items()) {
      const [old, name] = readNamePair(clause, foldTable);
      tables.set(name, tables.get(old) ?? old);
      tables.set(old, "");
    }
  }
  if (cursor.slice(0, 4).outline() === "CREATE OR REPLACE TABLE") {
    tables.set(foldTable(cursor.slice(4).qualifiedName().name), "");
  }
  const head = alteredTable(cursor);
  if (!head) return { tables, columns };

  const altered = foldTable(head.name);
  for (const clause of head.clauses.items()) {
    const words = clause.outline();
    if (/^RENAME (TO |AS )?\S+( \. \S+)?$/.test(words)) {
      tables.set(foldTable(clause.slice(clause.rest.length - 1).name()), altered);
    } else if (/^(CHANGE|RENAME(?! INDEX | KEY )) /.test(words)) {
      const [old, name] = readNamePair(clause.slice(1), foldPart);
      columns.set(name, old);
    } else if (/^DROP (COLUMN )?(IF EXISTS )?\S+$/.test(words)) {
      const name = foldPart(clause.slice(1).qualifiedName().name);
      if (!columns.has(name)) columns.set(name, "");
    }
  }
  return { tables, altered, columns };
}

/** Reads `old TO new`, or `old new`. */
function readNamePair(clause: Cursor, fold: (name: string) => string): [string, string] {
  const old = clause.qualifiedName().name;
  clause.accept("TO");
  return [fold(old), fold(clause.qualifiedName().name)];
}
