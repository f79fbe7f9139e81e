import { DIALECTS } from "../../dialects/registry.js";
import { Catalog } from "../../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../../schema/model.js";
import { isKind } from "../../schema/relational.js";
import { tokenize, unquote } from "../../sql/lexer.js";
import { SchemaplanError } from "../../util/errors.js";
import { sameName } from "../../util/text.js";
import { withObjects } from "../declare/creation.js";
import type { Declared, TableDeclaration } from "../declare/declaration.js";
import type { DeclarationMapper } from "../declare/mapper.js";
import { checkKeys, KEY_KINDS, listedColumns } from "../declare/references.js";
import type { AnyColumn } from "./column.js";
import { declareTable, qualified } from "./declare.js";
import type { KeySpec, TableName } from "./keys.js";
import { conventionalName } from "./names.js";
import { type AnyTable, isTable, Table } from "./table.js";

/** The kinds that are searched, in order, for a column, an index or a key of a given name. */
const KINDS = { column: ["column"], index: ["index"], key: KEY_KINDS } as const;
export type PartCategory = keyof typeof KINDS;

/** A database's Realm, edited into the one that is wanted. The planner finds the way there. */
export class Draft {
  readonly #modeller: DeclarationMapper;
  readonly #added: Declared[] = [];
  /** Types that came with a column, and go when no column has them. */
  readonly #spareTypes = new Set<ObjectId>();
  #catalog: Catalog;

  constructor(mapper: DeclarationMapper) {
    this.#modeller = mapper;
    this.#catalog = new Catalog(mapper.realm);
  }

  get catalog(): Catalog {
    return this.#catalog;
  }

  has(table: TableName): boolean {
    return this.#catalog.get(this.#modeller.tableId(qualified(table))) !== undefined;
  }

  table(given: TableName): SchemaObject {
    const name = qualified(given);
    const table = this.#catalog.get(this.#modeller.tableId(name));
    if (table) return table;
    throw new SchemaplanError("INVALID_SCHEMA", `There is no table ${JSON.stringify(name.name)}.`);
  }

