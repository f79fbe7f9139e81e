import type { Catalog } from "../schema/catalog.js";
import type { SchemaObject } from "../schema/model.js";
import type { Cursor } from "../sql/cursor.js";
import { unquote } from "../sql/lexer.js";
import { type NameFolding, type Renames, renamesIn } from "./renames.js";
import type { Observation, Snapshot } from "./watcher.js";

/** Reads tables from a database's catalog. */
interface TableReader extends NameFolding {
  /** Returns those of the named tables that exist, each followed by its parts. */
  readTables(names: readonly string[]): Promise<SchemaObject[][]>;
}

/**
 * Watches tables in MySQL and SQLite. Their catalogs have no stable object ids, so a rename can be recognized only from
 * the text of the statement.
 */
export class TablesByName {
  /** Every name that a table from before the script has had, case-folded. */
  readonly #watched = new Set<string>();
  readonly #reader: TableReader;

  constructor(from: Catalog, reader: TableReader) {
    this.#reader = reader;
    for (const { kind, name } of from.realm.objects) if (kind === "table") this.#watched.add(reader.foldTable(name));
  }

  isWatched(table: string): boolean {
    return this.#watched.has(this.#reader.foldTable(table));
  }

  /** Takes snapshots of the tables that a statement names, before and after `run`. */
  async around(cursor: Cursor, run: () => Promise<void>): Promise<Observation> {
    const tokens = /^(ALTER|CREATE|DROP|RENAME)$/.test(cursor.peek()) ? cursor.rest : [];
    const mentioned = [...new Set(tokens.map((token) => this.#reader.foldTable(unquote(token))))];
    const readTables = async (renames?: Renames): Promise<Snapshot[]> => {
      const names = mentioned.filter((name) => this.#watched.has(name));
      const tables = names.length > 0 ? await this.#reader.readTables(names) : [];
      return tables.flatMap((objects) => this.#snapshotsOf(objects, renames));
    };

    const before = await readTables();
    await run();
    const renames = renamesIn(cursor, this.#reader);
    for (const [name, old] of renames.tables) if (this.#watched.has(old)) this.#watched.add(name);
    return { before, after: await readTables(renames) };
  }

  /** Each snapshot's identity is built from the names that the object had before the statement. */
  #snapshotsOf(objects: readonly SchemaObject[], renames: Renames | undefined): Snapshot[] {
    const { foldTable, foldPart } = this.#reader;
    const own = foldTable(objects[0]?.name ?? "");
    const table = renames?.tables.get(own) ?? own;
    return objects.map((object) => {
      const { kind, name, id } = object;
      const old = kind === "column" && table === renames?.altered ? renames.columns.get(foldPart(name)) : undefined;
      const part = kind === "table" ? "" : (old ?? foldPart(name || id));
      return { identity: JSON.stringify([table, kind, part]), object };
    });
  }
}
