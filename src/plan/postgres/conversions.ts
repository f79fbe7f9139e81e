// Writes the expressions that convert a stored value to another type. Casts to a string type never name a length,
// because an explicit cast silently truncates a value on which an assignment would fail.

import { objectId } from "../../schema/model.js";
import type { Attribute, CompositeType } from "../../schema/postgres.js";
import { quote } from "../../sql/postgres/quote.js";
import type { SessionSetting } from "../step.js";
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
export const NUMBERS = [...INTEGERS, "numeric", "real", "double precision"];
export const STRINGS = ["text", "character varying", "character", "bpchar", "name"];
export const INSTANTS = ["date", "timestamp without time zone", "timestamp with time zone"];
export const TIMES = ["time without time zone", "time with time zone"];
const JSONS = ["json", "jsonb"];

/** Returns an expression that can be assigned to the new type: `value` itself if an assignment converts it. */
export function converted(value: string, before: Typed, after: Typed, context: Context): string {
  return convert(value, resolveType(before, context.from), resolveType(after, context.to), context);
}

/**
 * Replaces NULL in a converted value with `fallback`. Both are cast explicitly, because `coalesce` does not apply
 * assignment casts.
 */
export function withFallback(value: string, fallback: string, after: Typed, { to }: Context): string {
  const target = castName(resolveType(after, to));
  return `coalesce((${value})::${target}, (${fallback})::${target})`;
}

function convert(value: string, from: ResolvedType, to: ResolvedType, context: Context): string {
  const target = castName(to);
  const isScalar = (shape: ResolvedType, types: readonly string[]): boolean =>
    !shape.isArray && types.includes(shape.base);
  if (isSameType(from, to, context)) return value;
  if (isScalar(to, TRUNCATING))
    return checkedCast(value, `${value}::text::${target}::text <> ${value}::text`, target, "text");
  if (hasUserDefinedCast(from, to, context)) return `${value}::${target}`;
  const special = SPECIAL_CASTS.find(([sources, targets]) => isScalar(from, sources) && isScalar(to, targets));
  if (special) return special[2](value, to);
  if (isScalar(from, JSONS) && to.userType === "extension:hstore") return `${AS_HSTORE}(${value}::jsonb)::${target}`;
  if (isScalar(to, STRINGS)) return value;
  if (isScalar(to, JSONS) && !isScalar(from, [...STRINGS, ...JSONS])) return `to_${to.base}(${value})`;
  if (isScalar(from, JSONS) && to.isArray) {
    // A flat JSON array is a valid array literal once its brackets are braces. Only quotes and backslashes are escaped
    // in the same way in both, so an array with any other escape is left to fail.
    const inner = `substring(${value}::jsonb::text FROM '^.(.*).$')`;
    return `(CASE WHEN jsonb_typeof(${value}::jsonb) = 'array' AND ${value}::jsonb::text !~ '[\\\\][^"\\\\]' THEN '{' || ${inner} || '}' ELSE ${value}::text END)::${target}`;
  }
  if (to.isArray && !from.isArray) {
    const element = convert(value, from, { ...to, isArray: false }, context);
    const literal = isScalar(from, STRINGS) ? `WHEN ${value} LIKE '{%}' THEN ${value}::${target} ` : "";
    return `CASE ${literal}WHEN ${value} IS NOT NULL THEN ARRAY[${element}]::${target} END`;
  }
  // An array with several elements is cast as a whole, which fails for a type that cannot parse its text.
  if (from.isArray && !to.isArray) {
    return `(CASE WHEN cardinality(${value}) > 1 THEN ${value}::text ELSE ${value}[1]::text END)::${target}`;
  }

  const assigns = (pair: readonly (readonly string[])[]): boolean =>
    Boolean(pair[0]?.includes(from.base) && pair[1]?.includes(to.base));
  if (ASSIGNABLE.some(assigns) || STRINGS.includes(to.base)) return value;
  const brackets = to.isArray ? "[]" : "";
  // Only the cast to text removes the padding of a `character` value.
  if (from.base === "character") return `${value}::text${brackets}::${target}`;
  if (STRINGS.includes(from.base)) return `${value}::${target}`;
  if (from.base === "boolean" && NUMBERS.includes(to.base)) return `${value}::integer${brackets}`;
  if (from.base === "bit" && INTEGERS.includes(to.base)) return `${value}::bigint${brackets}`;
  if (to.isArray && !haveSameFields(from, to, context)) return fromJson(`to_json(${value})`, to);
  if (to.isArray) return `${value}::text[]::${target}`;
  if (to.base === "boolean" && NUMBERS.includes(from.base)) return `${value} <> 0`;
  if (from.base === "money") return `${value}::numeric`;
  if (JSONS.includes(from.base)) return `(${value} #>> '{}')::${target}`;
  return `${fieldByField(value, from, to, context) ?? value}::text::${target}`;
}

