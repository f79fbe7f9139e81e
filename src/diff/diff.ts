import { Catalog } from "../schema/catalog.js";
import { unequalKeys } from "../schema/equality.js";
import type { ObjectId, Realm, SchemaObject } from "../schema/model.js";

/** One object that differs between two Realms. */
export type SchemaChange<Item extends SchemaObject = SchemaObject> =
  | { readonly type: "added"; readonly id: ObjectId; readonly after: Item }
  | { readonly type: "dropped"; readonly id: ObjectId; readonly before: Item }
  | {
      readonly type: "changed";
      readonly id: ObjectId;
      readonly before: Item;
      readonly after: Item;
      /** The fields that differ, plus `order` if the object's parts were reordered. */
      readonly fields: readonly string[];
    };

/** What a dialect counts as a difference. */
export interface Comparison<Item extends SchemaObject = SchemaObject> {
  /** Returns the object in a normalized form for comparison. Called only for objects that are not already equal. */
  canonical?(object: Item): object;
  /** Returns the fields that are equivalent for this pair of objects, even if their normalized forms differ. */
  equivalentFields?(before: Item, after: Item): readonly string[];
  /**
   * Files do not show all that a real database has, such as the privileges that a host grants by default. Returns the
   * fields that add to `found` whatever of that kind `wanted` rules out. `isLenient` leaves out what is unlikely.
   */
  unknownsOf?(found: Item, wanted: Item, isLenient: boolean): object | undefined;
  /**
   * Returns `wanted` as the server of `from` would store it, if that depends on the server's version in a way that the
   * scratch database cannot show. Otherwise returns undefined.
   */
  asStoredBy?(from: Catalog<Item>, wanted: Item): SchemaObject | undefined;
  /**
   * Files run as another role on the scratch database, and have less there that belongs to others. Returns both Realms
   * without the differences that only come from that. A Realm that needs no change is returned itself.
   */
  alignRoles?(from: Realm<Item>, to: Realm<Item>, given: RoleContext): [from: Realm<Item>, to: Realm<Item>];
  /**
   * Returns a Realm without what its server's own settings make of the schema that `other` has, such as names in lower
   * case. Returns the same Realm if there is nothing of the kind.
   */
  conform?(realm: Realm<Item>, other: Realm<Item>): Realm<Item>;
  /** Says how a field of `found` differs, in phrases that follow the object's name. By default both values are shown. */
  describeField?(field: string, found: Item, wanted: Item): readonly string[] | undefined;
  /** Whether the position of this object among its siblings is part of the schema. */
  isOrdered?(object: Item): boolean;
  /**
   * Returns the fields that hold SQL as the server prints it, where equivalent SQL may have different texts. A
   * difference in them counts only if it remains after a round trip through the scratch database. A field that clearly
   * differs from the one in `earlier` may be left out, to save that round trip.
   */
  printedFields?(object: Item, earlier: Item): readonly string[];
}

/** What is known about the state that a comparison starts from. */
export interface RoleContext {
  /** It is a real database, and not what files give. */
  readonly isLive: boolean;
  readonly migratingRole?: string;
}

/** Returns a Realm with each object mapped, or the same Realm if no object changes. */
export function mapObjects<Item extends SchemaObject>(realm: Realm<Item>, map: (object: Item) => Item): Realm<Item> {
  const objects = realm.objects.map(map);
  return objects.some((one, at) => one !== realm.objects[at]) ? { ...realm, objects } : realm;
}

/** Caches the last diff from each Realm, because normalization, rename detection and planning ask for the same one. */
const lastDiffs = new WeakMap<Realm, { to: Realm; comparison: object; changes: readonly SchemaChange[] }>();

/**
 * Compares two Realms, matching objects by id. Dropped objects come first, in the order of `from`, and then added and
 * changed ones, in the order of `to`.
 */
export function diffRealms<Item extends SchemaObject>(
  from: Realm<Item>,
  to: Realm<Item>,
  comparison: Comparison<Item>,
): readonly SchemaChange<Item>[] {
  const last = lastDiffs.get(from);
  if (last?.to === to && last.comparison === comparison) return last.changes as readonly SchemaChange<Item>[];
  const changes = compare(from, to, comparison);
  lastDiffs.set(from, { to, comparison, changes });
  return changes;
}

function compare<Item extends SchemaObject>(
  from: Realm<Item>,
  to: Realm<Item>,
  comparison: Comparison<Item>,
): SchemaChange<Item>[] {
  const had = new Catalog(from);
  // Most objects follow the same one in both Realms, which is quicker to check than to look up.
  let next = 0;
  const origins = to.objects.map(({ id }) => {
    const origin = from.objects[next]?.id === id ? next : (had.position(id) ?? -1);
    if (origin >= 0) next = origin + 1;
    return origin;
  });
  const reordered = reorderedParents(to, origins, comparison);
  const isKept = new Uint8Array(from.objects.length);
  for (const origin of origins) if (origin >= 0) isKept[origin] = 1;

  const changes = from.objects
    .filter((_, at) => !isKept[at])
    .map((before): SchemaChange<Item> => ({ type: "dropped", id: before.id, before }));
  to.objects.forEach((after, at) => {
    const { id } = after;
    const before = from.objects[origins[at] ?? -1];
    const fields = before ? differingFields(before, after, comparison) : [];
    if (reordered.has(id)) fields.push("order");
    if (!before) changes.push({ type: "added", id, after });
    else if (fields.length > 0) changes.push({ type: "changed", id, before, after, fields });
  });
  return changes;
}

/** Returns the objects whose parts were reordered. `origins` holds each object's index in the old Realm, or -1. */
function reorderedParents<Item extends SchemaObject>(
  { objects }: Realm<Item>,
  origins: readonly number[],
  comparison: Comparison<Item>,
): Set<ObjectId | undefined> {
  const parents = new Set<ObjectId | undefined>();
  const kept = origins.filter((origin) => origin >= 0);
  if (kept.every((origin, at) => at === 0 || origin >= (kept[at - 1] as number))) return parents;
  const lastOrigin = new Map<ObjectId | undefined, number>();
  objects.forEach((object, at) => {
    const origin = origins[at] ?? -1;
    if (origin < 0 || !comparison.isOrdered?.(object)) return;
    if (origin < (lastOrigin.get(object.parent) ?? 0)) parents.add(object.parent);
    lastOrigin.set(object.parent, origin);
  });
  return parents;
}

/** Returns the names of the fields in which two versions of an object differ, as the dialect compares them. */
export function differingFields<Item extends SchemaObject>(
  before: Item,
  after: Item,
  comparison: Comparison<Item>,
): string[] {
  let fields = before === after ? [] : unequalKeys(before, after);
  if (fields.length === 0) return fields;
  if (comparison.canonical) fields = unequalKeys(comparison.canonical(before), comparison.canonical(after));
  const equivalentFields = comparison.equivalentFields?.(before, after) ?? [];
  return fields.filter((field) => !equivalentFields.includes(field));
}

/** Returns `to`, with each object as the server of `from` would store it. See `Comparison.asStoredBy`. */
export function asStoredBy(from: Realm, to: Realm, comparison: Comparison): Realm {
  if (!comparison.asStoredBy) return to;
  const found = new Catalog(from);
  return mapObjects(to, (wanted) => comparison.asStoredBy?.(found, wanted) ?? wanted);
}
