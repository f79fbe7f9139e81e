import { hazard } from "../plan/hazards.js";
import type { Hazard } from "../plan/plan.js";
import type { Catalog } from "../schema/catalog.js";
import type { ObjectId, SchemaObject } from "../schema/model.js";
import type { Cursor } from "../sql/cursor.js";
import { keyword, lowerCaseName, possibleNames, type Token } from "../sql/lexer.js";
import type { Statement } from "../sql/statement.js";
import type { Trail } from "./object-tracker.js";
import { renamesIn } from "./renames.js";

/** A statement that copies every row of a table to another. All names are folded. */
interface Copy {
  readonly statement: Statement;
  /** The columns that it reads. Absent for `*`. */
  readonly reads?: ReadonlySet<string>;
  /** The columns that it lists to write, each with the one that it reads just as it is, if it does. */
  readonly writes: ReadonlyMap<string, string | undefined>;
}

/** What a command can follow inside a block. */
const OPENS_COMMAND = /^(BEGIN|THEN|ELSE|LOOP)$/;
const COMMAND = /^(INSERT|REPLACE|CREATE|UPDATE|DELETE|TRUNCATE|ALTER|RENAME|DROP)$/;
const TAKES_SOME = /\b(WHERE|LIMIT|JOIN|USING|DISTINCT|GROUP|IGNORE|CONFLICT)\b/;

const lower = (name: string): string => name.toLowerCase();

/** What a script does to rows. A scratch database has none to watch, so this alone is read from the text. */
export class Traffic {
  readonly #from: Catalog;
  readonly #trail: Trail;
  readonly #copies = new Map<ObjectId, Copy>();
  /** By a table's present name: the tables from before the script whose rows have been copied into it. */
  readonly #holdings = new Map<string, readonly ObjectId[]>();
  /** By table: the columns that get values in place of their NULLs. */
  readonly #filled = new Map<ObjectId, Set<string>>();
  readonly #written = new Set<ObjectId>();

  constructor(from: Catalog, trail: Trail) {
    this.#from = from;
    this.#trail = trail;
  }

  /** Reads a statement that is about to run, and tells which tables it empties. */
  note(statement: Statement, cursor: Cursor): Hazard[] {
    // The body of a routine or a trigger does not run now.
    if (cursor.peek() === "CREATE" && !/^CREATE (TEMP\w* )?TABLE\b/.test(cursor.slice(0, 3).outline())) return [];
    const emptied = cursor.items(";").flatMap((piece) => {
      const opens = (at: number): boolean => at === 0 || OPENS_COMMAND.test(piece.peek(at - 1));
      const start = piece.words.findIndex((word, at) => COMMAND.test(word) && opens(at));
      return start < 0 ? [] : this.#noteCommand(statement, piece.slice(start));
    });
    return emptied.map((table) => hazard("DS105", `Deletes every row of ${this.#from.describe(table)}`));
  }

  copyOf(table: ObjectId): Copy | undefined {
    return this.#copies.get(table);
  }

  /** Whether the table that now has this name holds a copy of the rows of one from before the script. */
  holds(name: string, table: ObjectId): boolean {
    return Boolean(this.#holdings.get(lower(name))?.includes(table));
  }

  /** Whether the script gives this column values. */
  fills(table: ObjectId, column: string): boolean {
    return Boolean(this.#filled.get(table)?.has(lower(column)));
  }

  /** Whether the script updates or deletes rows of this table. */
  writesTo(table: ObjectId): boolean {
    return this.#written.has(table);
  }

  #noteCommand(statement: Statement, command: Cursor): SchemaObject[] {
    switch (command.peek()) {
      case "TRUNCATE":
        return command
          .slice(1)
          .items()
          .flatMap((item) => this.#tableAt(item));
      case "DELETE": {
        const tables = this.#tableAt(command.after("FROM"));
        for (const { id } of tables) this.#written.add(id);
        return TAKES_SOME.test(command.outline()) ? [] : tables;
      }
      case "UPDATE":
        for (const { id } of this.#tableAt(command.slice(1))) {
          const assignments = command.after("SET")?.items() ?? [];
          const columns = assignments.map((item) => lower(item.name()));
          this.#fill(id, columns);
          this.#written.add(id);
        }
        return [];
      case "DROP":
        if (command.peek(1) !== "TABLE") return [];
        for (const item of command.slice(2).items()) this.#holdings.delete(lower(item.qualifiedName().name));
        return [];
      case "ALTER":
      case "RENAME": {
        const { tables } = renamesIn(command, { foldTable: lower, foldPart: lower });
        const moved = [...tables].map(([name, old]) => [name, this.#holdings.get(old) ?? []] as const);
        for (const [name, holdings] of moved) this.#holdings.set(name, holdings);
        return [];
      }
      default:
        this.#noteCopy(statement, command);
        return [];
    }
  }

  /** For `INSERT … SELECT` and `CREATE TABLE … AS SELECT`. */
  #noteCopy(statement: Statement, command: Cursor): void {
    const select = command.words.indexOf("SELECT");
    const from = command.words.lastIndexOf("FROM");
    if (select < 0 || from < select || TAKES_SOME.test(command.outline())) return;
    const beforeSelect = command.slice(0, select);
    const head = beforeSelect.after(command.peek() === "CREATE" ? "TABLE" : "INTO") ?? beforeSelect;
    const target = lower(head.qualifiedName().name);
    const source = command.slice(from + 1).qualifiedName();
    const table = this.#trail.tableNamed(source);
    const arriving = table ? [table.id] : (this.#holdings.get(lower(source.name)) ?? []);
    this.#holdings.set(target, [...(this.#holdings.get(target) ?? []), ...arriving]);
    if (!table) return;

    const values = command
      .slice(select + 1, from)
      .items()
      .map((value) => value.rest);
    const plain = (value: readonly Token[] = []): string | undefined =>
      value.length === 1 ? lowerCaseName(value[0]) : undefined;
    this.#copies.set(table.id, {
      statement,
      reads: values.some((value) => value.at(-1)?.text === "*") ? undefined : possibleNames(values.flat()),
      writes: new Map(head.list().map((column, at) => [lowerCaseName(column.token()), plain(values[at])])),
    });
    const coalesced = values.filter(([first]) => /^(COALESCE|IFNULL)$/.test(keyword(first)));
    this.#fill(
      table.id,
      coalesced.map((value) => lowerCaseName(value[2])),
    );
  }

  #tableAt(cursor: Cursor | undefined): SchemaObject[] {
    const table = cursor && this.#trail.tableNamed(cursor.qualifiedName());
    return table ? [table] : [];
  }

  #fill(table: ObjectId, columns: readonly string[]): void {
    this.#filled.set(table, new Set([...(this.#filled.get(table) ?? []), ...columns]));
  }
}
