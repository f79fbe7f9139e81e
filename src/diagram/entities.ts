import type { ObjectId, SchemaObject } from "../schema/model.js";
import { type Column, type ForeignKey, isKind } from "../schema/relational.js";
import { groupBy } from "../util/collections.js";
import { sameName } from "../util/text.js";
import { type Mark, namer, type Picture } from "./model.js";

export interface Attribute {
  readonly column: Column;
  readonly keys: readonly ("PK" | "FK" | "UK")[];
  readonly mark?: Mark;
}

/** A table, which also stands for its partitions. */
export interface Entity {
  readonly id: ObjectId;
  readonly name: string;
  readonly attributes: readonly Attribute[];
  readonly partitions: number;
  readonly mark?: Mark;
}

export interface Relationship {
  readonly key: ForeignKey;
  readonly child: Entity;
  readonly parent: Entity;
  /** Whether a child may have no parent. */
  readonly optional: boolean;
  /** Whether a parent has one child at most. */
  readonly single: boolean;
  readonly mark?: Mark;
}

export interface EntityGraph {
  readonly entities: readonly Entity[];
  readonly relationships: readonly Relationship[];
}

/** The tables of a picture, and the foreign keys between them. */
export function entityGraph(picture: Picture): EntityGraph {
  const { catalog, marks } = picture;
  const nameOf = namer(picture);
  const rootOf = (id: ObjectId): ObjectId => {
    const bound = catalog.children(id).find((part) => isKind(part, "partition bound"));
    return bound && catalog.get(bound.partitionOf) && marks.get(bound.id) !== "dropped"
      ? rootOf(bound.partitionOf)
      : id;
  };
  const tables = catalog.realm.objects.filter(({ kind }) => kind === "table");
  const entities = new Map<ObjectId, Entity>();
  for (const [id, family] of groupBy(tables, (table) => rootOf(table.id))) {
    const table = catalog.get(id);
    if (!table) continue;
    entities.set(id, {
      id,
      name: nameOf(table),
      attributes: attributesOf(table, picture),
      partitions: family.length - 1,
      mark: marks.get(id) ?? (family.some((member) => marks.has(member.id)) ? "changed" : undefined),
    });
  }

  // The partitions of a table often repeat one key.
  const relationships = new Map<string, Relationship>();
  for (const key of catalog.realm.objects.filter((object) => isKind(object, "foreign key"))) {
    const [child, parent] = [key.parent, key.referencedTable].map((id) => entities.get(rootOf(id)));
    if (!child || !parent) continue;
    const mark = marks.get(key.id);
    const columns = child.attributes.filter(({ column }) => isAmong(column.name, key.columns));
    const single = uniqueSets(child.id, picture).some((set) => set.every((name) => isAmong(name, key.columns)));
    const optional = columns.some(({ column, keys }) => column.nullable && !keys.includes("PK"));
    const identity = JSON.stringify([child.id, key.columns, parent.id, key.referencedColumns, mark]);
    relationships.set(identity, { key, child, parent, optional, single, mark });
  }
  return { entities: [...entities.values()], relationships: [...relationships.values()] };
}

export function attributesOf({ id }: SchemaObject, picture: Picture): Attribute[] {
  const parts = picture.catalog.children(id);
  const standing = standingParts(id, picture);
  const primary = standing.flatMap((part) => (isKind(part, "primary key") ? part.columns : []));
  const members = {
    PK: primary,
    FK: standing.flatMap((part) => (isKind(part, "foreign key") ? part.columns : [])),
    UK: uniqueSets(id, picture).flatMap((set) => (set.length === 1 && set[0] !== primary.join() ? set : [])),
  };
  return parts
    .filter((part) => isKind(part, "column"))
    .map((column) => ({
      column,
      keys: (["PK", "FK", "UK"] as const).filter((key) => isAmong(column.name, members[key], parts)),
      mark: picture.marks.get(column.id),
    }));
}

/** Where a key spells a column in another case, it means that column, unless another has just that name. */
export function isAmong(name: string, names: readonly string[], siblings: readonly SchemaObject[] = []): boolean {
  return names.some(
    (other) => other === name || (sameName(other, name) && !siblings.some((sibling) => sibling.name === other)),
  );
}

/** The parts that a table ends up with; for a dropped table, those that it had. */
function standingParts(table: ObjectId, { catalog, marks }: Picture): SchemaObject[] {
  return catalog.children(table).filter(({ id }) => marks.get(id) !== "dropped" || marks.get(table) === "dropped");
}

function uniqueSets(table: ObjectId, picture: Picture): (readonly string[])[] {
  return standingParts(table, picture).flatMap((part) => {
    if (isKind(part, "primary key") || isKind(part, "unique key")) return [part.columns];
    if (!isKind(part, "index") || !part.unique || part.where !== undefined) return [];
    const columns = part.keys.flatMap(({ column }) => column ?? []);
    return columns.length === part.keys.length ? [columns] : [];
  });
}
