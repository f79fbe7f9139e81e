// Tells which changes of a type can lose or reject stored values. The planner marks its steps with these hazards, and
// lint, which uses no other part of the planner, finds the same ones in hand-written migrations.

import type { Column, CompositeType } from "../../schema/postgres.js";
import { valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import type { Context, Side } from "./context.js";
import {
  attributesMissingFrom,
  fieldsOf,
  haveSameType,
  INSTANTS,
  INTEGERS,
  NUMBERS,
  type ResolvedType,
  resolveType,
  STRINGS,
  TIMES,
  type Typed,
} from "./conversions.js";
import { isStored } from "./dependencies.js";

/** Returns a context for comparing two states outside a plan, in which every object counts as changed in place. */
export function inPlaceContext(from: Side, to: Side): Context {
  return { from, to, action: () => "keep", changedFields: () => [] };
}

/** Returns a data-loss hazard if converting the column can silently change its values. */
export function conversionHazards(before: Column, after: Column, context: Context): Hazard[] {
  if (!mayAlterValues(before, after, context)) return [];
  return [valueLoss(`May round the values of ${context.to.describe(after)} from ${before.type} to ${after.type}`)];
}

/** Returns a data-loss hazard for each attribute that a composite type loses, if a column uses the type. */
export function droppedAttributeHazards(before: CompositeType, context: Context): Hazard[] {
  const after = context.to.find(before.id, "composite type");
  if (!after || !isStored(before.id, context.from)) return [];
  return attributesMissingFrom(after, before).map((lost) =>
    valueLoss(`Drops attribute ${JSON.stringify(lost.name)} of ${context.from.describe(before)} and its values`),
  );
}

/** Pairs of types in which the second keeps only a part of each value, as a date does of a timestamp. */
const LOSSY_PAIRS: readonly (readonly [RegExp, RegExp])[] = [
  [/^timestamp/, /^(date$|time )/],
  [/^time with time zone$/, /^time without/],
  [/^interval/, /^(time |(small|big)int$|integer$)/],
  [/^interval$/, /^interval /],
  [/^inet$/, /^cidr$/],
  [/^money$/, /^((small|big)int|integer)$/],
];

/** Whether a conversion can succeed and yet change a value, as rounding does. */
function mayAlterValues(before: Typed, after: Typed, context: Context): boolean {
  const [from, to] = [resolveType(before, context.from), resolveType(after, context.to)];
  if (NUMBERS.includes(from.base) && NUMBERS.includes(to.base)) {
    if (to.base === "real") return !["real", "smallint"].includes(from.base);
    if (to.base === "double precision") return ["bigint", "numeric"].includes(from.base);
    return decimals(to) < decimals(from);
  }
  if (NUMBERS.includes(from.base)) return to.base === "boolean" || (to.base === "money" && decimals(from) > 2);
  const [earlier, later] = [fieldsOf(from, context.from), fieldsOf(to, context.to)];
  if (earlier && later) {
    return earlier.some((old) => {
      const next = later.find(({ name }) => name === old.name);
      // If the type itself is altered, `droppedAttributeHazards` reports the lost attribute.
      return next ? mayAlterValues(old, next, context) : from.userType !== to.userType;
    });
  }
  const [wasTime, isTime] = [from, to].map(({ base }) => /^(time|interval)/.test(base));
  if (wasTime && isTime && (to.modifiers[0] ?? 6) < (from.modifiers[0] ?? 6)) return true;
  return LOSSY_PAIRS.some(([whole, part]) => whole.test(from.base) && part.test(to.base));
}

/** Whether a conversion can fail on a stored value. */
export function mayRefuseValues(before: Typed, after: Typed, context: Context): boolean {
  if (haveSameType(before, after, context)) return false;
  const domain = context.to.find(after.userType, "domain");
  if (domain && context.to.children(domain.id).length > 0) return true;
  const [from, to] = [resolveType(before, context.from), resolveType(after, context.to)];
  const length = ({ modifiers }: ResolvedType): number => modifiers[0] ?? Infinity;
  if (STRINGS.includes(to.base) && length(to) === Infinity) return false;
  if (from.isArray !== to.isArray) return true;
  const areIn = (types: readonly string[]): boolean => types.includes(from.base) && types.includes(to.base);
  if (areIn(NUMBERS)) return wholeDigits(to) < wholeDigits(from);
  if (areIn(INSTANTS) || areIn(TIMES)) return false;
  return !(areIn(STRINGS) || from.base === to.base) || length(to) < length(from);
}

/**
 * Returns how many digits fit before the decimal point. A half stands for a digit that holds only some values:
 * `smallint` takes every four-digit number, but not every five-digit one.
 */
function wholeDigits({ base, modifiers: [precision, scale = 0] }: ResolvedType): number {
  const fixed: Record<string, number> = {
    smallint: 4.5,
    integer: 9.5,
    bigint: 18.5,
    real: 38.5,
    "double precision": 308.5,
  };
  return fixed[base] ?? (precision === undefined ? Infinity : precision - scale);
}

function decimals({ base, modifiers }: ResolvedType): number {
  if (INTEGERS.includes(base)) return 0;
  return modifiers.length > 0 ? (modifiers[1] ?? 0) : Infinity;
}
