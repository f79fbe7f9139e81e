// Carries indexes and triggers across the drop of their table or view: those that only this database has, and those
// that it defines in its own way.

import { DatabaseError } from "../../../database/connection.js";
import type { Scratch } from "../../../database/scratch.js";
import { definitionOf, type Restated } from "../../../diff/sqlite-clauses.js";
import { tablesNamedIn } from "../../../inspect/sqlite/names.js";
import { readView } from "../../../inspect/sqlite/statements.js";
import { fold } from "../../../schema/sqlite.js";
import { canonicalSql, cursorOf, quote } from "../../../sql/sqlite/text.js";
import type { Statement } from "../../../sql/statement.js";
import type { Conflict, GuardResult } from "../../guard.js";
import type { ScriptEdit } from "../../script-edits.js";
import type { Drift } from "./expected.js";
import { failureOf, type StoredObject, StoredSchema } from "./stored-schema.js";

/** The table or view that a script drops. */
interface Origin {
  readonly parent: StoredObject;
  /** Its name in the live database, which differs if the script renames it first. */
  readonly liveName: string;
  readonly schema: StoredSchema;
}

interface Carried extends Origin {
  readonly object: StoredObject;
  /** Whether the script creates it again, from the definition in the migration files. */
  readonly isKnown: boolean;
}

export class Carrier {
  readonly #copy: Scratch;
  readonly #statements: readonly Statement[];
  readonly #conflicts: Conflict[] = [];
  readonly #edits: ScriptEdit[] = [];
  readonly #warnings: string[] = [];
  #waiting: Carried[] = [];

  constructor(copy: Scratch, statements: readonly Statement[]) {
    this.#copy = copy;
    this.#statements = statements;
  }

  add({ isRedefined, kept, unknown }: Drift, origin: Origin): void {
    if (isRedefined) this.#waiting.push(...kept.map((object) => ({ ...origin, object, isKnown: true })));
    this.#waiting.push(...unknown.map((object) => ({ ...origin, object, isKnown: false })));
  }

  /** Returns the statements that create the objects whose table or view is there again, and runs them on the copy. */
  async putBack(before: StoredSchema, after: StoredSchema): Promise<string[]> {
    const statements: string[] = [];
    for (const carried of this.#waiting.splice(0)) {
      const { object, parent } = carried;
      const successor = after.find("table", parent.name) ?? after.find("view", parent.name);
      const renamed = successor ? undefined : renamedView(parent, before, after);
      const planned = after.find(object.type, object.name);
      if (!successor && !renamed) this.#waiting.push(carried);
      else if (planned) await this.#reconcile(carried, planned, after);
      else {
        const moved = renamed ? { ...object, owner: renamed.name, sql: movedTo(renamed.name, object.sql) } : object;
        if (await this.#create(moved, carried)) statements.push(moved.sql);
      }
    }
    return statements;
  }

  finish(): GuardResult {
    const dropped = this.#waiting.map(
      (carried) =>
        `${describe(carried)} is in no migration, and is dropped with its ${carried.parent.type}:\n${carried.object.sql};`,
    );
    return { conflicts: this.#conflicts, edits: this.#edits, warnings: [...this.#warnings, ...dropped] };
  }

  /** Handles an object that the script creates too. If that only restates it, the live definition takes its place. */
  async #reconcile(carried: Carried, planned: StoredObject, after: StoredSchema): Promise<void> {
    const { object, schema, isKnown } = carried;
    const isSame = definitionOf(schema.parse(object)) === definitionOf(after.parse(planned));
    if (isSame && fold(planned.owner) === fold(object.owner)) return;
    const at = this.#statements.findLastIndex(({ sql }) => sql === planned.sql);
    if (!isKnown || at < 0) return this.#refuse(carried, `the migration creates another ${object.type} of that name`);
    await failureOf(this.#copy, `DROP ${object.type} ${quote(object.name)}`);
    if (!(await this.#create(object, carried))) return;
    this.#edits.push({ at, type: "replace", text: planned.sql, replacement: object.sql });
    this.#warnings.push(
      `${describe(carried)} is not defined as in the migrations. It keeps the definition that it has.`,
    );
  }

  /** Creates an object on the copy, and tells whether it works there. If not, that is a conflict. */
  async #create(object: StoredObject, carried: Carried): Promise<boolean> {
    const failure = await failureToCreate(this.#copy, object, carried.schema.parse(carried.object));
    if (failure === undefined) return true;
    await failureOf(this.#copy, `DROP ${object.type} IF EXISTS ${quote(object.name)}`);
    this.#refuse(carried, failure);
    return false;
  }

  #refuse(carried: Carried, reason: string): void {
    const { object, liveName } = carried;
    this.#conflicts.push({
      path: object.type === "view" ? [liveName] : [liveName, object.name],
      message: `${describe(carried)}, as only this database has it, cannot be kept: ${reason}.`,
      advice: `The ${object.type} ${JSON.stringify(object.name)} holds no data. Accept its loss, and afterwards create it again, changed to fit the new schema:\n${object.sql};`,
      related: [liveName, ...tablesNamedIn(object.sql)],
    });
  }
}

