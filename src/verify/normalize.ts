import { differingFields, diffRealms, type SchemaChange } from "../diff/diff.js";
import { blankRealm } from "../plan/planner.js";
import { Catalog } from "../schema/catalog.js";
import { dependenciesOf, type ObjectId, type Realm, type SchemaObject } from "../schema/model.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { realmLoader } from "../source/state-loaders.js";
import { isFailure } from "../util/errors.js";

/** No expression that we know of needs more than two passes. */
const MAX_PASSES = 4;

/**
 * A field of deparsed SQL that differs between the two sides and may still be equivalent, with each side's texts so
 * far.
 */
interface Doubt {
  readonly id: ObjectId;
  readonly field: string;
  readonly forms: readonly [from: SchemaObject[], to: SchemaObject[]];
}

/**
 * Returns `from`, with the text of `to` wherever two definitions are equivalent. Deparsed SQL does not always
 * round-trip, and differs between server versions. So both sides are loaded into the scratch database and read back,
 * until they agree or stop changing.
 */
export async function normalize(from: Realm, to: Realm, context: ScratchContext): Promise<Realm> {
  const { comparison } = context.dialect;
  const doubts = diffRealms(from, to, comparison).flatMap((change) => doubtsAbout(change, context));
  if (doubts.length === 0) return from;
  const agree = (a: SchemaObject, b: SchemaObject, field: string): boolean =>
    !differingFields(a, b, comparison).includes(field);
  const isSettled = ({ field, forms: [left, right] }: Doubt): boolean =>
    left.some((a) => right.some((b) => agree(a, b, field)));

  for (const side of [1, 0] as const) {
    let realm = side === 0 ? from : to;
    let moving = doubts.filter((doubt) => !isSettled(doubt));
    for (let pass = 0; pass < MAX_PASSES && moving.length > 0; pass++) {
      const reprinted = await reprint(realm, moving, context);
      if (!reprinted) break;
      realm = reprinted;
      const catalog = new Catalog(realm);
      moving = moving.filter((doubt) => {
        const form = catalog.get(doubt.id);
        const forms = doubt.forms[side];
        if (!form || forms.some((earlier) => agree(earlier, form, doubt.field))) return false;
        forms.push(form);
        return !isSettled(doubt);
      });
    }
  }

  const texts = new Map<ObjectId, object>();
  for (const { id, field, forms } of doubts.filter(isSettled)) {
    texts.set(id, { ...texts.get(id), [field]: Reflect.get(forms[1][0] ?? {}, field) });
  }
  return { ...from, objects: from.objects.map((one) => (texts.has(one.id) ? { ...one, ...texts.get(one.id) } : one)) };
}

function doubtsAbout(change: SchemaChange, { dialect }: ScratchContext): Doubt[] {
  if (change.type !== "changed") return [];
  const { id, before, after, fields } = change;
  return (dialect.comparison.printedFields?.(after, before) ?? [])
    .filter(
      (field) => fields.includes(field) && [before, after].every((side) => Reflect.get(side, field) !== undefined),
    )
    .map((field) => ({ id, field, forms: [[before], [after]] }));
}

/** Loads the objects in question and reads them back. If that fails, it tries again with the whole Realm. */
async function reprint(realm: Realm, doubts: readonly Doubt[], context: ScratchContext): Promise<Realm | undefined> {
  let reason = "";
  for (const part of [foundationsOf(doubts, realm, context), realm]) {
    try {
      return await context.realmOf(realmLoader(part, context.dialect));
    } catch (error) {
      if (!isFailure(error)) throw error;
      reason = error.message;
    }
  }
  context.warn(
    `Definitions are compared as text, since the scratch database cannot load them (try --dev-url): ${reason}`,
  );
  return undefined;
}

function foundationsOf(doubts: readonly Doubt[], realm: Realm, { dialect }: ScratchContext): Realm {
  const catalog = new Catalog(realm);
  const needed = new Set([...doubts, ...blankRealm(realm, dialect).objects].map(({ id }) => id));
  for (const id of needed) {
    const object = catalog.get(id);
    for (const dependency of object ? dependenciesOf(object) : []) needed.add(dependency);
    for (const part of catalog.children(id, "column", "primary key")) needed.add(part.id);
  }
  return { ...realm, objects: realm.objects.filter(({ id }) => needed.has(id)) };
}
