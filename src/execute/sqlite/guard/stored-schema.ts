// The rows of `sqlite_master`, and a copy of them in memory on which a script can be tried.

import { type Connection, DatabaseError } from "../../../database/connection.js";
import type { Scratch } from "../../../database/scratch.js";
import type { Restated } from "../../../diff/sqlite-clauses.js";
import { readAnyTable, type SchemaRow } from "../../../inspect/sqlite/inspect.js";
import { readIndex, readTrigger, readView } from "../../../inspect/sqlite/statements.js";
import { shadowsOf } from "../../../inspect/sqlite/virtual-table.js";
import { fold } from "../../../schema/sqlite.js";

export interface StoredObject extends SchemaRow {
  /** It stays the same when the object is renamed. */
  readonly rowid: number;
}

/** A caller's own client may have temporary triggers, which go with their table like any other. */
const STORED_OBJECTS = `
  SELECT rowid, type, name, tbl_name AS owner, sql FROM main.sqlite_master WHERE sql IS NOT NULL
  UNION ALL
  SELECT -rowid, type, name, tbl_name, 'CREATE TEMP' || substr(sql, 7) FROM temp.sqlite_master WHERE type = 'trigger'`;

export class StoredSchema {
  /** In the order of their creation. */
  readonly objects: readonly StoredObject[];

  static async read(connection: Connection): Promise<StoredSchema> {
    return new StoredSchema(await connection.query<StoredObject>(STORED_OBJECTS));
  }

  private constructor(objects: readonly StoredObject[]) {
    this.objects = objects;
  }

  find(type: string, name = ""): StoredObject | undefined {
    return this.objects.find((object) => object.type === type && fold(object.name) === fold(name));
  }

  withRowid(rowid: number): StoredObject | undefined {
    return this.objects.find((object) => object.rowid === rowid);
  }

  /** The indexes and triggers that are dropped with a table or view. A virtual table's are on its shadow tables. */
  attachedTo(parent: StoredObject): StoredObject[] {
    const shadows = parent.type === "table" ? shadowsOf(readAnyTable(parent).table) : undefined;
    const owners = [fold(parent.name), ...(shadows ?? [])];
    return this.objects.filter(
      ({ type, owner }) => (type === "index" || type === "trigger") && owners.includes(fold(owner)),
    );
  }

  /** Parses an index, a trigger or a view. */
  parse({ type, name, owner, sql }: StoredObject): Restated {
    const table = type === "index" ? this.find("table", owner) : undefined;
    if (table) return readIndex(name, sql, readAnyTable(table));
    return type === "view" ? readView(name, sql) : readTrigger(name, sql.replace(/^CREATE TEMP/, "CREATE"), "");
  }
}

/** Creates the objects, without their rows, in a database in memory. What cannot be created there is left out. */
export async function copyOf({ objects }: StoredSchema): Promise<Scratch> {
  const { startScratch } = await import("../../../database/sqlite/scratch/scratch.js");
  const copy = await startScratch({ warn: () => undefined });
  // A virtual table creates its own shadow tables, so it must come before them.
  const rank = ({ type, sql }: StoredObject): number =>
    sql.startsWith("CREATE VIRTUAL") ? 0 : type === "table" || type === "view" ? 1 : 2;
  for (const { sql } of objects.toSorted((a, b) => rank(a) - rank(b))) await failureOf(copy, sql);
  // With this, a rename does not fail on a view or trigger that uses something that was left out.
  await copy.query("PRAGMA writable_schema = ON");
  return copy;
}

/** Runs a statement on the copy, and returns SQLite's message if it fails. */
export async function failureOf(copy: Scratch, sql: string): Promise<string | undefined> {
  try {
    await copy.run({ sql, file: "", line: 1 });
    return undefined;
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    return error.message;
  }
}
