// Takes the name of a type apart, and looks through domains to what is really stored.

import type { Attribute, CompositeType } from "../../schema/postgres.js";
import { type Context, isDropped, type Side } from "./context.js";

/** A column, a domain, or an attribute of a composite type. */
export type Typed = Pick<Attribute, "type" | "userType">;

/** A type with every domain replaced by its base type. */
export interface ResolvedType {
  /** The name without modifiers or array brackets. */
  readonly base: string;
  readonly modifiers: readonly number[];
  readonly isArray: boolean;
  readonly userType?: string;
}

export const INTEGERS = ["smallint", "integer", "bigint"];
export const FLOATS = ["real", "double precision"];
export const NUMBERS = [...INTEGERS, "numeric", ...FLOATS];
export const STRINGS = ["text", "character varying", "character", "bpchar", "name"];
export const INSTANTS = ["date", "timestamp without time zone", "timestamp with time zone"];
export const TIMES = ["time without time zone", "time with time zone"];
export const JSONS = ["json", "jsonb"];
/** The subtype of each built-in range type. */
export const RANGES: Readonly<Record<string, string>> = {
  int4range: "integer",
  int8range: "bigint",
  numrange: "numeric",
  daterange: "date",
  tsrange: "timestamp without time zone",
  tstzrange: "timestamp with time zone",
};

export function resolveType({ type, userType }: Typed, side: Side): ResolvedType {
  const isArray = type.endsWith("[]");
  const domain = side.find(userType, "domain");
  if (domain) return { ...resolveType(domain, side), ...(isArray && { isArray }) };
  const element = type.replace(/\[\]$/, "");
  const [modifier = "", numbers] = /\(([^()"]*)\)(?=[a-z ]*$)/.exec(element) ?? [];
  const base = element.replace(modifier, "");
  return { base, modifiers: numbers?.split(",").map(Number) ?? [], isArray, userType };
}

/** Whether both have the same declared type. A type that moves to another schema with its extension counts. */
export function haveSameType(before: Typed, after: Typed, context: Context): boolean {
  if (before.userType !== after.userType || isDropped(before.userType, context)) return false;
  return before.type === after.type || (after.userType !== undefined && bareName(before.type) === bareName(after.type));
}

/** Whether both have the same base type, ignoring lengths and domains. */
export function haveSameBase(before: Typed, after: Typed, context: Context): boolean {
  return isSameType(resolveType(before, context.from), resolveType(after, context.to), context);
}

export function isSameType(from: ResolvedType, to: ResolvedType, context: Context): boolean {
  if (from.isArray !== to.isArray || from.userType !== to.userType || isDropped(from.userType, context)) return false;
  // The types of an extension move with it to another schema.
  return from.base === to.base || (to.userType !== undefined && bareName(from.base) === bareName(to.base));
}

export function bareName(type: string): string {
  return type.replace(/^("[^"]*")+\.|^[^".]*\./, "");
}

/** Returns the attributes of a composite type, or nothing for any other type. */
export function fieldsOf({ userType }: ResolvedType, side: Side): readonly Attribute[] | undefined {
  return side.find(userType, "composite type")?.attributes;
}

/** Returns the attributes of `other` that `type` does not have. */
export function attributesMissingFrom(type: CompositeType, other: CompositeType): Attribute[] {
  return other.attributes.filter((attribute) => !type.attributes.some((own) => own.name === attribute.name));
}

/** Returns the type of the bounds of a range or multirange, or nothing for any other type. */
export function subtypeOf({ base, userType }: ResolvedType, side: Side): ResolvedType | undefined {
  const range = side.find(userType, "range type");
  const type = range ? range.parameters[0]?.replace("SUBTYPE = ", "") : RANGES[base.replace("multirange", "range")];
  if (type === undefined) return undefined;
  return resolveType({ type, userType: range?.dependsOn.find((id) => /^(type|extension):/.test(id)) }, side);
}

/** Returns the type itself, and those of its fields and bounds at every depth. */
export function partsOf(type: ResolvedType, side: Side): ResolvedType[] {
  const inner = fieldsOf(type, side)?.map((field) => resolveType(field, side)) ?? [subtypeOf(type, side)];
  return [type, ...inner.flatMap((part) => (part ? partsOf(part, side) : []))];
}

/** Whether the type is one of these, and not an array of it. */
export function isScalar({ base, isArray }: ResolvedType, types: readonly string[]): boolean {
  return !isArray && types.includes(base);
}

/** Returns the length of a string type, or the precision of a `numeric`. */
export function lengthOf({ modifiers }: ResolvedType): number {
  return modifiers[0] ?? Infinity;
}

/** Returns how many digits a number type keeps after the decimal point. */
export function decimals({ base, modifiers }: ResolvedType): number {
  if (INTEGERS.includes(base)) return 0;
  return modifiers.length > 0 ? (modifiers[1] ?? 0) : Infinity;
}
