import { Catalog } from "../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../schema/model.js";
import { append, groupBy } from "../util/collections.js";
import { SchemaplanError } from "../util/errors.js";

export type Selector = (object: SchemaObject, catalog: Catalog) => boolean;

/**
 * Selects by globs over dotted paths: `audit_*`, `public.users.legacy_*`, `*.*[type=index]`. The schema may be left
 * out, and what lies in a schema goes with it.
 */
export function matching(globs: readonly string[]): Selector {
  const patterns = globs.map(parseGlob);
  return (object, catalog) => {
    const path = catalog.path(object);
    const root = catalog.whole(object);
    return patterns.some(({ parts, kinds }) => {
      const fits = (names: readonly string[]): boolean =>
        names.length === parts.length && parts.every((part, at) => part.test(names[at] ?? ""));
      if (root.schema !== undefined && (!kinds || kinds.includes("schema")) && fits([root.schema])) return true;
      if (kinds && !kinds.includes(object.kind)) return false;
      return fits(path) || (root.schema !== undefined && fits(path.slice(1)));
    });
  };
}

/** The Realm without the selected objects and their parts. */
export function without(realm: Realm, selector: Selector): Realm {
  const hidden = select(realm, selector);
  return hidden.size === 0 ? realm : { ...realm, objects: realm.objects.filter(({ id }) => !hidden.has(id)) };
}

/**
 * `to`, with the selected objects just as `from` has them. Hiding them from both sides instead would let the rebuild
 * of a table lose an excluded column or index.
 */
export function sparing(from: Realm, to: Realm, selector: Selector): Realm {
  const wanted = without(to, selector).objects;
  const spared = select(from, selector);
  const present = new Set(wanted.map(({ id }) => id));
  // A schema cannot go while something stays in it.
  const inUse = new Set(from.objects.filter(({ id, parent }) => !parent && spared.has(id)).map(({ schema }) => schema));
  for (const { kind, name, id } of from.objects) if (kind === "schema" && inUse.has(name)) spared.add(id);
  const following = new Map<ObjectId | undefined, SchemaObject[]>();
  let anchor: ObjectId | undefined;
  for (const object of from.objects) {
    const hasHome = object.parent === undefined || present.has(object.parent) || spared.has(object.parent);
    if (present.has(object.id)) anchor = object.id;
    else if (spared.has(object.id) && hasHome) append(following, anchor, object);
  }
  const objects = wanted.flatMap((object) => [object, ...(following.get(object.id) ?? [])]);
  return { ...to, objects: [...(following.get(undefined) ?? []), ...objects] };
}

/** `to`, with those of the selected objects of `from` that it lacks. */
export function keeping(from: Realm, to: Realm, selector: Selector): Realm {
  const selected = select(from, selector);
  if (selected.size === 0) return to;
  const declared = new Set(to.objects.map(({ id }) => id));
  return sparing(from, to, ({ id, parent, ownedBy }) => !parent && !ownedBy && selected.has(id) && !declared.has(id));
}

function select(realm: Realm, selector: Selector): Set<ObjectId> {
  const catalog = new Catalog(realm);
  const selected = new Set(realm.objects.filter((object) => selector(object, catalog)).map(({ id }) => id));
  if (selected.size === 0) return selected;
  const owned = groupBy(realm.objects, ({ ownedBy }) => ownedBy);
  for (const id of selected) {
    for (const part of [...catalog.children(id), ...(owned.get(id) ?? [])]) selected.add(part.id);
  }
  return selected;
}

function parseGlob(glob: string): { parts: RegExp[]; kinds?: string[] } {
  const [, path = glob, types] = /^(.*)\[type=([^\]]+)\]$/s.exec(glob) ?? [];
  const kinds = types?.split("|").map((type) => (type === "fk" ? "foreign key" : type.replaceAll("_", " ")));
  try {
    return { parts: (path.match(/(?:\\.|[^.])+/gs) ?? []).map(globToRegExp), kinds };
  } catch (cause) {
    throw new SchemaplanError("INVALID_OPTION", `${JSON.stringify(glob)} is not a valid pattern to exclude.`, {
      hint: "Use *, ? and [a-z], with a backslash before a character that is meant as it is.",
      cause,
    });
  }
}

function globToRegExp(glob: string): RegExp {
  const source = glob.replace(/\*+|\[[^\]]+\]|\\?./gs, (piece) => {
    if (piece.startsWith("*")) return ".*";
    if (piece === "?") return ".";
    if (piece.length > 2) return piece.replace(/^\[!/, "[^");
    return piece.slice(-1).replace(/[$()*+.?[\\\]^{|}]/, "\\$&");
  });
  return new RegExp(`^${source}$`, "s");
}