/** A cast to one of these types silently truncates a value that does not fit. */
const TRUNCATING = ["name", '"char"'];
/** The server has an assignment cast from each type of the first list to each type of the second. */
const ASSIGNABLE = [
  [NUMBERS, NUMBERS],
  [INSTANTS, INSTANTS],
  [[...INSTANTS.slice(1), ...TIMES, "interval"], ["time without time zone"]],
  [["timestamp with time zone", ...TIMES], TIMES],
  [["time without time zone"], ["interval"]],
  [JSONS, JSONS],
  [
    ["bit", "bit varying"],
    ["bit", "bit varying"],
  ],
  [
    ["cidr", "inet"],
    ["cidr", "inet"],
  ],
  [
    ["macaddr", "macaddr8"],
    ["macaddr", "macaddr8"],
  ],
  [[...INTEGERS.slice(1), "numeric"], ["money"]],
  [["money"], ["numeric"]],
] as const satisfies readonly (readonly [readonly string[], readonly string[]])[];

const RANGES = ["int4range", "int8range", "numrange", "daterange", "tsrange", "tstzrange"];
const MULTIRANGES = RANGES.map((range) => range.replace("range", "multirange"));

type SpecialCast = readonly [
  from: readonly string[],
  to: readonly string[],
  write: (value: string, to: ResolvedType) => string,
];

/** Conversions that would fail, or would mean something else, if they went through text. */
const SPECIAL_CASTS: readonly SpecialCast[] = [
  [["bytea"], STRINGS, (value) => `convert_from(${value}, 'UTF8')`],
  [STRINGS, ["bytea"], (value) => `convert_to(${value}, 'UTF8')`],
  [["bytea"], ["uuid"], (value) => `encode(${value}, 'hex')::uuid`],
  [["uuid"], ["bytea"], (value) => `uuid_send(${value})`],
  [["interval"], NUMBERS, (value) => `extract(epoch FROM ${value})`],
  [["boolean"], ["bit"], (value, to) => `${value}::integer::bit(${to.modifiers[0]})`],
  [INTEGERS, ["bit"], (value, { modifiers: [bits = 1] }) => toBits(value, bits)],
  [RANGES, MULTIRANGES, (value, to) => `('{' || ${value}::text || '}')::${to.base}`],
  // A multirange with several ranges does not parse as one range, so it fails instead of losing any.
  [MULTIRANGES, RANGES, (value, to) => `btrim(replace(${value}::text, '{}', 'empty'), '{}')::${to.base}`],
];

function toBits(value: string, bits: number): string {
  const cast = `${value}::bigint::bit(${bits})`;
  return bits >= 64 ? cast : checkedCast(value, `${cast}::bigint <> ${value}`, `bit(${bits})`, "bigint");
}

/**
 * Returns a cast that fails instead of truncating. SQL has no expression that raises an error, so this casts a message
 * to integer.
 */
function checkedCast(value: string, isTruncated: string, target: string, type: string): string {
  return `(CASE WHEN ${isTruncated} THEN ('too long: ' || ${value})::integer::${type} ELSE ${value}::${type} END)::${target}`;
}

/** Whether the schema has a `CREATE CAST` between the two types that exists throughout the plan. */
function hasUserDefinedCast(from: ResolvedType, to: ResolvedType, context: Context): boolean {
  const id = objectId("cast", `(${castName(from)} AS ${castName(to)})`);
  return context.to.get(id) !== undefined && context.action(id) === "keep";
}

