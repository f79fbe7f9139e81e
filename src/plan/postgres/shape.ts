import type { Attribute } from "../../schema/postgres.js";
import { type Context, isDropped, type Side } from "./context.js";

export type Typed = Pick<Attribute, "type" | "userType">;

/** A type with its domains resolved. */
export interface Shape {
  /** Without modifiers or brackets. */
  readonly base: string;
  readonly modifiers: readonly number[];
  readonly isArray: boolean;
  readonly userType?: string;
}

export const INTEGERS = ["smallint", "integer", "bigint"];
export const NUMBERS = [...INTEGERS, "numeric", "real", "double precision"];
export const STRINGS = ["text", "character varying", "character", "bpchar", "name"];
export const INSTANTS = ["date", "timestamp without time zone", "timestamp with time zone"];
export const TIMES = ["time without time zone", "time with time zone"];
export const JSONS = ["json", "jsonb"];

export function shapeOf({ type, userType }: Typed, side: Side): Shape {
  const isArray = type.endsWith("[]");
  const domain = side.find(userType, "domain");
  if (domain) return { ...shapeOf(domain, side), ...(isArray && { isArray }) };
  const element = type.replace(/\[\]$/, "");
  const [modifier = "", numbers] = /\(([^()"]*)\)(?=[a-z ]*$)/.exec(element) ?? [];
  const base = element.replace(modifier, "");
  return { base, modifiers: numbers?.split(",").map(Number) ?? [], isArray, userType };
}

export function isSameType(from: Shape, to: Shape, context: Context): boolean {
  if (from.isArray !== to.isArray || from.userType !== to.userType || isDropped(from.userType, context)) return false;
  // An extension that moves takes its types along.
  return from.base === to.base || (to.userType !== undefined && bareName(from.base) === bareName(to.base));
}

function bareName(type: string): string {
  return type.replace(/^("[^"]*")+\.|^[^".]*\./, "");
}

/** Whether two columns hold the same kind of value, whatever their lengths and domains. */
export function haveSameBase(before: Typed, after: Typed, context: Context): boolean {
  return isSameType(shapeOf(before, context.from), shapeOf(after, context.to), context);
}

/** Whether the two name one type, which at most has moved with its extension. */
export function haveSameType(before: Typed, after: Typed, context: Context): boolean {
  if (before.userType !== after.userType || isDropped(before.userType, context)) return false;
  return before.type === after.type || (after.userType !== undefined && bareName(before.type) === bareName(after.type));
}

/** The fields of a composite type. */
export function fieldsOf({ userType }: Shape, side: Side): readonly Attribute[] | undefined {
  return side.find(userType, "composite type")?.attributes;
}
