import { type Comparison, diffRealms, type SchemaChange } from "../diff/diff.js";
import { Catalog } from "../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../schema/model.js";
import { groupBy } from "../util/collections.js";

export type Mark = SchemaChange["type"];

/** What a picture shows: the objects of one Realm, or those of two with a mark on each that differs. */
export interface Picture {
  readonly catalog: Catalog;
  /** An object counts as changed if one of its parts has a mark. */
  readonly marks: ReadonlyMap<ObjectId, Mark>;
  readonly changes: ReadonlyMap<ObjectId, SchemaChange>;
  readonly renamed: ReadonlySet<ObjectId>;
}

export function pictureOf(realm: Realm): Picture {
  return { catalog: new Catalog(realm), marks: new Map(), changes: new Map(), renamed: new Set() };
}

/** The desired objects and then the dropped ones. `renamed` is `from` once the renames have run. */
export function pictureOfDifference(
  realms: Readonly<Record<"from" | "renamed" | "to", Realm>>,
  comparison: Comparison,
): Picture {
  const changes = diffRealms(realms.renamed, realms.to, comparison);
  const dropped = changes.flatMap((change) => (change.type === "dropped" ? [change.before] : []));
  const catalog = new Catalog({ ...realms.to, objects: [...realms.to.objects, ...dropped] });
  const from = new Catalog(realms.from);
  const renamed = realms.renamed.objects
    .filter(({ id, parent }) => !from.get(id) && (parent === undefined || from.get(parent)))
    .map(({ id }) => id);

  const marks = new Map<ObjectId, Mark>(changes.map(({ id, type }) => [id, type]));
  for (const id of [...marks.keys(), ...renamed]) {
    for (let object = catalog.get(id); object; object = catalog.get(object.parent)) {
      if (!marks.has(object.id)) marks.set(object.id, "changed");
    }
  }
  return { catalog, marks, changes: new Map(changes.map((change) => [change.id, change])), renamed: new Set(renamed) };
}

/** The objects that are part of no other, by kind: tables, views, then the rest. */
export function wholesByKind({ catalog }: Picture): Map<string, SchemaObject[]> {
  const rank = ({ kind }: SchemaObject): number => ["view", "table"].indexOf(kind);
  const wholes = catalog.realm.objects.filter(({ parent }) => parent === undefined);
  return groupBy(
    wholes.sort((a, b) => rank(b) - rank(a)),
    ({ kind }) => kind,
  );
}

/** The object that another is part of, or that object itself. */
export function wholeOf(id: ObjectId | undefined, catalog: Catalog): SchemaObject | undefined {
  const object = catalog.get(id);
  return object && catalog.whole(object);
}

/** The parts of an object, and theirs. */
export function partsOf({ id }: SchemaObject, catalog: Catalog): SchemaObject[] {
  return catalog.children(id).flatMap((part) => [part, ...partsOf(part, catalog)]);
}

/** Names objects, with their schema only where the picture spans several. */
export function namer({ catalog }: Picture): (object: SchemaObject) => string {
  const schemas = new Set(catalog.realm.objects.flatMap(({ schema }) => schema ?? []));
  return ({ schema, name, kind }) => (schemas.size > 1 && schema !== undefined ? `${schema}.${name}` : name || kind);
}
