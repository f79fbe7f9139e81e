// Finds the changes that make a table refuse rows although it gains no constraint: a collation, or a partition bound.

import { type DetectedHazard, hazard } from "../plan/hazards.js";
import type { SchemaObject } from "../schema/model.js";
import { type Constraint, constraintsOf, namesRead, violationsQuery } from "./constraint-hazards.js";
import { causeOf, columnsOf, type ScriptEffects, type SurvivingTable, type Survivors } from "./script-effects.js";

/** Reports each unique key over a column whose new collation may take two different values for the same. */
export function collationHazards(
  survivor: SurvivingTable,
  survivors: Survivors,
  effects: ScriptEffects,
): DetectedHazard[] {
  const { from, to, watcher, dml } = effects;
  const coarser = [...survivor.columns].flatMap(([before, after]) => {
    const [old, now] = [watcher.collationOf(before, from), watcher.collationOf(after, to)];
    return old && now && !now.keepsApart(old) ? { column: after, collation: now.name } : [];
  });
  if (coarser.length === 0) return [];
  return constraintsOf(survivor.after, to, effects).flatMap((key) => {
    if (key.kind !== "unique") return [];
    // A key that states its own collation does not follow the column's.
    const values = key.values.filter((value) => !/ COLLATE /.test(value));
    const compared = namesRead({ ...key, values, condition: undefined }, effects);
    const changed = coarser.find(({ column }) => compared.has(column.name.toLowerCase()));
    if (!changed) return [];
    const { column, collation } = changed;
    const name = key.source.name ? `${key.source.kind} ${JSON.stringify(key.source.name)}` : `its ${key.source.kind}`;
    const message = `Compares ${to.describe(column)} as ${collation}, which fails if rows become duplicates in ${name}`;
    return {
      ...hazard("MF105", message),
      statement: causeOf(column, effects, "type", "collation"),
      query: queryFor(key, survivor, survivors, effects),
      mayBeFixedByScript: dml.writesTo(survivor.before.id),
    };
  });
}

/** Reports a table that is attached as a partition, or whose bound changes, while it keeps its rows. */
export function boundHazards(survivor: SurvivingTable, survivors: Survivors, effects: ScriptEffects): DetectedHazard[] {
  const { from, to, watcher, dml, tracker } = effects;
  const { before, after } = survivor;
  const [old, now] = [watcher.traitsOf(before, from).bound, watcher.traitsOf(after, to).bound];
  if (!now?.condition || tracker.dropOf(before.id)) return [];
  const staysDefault = Boolean(old?.excludes && now.excludes);
  const isNarrower = staysDefault
    ? now.excludes?.some((bound) => !old?.excludes?.includes(bound))
    : old?.sql !== now.sql;
  const isRowMoved = dml.writesTo(before.id) || dml.copyOf(before.id) !== undefined;
  if (!isNarrower || (old && isRowMoved)) return [];

  const parent: SchemaObject = to.get(now.parent) ?? after;
  const message = staysDefault
    ? `Adds a partition beside the default ${to.describe(after)}, which fails if that holds rows of the new one`
    : `Attaches ${to.describe(after)} to ${to.describe(parent)}, which fails if a row does not fit its bound`;
  return [
    {
      ...hazard("MF194", message),
      statement: effects.lastWith(["partition", (staysDefault ? parent : after).name]) ?? effects.lastMentionOf(after),
      query: queryFor({ kind: "check", source: after, values: [now.condition] }, survivor, survivors, effects),
      mayBeFixedByScript: isRowMoved,
    },
  ];
}

function queryFor(
  constraint: Constraint,
  survivor: SurvivingTable,
  survivors: Survivors,
  effects: ScriptEffects,
): string | undefined {
  const names = namesRead(constraint, effects);
  const read = columnsOf(survivor.after, effects.to).filter(({ name }) => names.has(name.toLowerCase()));
  return violationsQuery(constraint, read, survivor, survivors, effects);
}
