import { differingFields } from "../diff/diff.js";
import type { Catalog } from "../schema/catalog.js";
import type { ObjectId, SchemaObject } from "../schema/model.js";
import { DEFAULT_SCHEMA } from "../schema/model.js";
import type { Statement } from "../sql/statement.js";
import { append, groupBy } from "../util/collections.js";
import { sameName } from "../util/text.js";
import type { Observation } from "./watcher.js";

/** A statement's change to an object: the fields that it changed, or none if it made the object. */
interface Edit {
  readonly statement: Statement;
  readonly fields?: readonly string[];
}

/**
 * Follows tables and their parts through a script. The two Realms around a script tell what differs; this tells which
 * statement did it, and a rename from a drop, and a column that stayed from one that was dropped and added again.
 */
export class Trail {
  readonly #from: Catalog;
  /** By present id: the id before the script. */
  readonly #origins = new Map<ObjectId, ObjectId>();
  /** By the id before the script: the object as it was seen after each change. */
  readonly #forms = new Map<ObjectId, SchemaObject[]>();
  readonly #dropped = new Map<ObjectId, Statement>();
  /** By present id. */
  readonly #edits = new Map<ObjectId, Edit[]>();
  /** The tables from before the script, under each name that they have had. */
  readonly #tables: Map<string, SchemaObject[]>;

  constructor(from: Catalog) {
    this.#from = from;
    const tables = from.realm.objects.filter(({ kind }) => kind === "table");
    this.#tables = groupBy(tables, ({ name }) => name.toLowerCase());
  }

  note(statement: Statement, { before, after }: Observation): void {
    const past = new Map(
      before.map(({ identity, object }) => [
        identity,
        { object, origin: this.#originOf(object.id), edits: this.#edits.get(object.id) ?? [] },
      ]),
    );
    // A rename changes the text of the keys and checks that use the name, and nothing that they demand.
    const renames = after.some(({ identity, object }) => (past.get(identity)?.object ?? object).name !== object.name);
    for (const { object } of before) {
      this.#origins.delete(object.id);
      this.#edits.delete(object.id);
    }
    for (const { identity, object } of after) {
      const was = past.get(identity);
      past.delete(identity);
      const isReworded = renames && object.kind !== "table" && object.kind !== "column";
      const fields = was && (isReworded ? [] : differingFields(was.object, object, {}));
      this.#edits.set(object.id, [...(was?.edits ?? []), ...(fields?.length === 0 ? [] : [{ statement, fields }])]);
      if (!was?.origin) continue;
      this.#origins.set(object.id, was.origin.id);
      if (fields?.length || was.object.id !== object.id) append(this.#forms, was.origin.id, object);
      if (object.kind === "table" && fields?.includes("name")) {
        append(this.#tables, object.name.toLowerCase(), was.origin);
      }
    }
    for (const { origin } of past.values()) if (origin) this.#dropped.set(origin.id, statement);
  }

  /** The statement that dropped an object from before the script, whatever has its name now. */
  dropOf(origin: ObjectId): Statement | undefined {
    return this.#dropped.get(origin);
  }

  /** An object from before the script, as it was last seen. */
  lastSeen(origin: SchemaObject): SchemaObject {
    return this.#forms.get(origin.id)?.at(-1) ?? origin;
  }

  /** The same, and all that it was before that. */
  formsOf(origin: SchemaObject): SchemaObject[] {
    return [origin, ...(this.#forms.get(origin.id) ?? [])];
  }

  /** The last statement that made the object that has this id now, or changed one of these fields, or else any. */
  editOf(id: ObjectId, ...fields: readonly string[]): Statement | undefined {
    const edits = this.#edits.get(id) ?? [];
    const edit = edits.findLast((one) => one.fields?.some((field) => fields.includes(field)) ?? true);
    return (edit ?? edits.at(-1))?.statement;
  }

  /** The table from before the script that a statement means by this name at this moment. */
  tableNamed({ name, schema }: { name: string; schema?: string }): SchemaObject | undefined {
    const fitting = (this.#tables.get(name.toLowerCase()) ?? []).filter((table) => {
      const now = this.lastSeen(table);
      return (
        !this.#dropped.has(table.id) && sameName(now.name, name) && (!schema || sameName(now.schema ?? schema, schema))
      );
    });
    const rank = (table: SchemaObject): number =>
      2 * Number(this.lastSeen(table).name === name) + Number(table.schema === DEFAULT_SCHEMA);
    return fitting.sort((a, b) => rank(b) - rank(a))[0];
  }

  #originOf(id: ObjectId): SchemaObject | undefined {
    const isUntouched = !this.#forms.has(id) && !this.#dropped.has(id);
    return this.#from.get(this.#origins.get(id) ?? (isUntouched ? id : undefined));
  }
}