  part(table: TableName, category: PartCategory, name: string): SchemaObject {
    const owner = this.table(table);
    const parts = KINDS[category].flatMap((kind) => this.#catalog.children(owner.id, kind));
    const part = parts.find((one) => one.name === name) ?? parts.find((one) => sameName(one.name, name));
    if (part) return part;
    const names = [...new Set(parts.flatMap((one) => one.name || []))];
    throw new SchemaplanError("INVALID_SCHEMA", `The ${this.#catalog.describe(owner)} has no ${category} "${name}".`, {
      hint: names.length > 0 ? `It has: ${names.join(", ")}.` : undefined,
    });
  }

  createTable(table: AnyTable): void {
    this.#add(this.#modeller.model(declareTable(table, this.#catalog.realm.dialect)));
  }

  dropTable(given: TableName): void {
    const table = this.table(given);
    for (const column of this.#catalog.children(table.id, "column")) this.#release(column, table);
    if (isTable(given)) {
      const objects = this.#modeller.model(declareTable(given, this.#catalog.realm.dialect));
      for (const { kind, id } of objects) if (kind === "enum") this.#spareTypes.add(id);
    }
    this.remove([table]);
  }

  /** Adds columns and keys to a table. */
  extend(given: TableName, columns: Record<string, AnyColumn>, keys: readonly KeySpec[]): void {
    const table = this.#editable(given);
    const parts = this.#catalog.children(table.id);
    const taken = parts.map(({ name }) => name);
    const added = this.#model(this.#declare(table, columns, keys, taken));
    for (const part of added) {
      const twin = parts.find((other) => isTwin(part, other));
      if (twin) throw new SchemaplanError("INVALID_SCHEMA", `The ${this.#catalog.describe(twin)} exists already.`);
    }
    // A part without a name is known by its place, which an earlier addition may have had too.
    this.#add(added.map((part) => (part.name ? part : { ...part, id: `${part.id} ${this.#added.length}` })));
  }

  /** Gives a column a whole new definition. Its keys stay, and those that it states again are brought up to date. */
  changeColumn(given: TableName, name: string, column: AnyColumn): void {
    const table = this.#editable(given);
    const old = this.part(given, "column", name);
    const made = this.#model(this.#declare(table, { [old.name]: column }, []));
    const next = made.find(({ id }) => id === old.id);
    this.#release(old, table, next);
    const typeName = conventionalName(table.name, [old.name], "type");
    this.remove(this.#catalog.children(table.id, "check").filter((check) => check.name === typeName));
    for (const object of made) {
      const twin = this.#catalog.get(object.id) ?? this.#catalog.children(table.id).find((one) => isTwin(object, one));
      if (!twin) this.#add([object]);
      else if (object.kind === "column") this.replace(twin, object);
      else this.replace(twin, { ...twin, ...object, id: twin.id, name: twin.name, comment: twin.comment });
    }
  }

  /** The keys, indexes and checks that use the column go with it. */
  dropColumn(given: TableName, name: string): void {
    const table = this.#editable(given);
    const column = this.part(given, "column", name);
    const parts = this.#catalog.children(table.id, ...KEY_KINDS);
    this.#release(column, table);
    this.remove([column, ...parts.filter((part) => this.#uses(part, column))]);
  }

  replace(old: SchemaObject, next: SchemaObject): void {
    this.#added.push(next);
    this.#set(this.#catalog.realm.objects.map((object) => (object === old ? next : object)));
  }

  remove(objects: readonly SchemaObject[]): void {
    const ids = new Set(objects.map(({ id }) => id));
    for (const id of ids) for (const part of this.#catalog.children(id)) ids.add(part.id);
    if (ids.size > 0) this.#set(this.#catalog.realm.objects.filter(({ id }) => !ids.has(id)));
  }

  /** The Realm that is wanted, once it is known to leave nothing dangling. */
  finish(): Realm {
    const spare = [...this.#spareTypes].filter((id) => this.#catalog.dependants(id).length === 0);
    this.remove(spare.flatMap((id) => this.#catalog.get(id) ?? []));
    const before = new Catalog(this.#modeller.realm);
    const after = this.#catalog;
    checkKeys(
      this.#added.filter((object) => after.get(object.id) === object),
      after,
    );
    for (const object of after.realm.objects) {
      const lost = neededBy(object, before).find((id) => before.get(id) && !after.get(id));
      const needed = before.get(lost);
      if (!needed) continue;
      const message = `The ${before.describe(needed)} is still used by ${after.describe(object)}.`;
      throw new SchemaplanError("UNSUPPORTED_CHANGE", message, { hint: "Drop that first." });
    }
    return after.realm;
  }

  #editable(given: TableName): SchemaObject {
    const table = this.table(given);
    if (!this.#modeller.isFixed?.(table)) return table;
    throw new SchemaplanError("UNSUPPORTED_CHANGE", `The ${this.#catalog.describe(table)} cannot be altered.`, {
      hint: "Drop it and create it anew, in SQL.",
    });
  }

  #declare(
    table: SchemaObject,
    columns: AnyTable["columns"],
    keys: readonly KeySpec[],
    taken?: string[],
  ): TableDeclaration {
    const options = { schema: table.schema, strict: "strict" in table && table.strict === true };
    return declareTable(new Table(table.name, columns, { options, keys }), this.#catalog.realm.dialect, { taken });
  }

  /** What a declaration adds to a table that exists. */
  #model(declaration: TableDeclaration): Declared[] {
    return this.#modeller.model(declaration).filter(({ kind }) => kind !== "table" && kind !== "schema");
  }

  /** Lets go of what a column has brought along, unless its `next` form still has a use for it. */
  #release(column: SchemaObject, table: SchemaObject, next?: SchemaObject): void {
    const typeName = conventionalName(table.name, [column.name], "type");
    for (const id of column.dependsOn) if (this.#catalog.get(id)?.name === typeName) this.#spareTypes.add(id);
    this.remove(this.#modeller.countersLeftBy?.(column, next, this.#catalog) ?? []);
  }

  #uses(part: SchemaObject, column: SchemaObject): boolean {
    const expressions = isKind(part, "index") ? [part.where, ...part.keys.map((key) => key.expression)] : [];
    const sql = isKind(part, "check") ? part.expression : expressions.join("\n");
    const tokens = tokenize(sql, DIALECTS[this.#catalog.realm.dialect].syntax);
    const names = tokens.filter(({ type }, at) => /word|name/.test(type) && tokens[at + 1]?.text !== "(").map(unquote);
    const isOwnKey = !isKind(part, "foreign key") && part.dependsOn.includes(column.id);
    return isOwnKey || [...listedColumns(part), ...names].some((name) => sameName(name, column.name));
  }

  #add(objects: readonly Declared[]): void {
    this.#added.push(...objects);
    this.#set(withObjects(this.#catalog.realm, objects).objects);
  }

  #set(objects: readonly SchemaObject[]): void {
    this.#catalog = new Catalog({ ...this.#catalog.realm, objects });
  }
}

/** Whether two parts cannot both be in one table. */
function isTwin(a: SchemaObject, b: SchemaObject): boolean {
  return a.kind === b.kind && (a.kind === "primary key" || (a.name !== "" && a.name === b.name));
}

function neededBy(object: SchemaObject, catalog: Catalog): readonly ObjectId[] {
  if (!isKind(object, "foreign key")) return object.dependsOn;
  const columns = catalog
    .children(object.referencedTable, "column")
    .filter(({ name }) => object.referencedColumns.some((one) => sameName(one, name)));
  return [object.referencedTable, ...columns.map(({ id }) => id), ...object.dependsOn];
}
