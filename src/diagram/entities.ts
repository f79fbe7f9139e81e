// Reduces a schema to the entities and relationships that both the SVG and the Mermaid diagram draw.
import type { ObjectId, SchemaObject } from "../schema/model.js";
import { type Column, type ForeignKey, isKind } from "../schema/relational.js";
import { groupBy } from "../util/collections.js";
import { sameName } from "../util/text.js";
import { type DiagramModel, displayNames, type Mark } from "./model.js";

export interface Attribute {
  readonly column: Column;
  readonly keys: readonly ("PK" | "FK" | "UK")[];
  readonly mark?: Mark;
}

/** A table. Its partitions are counted rather than drawn. */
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
  /** Whether a child row may have no parent row. */
  readonly optional: boolean;
  /** Whether a parent row has at most one child row. */
  readonly single: boolean;
  readonly mark?: Mark;
}

export interface EntityGraph {
  readonly entities: readonly Entity[];
  readonly relationships: readonly Relationship[];
}

/** Returns the tables of a diagram, and the foreign keys between them. */
export function entityGraph(model: DiagramModel): EntityGraph {
  const { catalog, marks } = model;
  const nameOf = displayNames(model);
  const rootOf = (id: ObjectId): ObjectId => {
    const bound = catalog.children(id).find((part) => isKind(part, "partition bound"));
    return bound && catalog.get(bound.partitionOf) && marks.get(bound.id) !== "dropped"
      ? rootOf(bound.partitionOf)
      : id;
  };
  const tables = catalog.realm.objects.filter(({ kind }) => kind === "table");
  const entities = new Map<ObjectId, Entity>();
  for (const [id, tree] of groupBy(tables, (table) => rootOf(table.id))) {
    const table = catalog.get(id);
    if (!table) continue;
    entities.set(id, {
      id,
      name: nameOf(table),
      attributes: attributesOf(table, model),
      partitions: tree.length - 1,
      mark: marks.get(id) ?? (tree.some((member) => marks.has(member.id)) ? "changed" : undefined),
    });
  }

  // Partitions often repeat the same foreign key, so relationships are deduplicated.
  const relationships = new Map<string, Relationship>();
  for (const key of catalog.realm.objects.filter((object) => isKind(object, "foreign key"))) {
    const [child, parent] = [key.parent, key.referencedTable].map((id) => entities.get(rootOf(id)));
    if (!child || !parent) continue;
    const mark = marks.get(key.id);
    const columns = child.attributes.filter(({ column }) => isAmong(column.name, key.columns));
    const single = uniqueSets(child.id, model).some((set) => set.every((name) => isAmong(name, key.columns)));
    const optional = columns.some(({ column, keys }) => column.nullable && !keys.includes("PK"));
    const identity = JSON.stringify([child.id, key.columns, parent.id, key.referencedColumns, mark]);
    relationships.set(identity, { key, child, parent, optional, single, mark });
  }
  return { entities: [...entities.values()], relationships: [...relationships.values()] };
}

export function attributesOf({ id }: SchemaObject, model: DiagramModel): Attribute[] {
  const parts = model.catalog.children(id);
  const remaining = remainingParts(id, model);
  const primary = remaining.flatMap((part) => (isKind(part, "primary key") ? part.columns : []));
  const members = {
    PK: primary,
    FK: remaining.flatMap((part) => (isKind(part, "foreign key") ? part.columns : [])),
    UK: uniqueSets(id, model).flatMap((set) => (set.length === 1 && set[0] !== primary.join() ? set : [])),
  };
  return parts
    .filter((part) => isKind(part, "column"))
    .map((column) => ({
      column,
      keys: (["PK", "FK", "UK"] as const).filter((key) => isAmong(column.name, members[key], parts)),
      mark: model.marks.get(column.id),
    }));
}

/** Whether a column is in a key's list of `names`. Case is ignored, unless a sibling column matches exactly. */
export function isAmong(name: string, names: readonly string[], siblings: readonly SchemaObject[] = []): boolean {
  return names.some(
    (other) => other === name || (sameName(other, name) && !siblings.some((sibling) => sibling.name === other)),
  );
}

/** Returns the parts that a table has after the change or, for a dropped table, those that it had. */
function remainingParts(table: ObjectId, { catalog, marks }: DiagramModel): SchemaObject[] {
  return catalog.children(table).filter(({ id }) => marks.get(id) !== "dropped" || marks.get(table) === "dropped");
}

function uniqueSets(table: ObjectId, model: DiagramModel): (readonly string[])[] {
  return remainingParts(table, model).flatMap((part) => {
    if (isKind(part, "primary key") || isKind(part, "unique key")) return [part.columns];
    if (!isKind(part, "index") || !part.unique || part.where !== undefined) return [];
    const columns = part.keys.flatMap(({ column }) => column ?? []);
    return columns.length === part.keys.length ? [columns] : [];
  });
}
