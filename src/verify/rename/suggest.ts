import type { SchemaChange } from "../../diff/diff.js";
import type { Renamer } from "../../plan/renamer.js";
import type { Catalog } from "../../schema/catalog.js";
import type { SchemaObject } from "../../schema/model.js";
import { isKind } from "../../schema/relational.js";
import { groupBy } from "../../util/collections.js";
import { sameName } from "../../util/text.js";
import { formatRename } from "./request.js";

/** A drop and an addition that look like one rename. */
export interface PossibleRename {
  /** What would be dropped, in words. */
  readonly dropped: string;
  readonly newName: string;
  /** The entry for `rename` that says so. */
  readonly rename: string;
}

interface Sides {
  readonly from: Catalog;
  readonly to: Catalog;
  readonly changes: readonly SchemaChange[];
}

/** Beyond this many pairs of tables, nobody is renaming them. */
const MAX_PAIRS = 250_000;

export function suggestRenames(sides: Sides, renamer: Renamer): PossibleRename[] {
  const { from } = sides;
  const objects = [...likeTables(sides), ...likeColumns(sides)].map(([old, { name, schema }]) => ({
    dropped: from.describe(old),
    newName: name,
    rename: formatRename(from.path(old), ...(schema && schema !== old.schema ? [schema, name] : [name])),
  }));
  return [...objects, ...likeValues(sides, renamer)];
}

type Pair = readonly [old: SchemaObject, added: SchemaObject];

function likeTables({ from, to, changes }: Sides): Pair[] {
  const [dropped, added] = droppedAndAdded(changes, ({ kind }) => kind === "table");
  if (dropped.length * added.length > MAX_PAIRS) return [];
  const columnsOf = (tables: SchemaObject[], catalog: Catalog): Map<SchemaObject, Set<string>> =>
    new Map(tables.map((table) => [table, new Set(catalog.children(table.id, "column").map(({ name }) => name))]));
  const had = columnsOf(dropped, from);
  const has = columnsOf(added, to);
  return pairUp(dropped, added, (old, table) => {
    const [left = new Set<string>(), right = new Set<string>()] = [had.get(old), has.get(table)];
    const shared = [...left].filter((name) => right.has(name)).length / Math.max(left.size, right.size);
    return shared > 0.5 ? shared : 0;
  });
}

function likeColumns({ from, to, changes }: Sides): Pair[] {
  const holdsValues = (object: SchemaObject): boolean =>
    isKind(object, "column") && !object.generated && Boolean(from.get(object.parent) && to.get(object.parent));
  const [dropped, added] = droppedAndAdded(changes, holdsValues);
  const candidates = groupBy(added, ({ parent }) => parent);
  const placeOf = (column: SchemaObject, catalog: Catalog): number =>
    catalog.children(column.parent ?? "", "column").findIndex(({ id }) => id === column.id);
  const family = (column: SchemaObject): string => (isKind(column, "column") ? column.type.replace(/\(.*/s, "") : "");
  return [...groupBy(dropped, ({ parent }) => parent)].flatMap(([table, olds]) =>
    pairUp(olds, candidates.get(table) ?? [], (old, column) => {
      if (!sameName(family(old), family(column))) return 0;
      return placeOf(old, from) === placeOf(column, to) ? 2 : 1;
    }),
  );
}

function likeValues({ from, changes }: Sides, { values }: Renamer): PossibleRename[] {
  return changes.flatMap((change) => {
    if (change.type !== "changed" || !values) return [];
    const had = values.of(change.before);
    const has = values.of(change.after);
    return had.flatMap((value, at) => {
      const newName = has[at];
      if (newName === undefined || has.includes(value) || had.includes(newName)) return [];
      const dropped = `the value ${JSON.stringify(value)} of ${from.describe(change.before)}`;
      return [{ dropped, newName, rename: formatRename([...from.path(change.before), value], newName) }];
    });
  });
}

function droppedAndAdded(
  changes: readonly SchemaChange[],
  counts: (object: SchemaObject) => boolean,
): [dropped: SchemaObject[], added: SchemaObject[]] {
  return [
    changes.flatMap((change) => (change.type === "dropped" && counts(change.before) ? [change.before] : [])),
    changes.flatMap((change) => (change.type === "added" && counts(change.after) ? [change.after] : [])),
  ];
}

/** Pairs the most alike first, each object once. A likeness of zero is none. */
function pairUp(
  olds: readonly SchemaObject[],
  news: readonly SchemaObject[],
  likeness: (old: SchemaObject, added: SchemaObject) => number,
): Pair[] {
  const scored = olds.flatMap((old) =>
    news.map((added) => ({ pair: [old, added] as const, score: likeness(old, added) })),
  );
  const taken = new Set<SchemaObject>();
  const pairs: Pair[] = [];
  for (const { pair } of scored.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score)) {
    if (pair.some((object) => taken.has(object))) continue;
    for (const object of pair) taken.add(object);
    pairs.push(pair);
  }
  return pairs;
}
