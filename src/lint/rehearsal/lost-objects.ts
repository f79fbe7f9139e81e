// Finds what a script takes along unawares: objects and privileges that only the live database has.

import { type DetectedHazard, hazard } from "../../plan/hazards.js";
import type { Catalog } from "../../schema/catalog.js";
import type { SchemaObject } from "../../schema/model.js";
import type { Statement } from "../../sql/statement.js";
import { listed } from "../../util/text.js";
import { type ScriptEffects, survivorOf } from "../script-effects.js";
import type { RehearsalRules } from "./rules.js";

/** The loss of these has codes of its own, whoever made them. */
const REPORTED_ELSEWHERE = new Set(["schema", "table", "column", "primary key", "foreign key", "check"]);
/** No data or privilege goes with these. */
const AUXILIARY = new Set(["index", "unique key", "exclusion constraint", "statistics object"]);

/** `expected` is the schema that the migrations before the script produce, if they can be replayed. */
export function lostObjectHazards(effects: ScriptEffects, rules: RehearsalRules, expected?: Catalog): DetectedHazard[] {
  const { from, to, tracker, lastWith } = effects;
  const hazards: DetectedHazard[] = [];
  const dropOf = (object: SchemaObject): Statement =>
    tracker.dropOf(object.id) ??
    lastWith(["drop", object.name]) ??
    lastWith(["drop", "cascade"]) ??
    effects.lastMentionOf(object);

  const noteDrop = (object: SchemaObject, owner = object): void => {
    const isKnown = expected?.get(object.id) || lastWith(["drop", object.name]) || lastWith(["rename", object.name]);
    if (isKnown || REPORTED_ELSEWHERE.has(object.kind) || rules.isImplied?.(object)) return;
    const message = `Drops ${from.describe(object)}, which only the database has and the file does not name`;
    const statement = tracker.dropOf(object.id) ?? dropOf(owner);
    hazards.push({ ...hazard(AUXILIARY.has(object.kind) ? "CD195" : "DS191", message), statement });
  };
  const descriptionsOf = (object: SchemaObject | undefined, catalog: Catalog | undefined): string[] =>
    ((object && catalog && rules.propertiesOf?.(object, catalog)) || []).map(({ description }) => description);

  for (const before of from.realm.objects.filter(({ parent }) => parent === undefined)) {
    const after = before.kind === "table" ? survivorOf(before, effects)?.after : to.get(before.id);
    if (!after) {
      if (!isMoved(before, effects)) noteDrop(before);
      continue;
    }
    for (const part of lostParts(before, after, effects)) noteDrop(part, before);

    const accounted = [...descriptionsOf(after, to), ...descriptionsOf(expected?.get(before.id), expected)];
    const lost = (rules.propertiesOf?.(before, from) ?? [])
      .filter(({ description, removedBy }) => !accounted.includes(description) && !lastWith(removedBy))
      .map(({ description }) => description);
    if (lost.length === 0) continue;
    const message = `Leaves ${from.describe(before)} without ${listed(lost)}, which only the database has`;
    const statement = dropOf(before);
    hazards.push({ ...hazard("DS191", message), statement });
  }
  return hazards;
}

/** An object's id also changes when its schema, or a type in its signature, is renamed. */
function isMoved({ kind, name }: SchemaObject, { from, to }: ScriptEffects): boolean {
  return to.realm.objects.some((other) => other.kind === kind && other.name === name && !from.get(other.id));
}

/** Parts are matched by kind and name, since their ids follow the table's name. Unnamed ones can only be counted. */
function lostParts(before: SchemaObject, after: SchemaObject, { from, to }: ScriptEffects): SchemaObject[] {
  const left = to.children(after.id);
  return from.children(before.id).filter((part) => {
    const same = left.findIndex(({ id }) => id === part.id);
    const at = same >= 0 ? same : left.findIndex(({ kind, name }) => kind === part.kind && name === part.name);
    if (at >= 0) left.splice(at, 1);
    return at < 0;
  });
}