/** Creates an object, and returns why it does not work. SQLite checks little at creation, so the object is also used. */
export async function failureToCreate(
  copy: Scratch,
  object: StoredObject,
  parsed: Restated,
): Promise<string | undefined> {
  const owner = quote(object.owner);
  if (parsed.kind === "view") {
    return (await failureOf(copy, object.sql)) ?? failureOf(copy, `SELECT * FROM ${owner} WHERE 0`);
  }
  if (parsed.kind === "index") {
    // A double-quoted name of a column that is gone would be indexed as a string.
    const { quotedStrings = [] } = (await StoredSchema.read(copy)).parse(object);
    const missing = quotedStrings.find((name) => !parsed.quotedStrings?.includes(name));
    return missing === undefined ? failureOf(copy, object.sql) : `no such column: ${missing}`;
  }
  const columns = await writableColumns(copy, object.owner);
  const missing = parsed.columns?.find((name) => !columns.some((column) => fold(column) === fold(name)));
  if (missing !== undefined && columns.length > 0) return `no such column: ${missing}`;
  const [first = "rowid"] = columns;
  const firing = {
    INSERT: `INSERT INTO ${owner} (${quote(first)}) SELECT NULL WHERE 0`,
    UPDATE: `UPDATE ${owner} SET ${quote(parsed.columns?.[0] ?? first)} = NULL WHERE 0`,
    DELETE: `DELETE FROM ${owner} WHERE 0`,
  }[parsed.event];
  // Another trigger of the table may be broken already, for which this one is not to blame.
  const known = await failureOf(copy, firing);
  const failure = (await failureOf(copy, object.sql)) ?? (await failureOf(copy, firing));
  return failure === known ? undefined : failure;
}

/** Returns none for a view that cannot be read. */
async function writableColumns(copy: Scratch, table: string): Promise<string[]> {
  const columns = await copy
    .query<{ name: string }>("SELECT name FROM pragma_table_info(?)", [table])
    .catch((error: unknown) => {
      if (!(error instanceof DatabaseError)) throw error;
      return [];
    });
  return columns.map(({ name }) => name);
}

function describe({ object, parent, liveName }: Carried): string {
  const owner = object === parent ? "" : ` of ${parent.type} ${JSON.stringify(liveName)}`;
  return `The ${object.type} ${JSON.stringify(object.name)}${owner}`;
}

/** SQLite cannot rename a view, so a plan drops it and creates the same query under the new name. */
function renamedView(old: StoredObject, before: StoredSchema, after: StoredSchema): StoredObject | undefined {
  if (old.type !== "view") return undefined;
  const queryOf = ({ name, sql }: StoredObject): string => canonicalSql(readView(name, sql).query);
  const added = after.objects.filter(({ type, name }) => type === "view" && !before.find(type, name));
  const [match, other] = added.filter((view) => queryOf(view) === queryOf(old));
  return other ? undefined : match;
}

/** Rewrites a trigger's `ON view`. */
function movedTo(view: string, sql: string): string {
  const [first, dot, second] = cursorOf(sql).after("ON")?.rest ?? [];
  const name = dot?.text === "." ? second : first;
  return name ? sql.slice(0, name.start) + quote(view) + sql.slice(name.end) : sql;
}
