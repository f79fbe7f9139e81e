import type { Catalog } from "../schema/catalog.js";
import type { SchemaObject } from "../schema/model.js";
import type { Cursor } from "../sql/cursor.js";
import { unquote } from "../sql/lexer.js";
import { type Folding, type Renames, renamesIn } from "./renames.js";
import type { Observation, Sighting } from "./watcher.js";

/** A database's catalog, as far as watching takes. */
interface Naming extends Folding {
  /** The tables with these names that exist, each followed by its parts. */
  look(names: readonly string[]): Promise<SchemaObject[][]>;
}

/** Watches tables where the catalog knows them by name alone, so that only a statement's words tell a rename. */
export class NamedTables {
  /** Every name that a table from before the script has had, folded. */
  readonly #watched = new Set<string>();
  readonly #naming: Naming;

  constructor(from: Catalog, naming: Naming) {
    this.#naming = naming;
    for (const { kind, name } of from.realm.objects) if (kind === "table") this.#watched.add(naming.foldTable(name));
  }

  isWatched(table: string): boolean {
    return this.#watched.has(this.#naming.foldTable(table));
  }

  /** Looks at the tables that a statement names, before `run` and after it. */
  async around(cursor: Cursor, run: () => Promise<void>): Promise<Observation> {
    const tokens = /^(ALTER|CREATE|DROP|RENAME)$/.test(cursor.peek()) ? cursor.rest : [];
    const mentioned = [...new Set(tokens.map((token) => this.#naming.foldTable(unquote(token))))];
    const look = async (renames?: Renames): Promise<Sighting[]> => {
      const names = mentioned.filter((name) => this.#watched.has(name));
      const tables = names.length > 0 ? await this.#naming.look(names) : [];
      return tables.flatMap((objects) => this.#sightingsOf(objects, renames));
    };

    const before = await look();
    await run();
    const renames = renamesIn(cursor, this.#naming);
    for (const [name, old] of renames.tables) if (this.#watched.has(old)) this.#watched.add(name);
    return { before, after: await look(renames) };
  }

  /** The identity of each is what it was called before the statement. */
  #sightingsOf(objects: readonly SchemaObject[], renames: Renames | undefined): Sighting[] {
    const { foldTable, foldPart } = this.#naming;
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
