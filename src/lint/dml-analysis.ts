import { hazard } from "../plan/hazards.js";
import type { Hazard } from "../plan/plan.js";
import type { Catalog } from "../schema/catalog.js";
import type { ObjectId, SchemaObject } from "../schema/model.js";
import { ancestorsOf } from "../schema/relational.js";
import type { Cursor } from "../sql/cursor.js";
import { keyword, lowerCaseName, possibleNames, type Token } from "../sql/lexer.js";
import type { Statement } from "../sql/statement.js";
import type { ObjectTracker } from "./object-tracker.js";
import { renamesIn } from "./renames.js";

/** A statement that copies every row of a table to another table. All names are in lower case. */
interface Copy {
  readonly statement: Statement;
  /** The columns that it reads. Absent for `*`. */
  readonly reads?: ReadonlySet<string>;
  /** Maps each listed target column to its source column, or to undefined if it gets a computed value. */
  readonly writes: ReadonlyMap<string, string | undefined>;
}

/** The keywords after which a command can start inside a block. */
const BEFORE_COMMAND = /^(BEGIN|THEN|ELSE|LOOP)$/;
const COMMAND = /^(INSERT|REPLACE|CREATE|UPDATE|DELETE|TRUNCATE|ALTER|RENAME|DROP)$/;
const FILTERS_ROWS = /\b(WHERE|LIMIT|JOIN|USING|DISTINCT|GROUP|IGNORE|CONFLICT)\b/;

/** Whether this token is the name of a function, or the parenthesis after it. */
const isCall = (tokens: readonly Token[], at: number): boolean =>
  tokens[at]?.text === "(" || tokens[at + 1]?.text === "(";
const lower = (name: string): string => name.toLowerCase();

/**
 * Works out which rows a script copies, updates or deletes. A scratch database has no rows to observe, so this is the
 * one part of lint that relies on the text of the statements.
 */
export class DmlAnalysis {
  readonly #from: Catalog;
  readonly #tracker: ObjectTracker;
  readonly #copies = new Map<ObjectId, Copy>();
  /** By a table's current name, the original tables whose rows have been copied into it. */
  readonly #sources = new Map<string, readonly ObjectId[]>();
  /** By table, the columns that the script assigns or copies through `coalesce`, which may remove their NULLs. */
  readonly #filled = new Map<ObjectId, Set<string>>();
  readonly #written = new Set<ObjectId>();

  constructor(from: Catalog, tracker: ObjectTracker) {
    this.#from = from;
    this.#tracker = tracker;
  }

  /** Records a statement that is about to run, and returns a hazard for each table that it empties. */
  note(statement: Statement, cursor: Cursor): Hazard[] {
    // The body of a routine or a trigger does not run now.
    if (cursor.peek() === "CREATE" && !/^CREATE (TEMP\w* )?TABLE\b/.test(cursor.slice(0, 3).outline())) return [];
    const emptied = cursor.items(";").flatMap((piece) => {
      const opens = (at: number): boolean => at === 0 || BEFORE_COMMAND.test(piece.peek(at - 1));
      const start = piece.words.findIndex((word, at) => COMMAND.test(word) && opens(at));
      return start < 0 ? [] : this.#noteCommand(statement, piece.slice(start));
    });
    return emptied.map((table) => hazard("DS105", `Deletes every row of ${this.#from.describe(table)}`));
  }

  copyOf(table: ObjectId): Copy | undefined {
    return this.#copies.get(table);
  }

  /** Whether the table that now has this name holds a copy of an original table's rows. */
  holds(name: string, table: ObjectId): boolean {
    return Boolean(this.#sources.get(lower(name))?.includes(table));
  }

  /** Whether the script writes values to this column. */
  fills(table: ObjectId, column: string): boolean {
    return this.#withAncestors(table).some((id) => this.#filled.get(id)?.has(lower(column)));
  }

  /** Whether the script updates or deletes rows of this table. */
  writesTo(table: ObjectId): boolean {
    return this.#withAncestors(table).some((id) => this.#written.has(id));
  }

  /** A statement on a partitioned table reaches the rows of its partitions. */
  #withAncestors(table: ObjectId): ObjectId[] {
    return [table, ...ancestorsOf(table, this.#from).map(({ id }) => id)];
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
        return FILTERS_ROWS.test(command.outline()) ? [] : tables;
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
        for (const item of command.slice(2).items()) this.#sources.delete(lower(item.qualifiedName().name));
        return [];
      case "ALTER":
      case "RENAME": {
        const { tables } = renamesIn(command, { foldTable: lower, foldPart: lower });
        const moved = [...tables].map(([name, old]) => [name, this.#sources.get(old) ?? []] as const);
        for (const [name, sources] of moved) this.#sources.set(name, sources);
        return [];
      }
      default:
        this.#noteCopy(statement, command);
        return [];
    }
  }

  /** Records an `INSERT … SELECT` or a `CREATE TABLE … AS SELECT`. */
  #noteCopy(statement: Statement, command: Cursor): void {
    const select = command.words.indexOf("SELECT");
    const from = command.words.lastIndexOf("FROM");
    if (select < 0 || from < select || FILTERS_ROWS.test(command.outline())) return;
    const beforeSelect = command.slice(0, select);
    const head = beforeSelect.after(command.peek() === "CREATE" ? "TABLE" : "INTO") ?? beforeSelect;
    const target = lower(head.qualifiedName().name);
    const source = command.slice(from + 1).qualifiedName();
    const table = this.#tracker.tableNamed(source);
    const arriving = table ? [table.id] : (this.#sources.get(lower(source.name)) ?? []);
    this.#sources.set(target, [...(this.#sources.get(target) ?? []), ...arriving]);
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
      coalesced.map((value) => lowerCaseName(value.find((_, at) => at > 1 && !isCall(value, at)))),
    );
  }

  #tableAt(cursor: Cursor | undefined): SchemaObject[] {
    const table = cursor && this.#tracker.tableNamed(cursor.qualifiedName());
    return table ? [table] : [];
  }

  #fill(table: ObjectId, columns: readonly string[]): void {
    this.#filled.set(table, new Set([...(this.#filled.get(table) ?? []), ...columns]));
  }
}