/** Returns the type name to cast to. A bare `character` or `bit` would mean a length of one. */
function castName({ base, isArray }: ResolvedType): string {
  return (base === "character" ? "bpchar" : base === "bit" ? "bit varying" : base) + (isArray ? "[]" : "");
}

/** Returns an expression that builds a composite value, or an array of them, from JSON by field name. */
export function fromJson(json: string, { base, isArray }: ResolvedType): string {
  if (!isArray) return `json_populate_record(NULL::${base}, ${json})`;
  return `CASE WHEN json_array_length(${json}) = 0 THEN '{}' ELSE ${RECAST}(NULL::${base}, ${json}) END`;
}

/**
 * Whether two composite types have the same fields in the same order at every depth, so that the text of one parses as
 * the other. True for types that are not composite.
 */
function haveSameFields(from: ResolvedType, to: ResolvedType, context: Context): boolean {
  const [earlier, later] = [fieldsOf(from, context.from), fieldsOf(to, context.to)];
  if (!earlier || !later) return true;
  return (
    earlier.length === later.length &&
    earlier.every((old, at) => {
      const next = later[at];
      return (
        next?.name === old.name &&
        haveSameFields(resolveType(old, context.from), resolveType(next, context.to), context)
      );
    })
  );
}

/** Returns a `ROW(…)` that converts a composite value field by field, matching fields by name. */
function fieldByField(value: string, from: ResolvedType, to: ResolvedType, context: Context): string | undefined {
  const [earlier, later] = [fieldsOf(from, context.from), fieldsOf(to, context.to)];
  if (!earlier || !later) return undefined;
  const fields = later.map((attribute) => {
    const old = earlier.find((one) => one.name === attribute.name);
    return old ? converted(`(${value}).${quote(old.name)}`, old, attribute, context) : "NULL";
  });
  // `IS NOT NULL` would test each field, and the server fails on `::text IS NOT NULL` in a table with children.
  return `(CASE WHEN ${value} IS DISTINCT FROM NULL THEN ROW(${fields.join(", ")}) END)`;
}

const RECAST = "pg_temp.schemaplan_recast";
const AS_HSTORE = "pg_temp.schemaplan_as_hstore";

/** `USING` allows no subquery, so conversions that need one call a temporary function. */
const HELPERS = [
  {
    helper: RECAST,
    comment: "Create a temporary function that converts arrays of composite values by field name",
    definition: `(anyelement, json) RETURNS anyarray LANGUAGE sql AS $$
  SELECT array_agg(CASE WHEN json_typeof(item) <> 'null' THEN json_populate_record($1, item) END ORDER BY place)
  FROM json_array_elements($2) WITH ORDINALITY AS items (item, place)
$$`,
  },
  {
    helper: AS_HSTORE,
    comment: "Create a temporary function that converts JSON objects to hstore text",
    definition: `(jsonb) RETURNS text LANGUAGE sql STRICT AS $$
  SELECT coalesce(string_agg(quoted[1] || '=>' || coalesce(quoted[2], 'NULL'), ','), '') FROM jsonb_each_text($1), LATERAL (
    SELECT ARRAY(SELECT '"' || regexp_replace(part, '["\\\\]', '\\\\\\&', 'g') || '"' FROM unnest(ARRAY[key, value]) AS part)
  ) AS pair (quoted)
$$`,
  },
];

/** Returns the settings that create and drop the temporary functions that `sql` calls. */
export function conversionSettings(sql: string): SessionSetting[] {
  return HELPERS.filter(({ helper }) => sql.includes(`${helper}(`)).map(({ helper, comment, definition }) => ({
    comment,
    set: `CREATE OR REPLACE FUNCTION ${helper}${definition}`,
    reset: `DROP FUNCTION ${helper}`,
  }));
}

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

function isSameType(from: ResolvedType, to: ResolvedType, context: Context): boolean {
  if (from.isArray !== to.isArray || from.userType !== to.userType || isDropped(from.userType, context)) return false;
  // The types of an extension move with it to another schema.
  return from.base === to.base || (to.userType !== undefined && bareName(from.base) === bareName(to.base));
}

function bareName(type: string): string {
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
