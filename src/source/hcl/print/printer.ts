import type { DatabaseUrl } from "../../../database/url.js";
import { Catalog } from "../../../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../../../schema/model.js";
import { groupBy } from "../../../util/collections.js";
import { type Contents, type Node, node, reference, text } from "./syntax.js";

/** How the objects of one database are written as HCL. */
export interface HclPrinter<Item extends SchemaObject = SchemaObject> extends BlockTypes<Item> {
  /** What its one schema is called, given the URL that it was read from. */
  home(url: DatabaseUrl | undefined): string;
  /** Asked about the objects that have a block type. */
  print(object: Item, printing: Printing<Item>): Node | undefined;
}

type Field<Item> = Item extends unknown ? keyof Item & string : never;

export interface BlockTypes<Item extends SchemaObject> {
  /** The type of an object's top-level block, if it has one. */
  blockType(object: Item, catalog: Catalog<Item>): string | undefined;
}

const IDENTITY: readonly string[] = ["kind", "id", "name", "schema", "parent", "dependsOn"];

/** One Realm on its way to HCL. Each printer says which fields it has written, and all others count as lost. */
export class Printing<Item extends SchemaObject = SchemaObject> {
  readonly catalog: Catalog<Item>;
  readonly #home: string;
  readonly #types: BlockTypes<Item>;
  readonly #held = new Map<ObjectId | undefined, Set<string>>();
  readonly #lost = new Map<ObjectId, string[]>();
  readonly #namesakes: Map<string, Item[]>;

  /** `home` names the schema of a Realm that has only one. */
  constructor(realm: Realm<Item>, home: string, types: BlockTypes<Item>) {
    this.catalog = new Catalog(realm);
    this.#home = home;
    this.#types = types;
    const outermost = realm.objects.filter(({ parent }) => parent === undefined);
    this.#namesakes = groupBy(outermost, (object) => `${this.typeOf(object)} ${object.name}`);
  }

  typeOf(object: Item | undefined): string | undefined {
    return object && this.#types.blockType(object, this.catalog);
  }

  hold<Own extends SchemaObject>(object: Own, ...fields: readonly Field<Own>[]): void {
    this.#held.set(object.id, new Set([...(this.#held.get(object.id) ?? IDENTITY), ...fields]));
  }

  /** Notes a loss that no whole field stands for. */
  lose(object: SchemaObject, what: string): void {
    this.#lost.set(object.id, [...(this.#lost.get(object.id) ?? []), what]);
  }

  /** The top-level block of an object, with its schema and its comment. */
  block(object: Item, ...contents: readonly (Contents | undefined)[]): Node {
    const isInSchema = object.parent === undefined && object.kind !== "schema";
    const schema = isInSchema && reference("schema", object.schema ?? this.#home);
    return node(
      this.typeOf(object) ?? "",
      this.#labels(object),
      { attributes: { schema } },
      ...contents,
      this.remarks(object),
    );
  }

  remarks(object: SchemaObject): Contents {
    this.hold(object, "comment");
    return { attributes: { comment: text(object.comment || undefined) } };
  }

  /** Nothing for an object that has no block of one of these types. */
  reference(id: ObjectId | undefined, ...types: readonly string[]): string | undefined {
    const object = this.catalog.get(id);
    const type = this.typeOf(object);
    return object && type && types.includes(type) ? reference(type, ...this.#labels(object)) : undefined;
  }

  /** All that was not written, in words. */
  losses(): string[] {
    return this.catalog.realm.objects.flatMap((object) => {
      const held = this.#held.get(object.id);
      if (!held) {
        return object.parent === undefined || this.#held.has(object.parent) ? [this.catalog.describe(object)] : [];
      }
      const fields = Object.entries(object)
        .filter(([field, value]) => value !== undefined && value !== false && !held.has(field))
        .map(([field]) => field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`));
      const missing = object.dependsOn.flatMap((id) => (this.#held.has(id) ? [] : (this.catalog.get(id) ?? [])));
      const needs = missing
        .filter(({ parent }) => !parent)
        .map((one) => `the ${this.catalog.describe(one)} that it needs`);
      const lost = [...fields, ...(this.#lost.get(object.id) ?? []), ...needs];
      return lost.length > 0 ? [`${this.catalog.describe(object)}: ${lost.join(", ")}`] : [];
    });
  }

  #labels(object: Item): string[] {
    const others = this.#namesakes.get(`${this.typeOf(object)} ${object.name}`) ?? [];
    const isShared = others.some(({ schema }) => schema !== object.schema);
    return object.schema !== undefined && isShared ? [object.schema, object.name] : [object.name];
  }
}
