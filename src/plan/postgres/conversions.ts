import { objectId } from "../../schema/model.js";
import type { Attribute, CompositeType } from "../../schema/postgres.js";
import { quote } from "../../sql/postgres/quote.js";
import type { Setting } from "../step.js";
import { type Context, isDropped, type Side } from "./context.js";

export type Typed = Pick<Attribute, "type" | "userType">;

/** A type with its domains resolved. */
export interface ResolvedType {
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
const JSONS = ["json", "jsonb"];

/** An expression that can be assigned to the new type. It is `value` itself where the server converts unasked. */
export function converted(value: string, before: Typed, after: Typed, context: Context): string {
  return convert(value, resolveType(before, context.from), resolveType(after, context.to), context);
}

/** A converted value, or `fallback` in place of NULL. Either may be of a type that only an assignment would convert. */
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
  const recipe = SPECIAL_CASTS.find(([sources, targets]) => isScalar(from, sources) && isScalar(to, targets));
  if (recipe) return recipe[2](value, to);
  if (isScalar(from, JSONS) && to.userType === "extension:hstore") return `${AS_HSTORE}(${value}::jsonb)::${target}`;
  if (isScalar(to, STRINGS)) return value;
  if (isScalar(to, JSONS) && !isScalar(from, [...STRINGS, ...JSONS])) return `to_${to.base}(${value})`;
  if (isScalar(from, JSONS) && to.isArray) {
    // A flat JSON array reads as an array literal once it has braces. Only quotes and backslashes escape alike in both.
    const inner = `substring(${value}::jsonb::text FROM '^.(.*).$')`;
    return `(CASE WHEN jsonb_typeof(${value}::jsonb) = 'array' AND ${value}::jsonb::text !~ '[\\\\][^"\\\\]' THEN '{' || ${inner} || '}' ELSE ${value}::text END)::${target}`;
  }
  if (to.isArray && !from.isArray) {
    const element = convert(value, from, { ...to, isArray: false }, context);
    const literal = isScalar(from, STRINGS) ? `WHEN ${value} LIKE '{%}' THEN ${value}::${target} ` : "";
    return `CASE ${literal}WHEN ${value} IS NOT NULL THEN ARRAY[${element}]::${target} END`;
  }
  // More than one element does not read as a single value, and fails.
  if (from.isArray && !to.isArray) {
    return `(CASE WHEN cardinality(${value}) > 1 THEN ${value}::text ELSE ${value}[1]::text END)::${target}`;
  }

  const assigns = (pair: readonly (readonly string[])[]): boolean =>
    Boolean(pair[0]?.includes(from.base) && pair[1]?.includes(to.base));
  if (ASSIGNABLE.some(assigns) || STRINGS.includes(to.base)) return value;
  const brackets = to.isArray ? "[]" : "";
  // Only the cast to text takes off the padding of a `character`.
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

/** A cast to these cuts off what does not fit. */
const TRUNCATING = ["name", '"char"'];
/** From the first list to the second, the server converts on assignment. */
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

/** For the pairs of types that would fail, or mean something else, if they went by way of text. */
const SPECIAL_CASTS: readonly SpecialCast[] = [
  [["bytea"], STRINGS, (value) => `convert_from(${value}, 'UTF8')`],
  [STRINGS, ["bytea"], (value) => `convert_to(${value}, 'UTF8')`],
  [["bytea"], ["uuid"], (value) => `encode(${value}, 'hex')::uuid`],
  [["uuid"], ["bytea"], (value) => `uuid_send(${value})`],
  [["interval"], NUMBERS, (value) => `extract(epoch FROM ${value})`],
  [["boolean"], ["bit"], (value, to) => `${value}::integer::bit(${to.modifiers[0]})`],
  [INTEGERS, ["bit"], (value, { modifiers: [bits = 1] }) => toBits(value, bits)],
  [RANGES, MULTIRANGES, (value, to) => `('{' || ${value}::text || '}')::${to.base}`],
  // The text of several ranges does not read as one, and fails.
  [MULTIRANGES, RANGES, (value, to) => `btrim(replace(${value}::text, '{}', 'empty'), '{}')::${to.base}`],
];

function toBits(value: string, bits: number): string {
  const cast = `${value}::bigint::bit(${bits})`;
  return bits >= 64 ? cast : checkedCast(value, `${cast}::bigint <> ${value}`, `bit(${bits})`, "bigint");
}

/** A cast that fails where it would cut the value short. SQL has no expression that raises an error. */
function checkedCast(value: string, isCut: string, target: string, type: string): string {
  return `(CASE WHEN ${isCut} THEN ('too long: ' || ${value})::integer::${type} ELSE ${value}::${type} END)::${target}`;
}

/** Whether the schema itself says how to get from one type to the other, by a cast that is there throughout. */
function hasUserDefinedCast(from: ResolvedType, to: ResolvedType, context: Context): boolean {
  const id = objectId("cast", `(${castName(from)} AS ${castName(to)})`);
  return context.to.get(id) !== undefined && context.action(id) === "keep";
}

/** The type to cast to: `character` and `bit` alone would mean a length of one. */
function castName({ base, isArray }: ResolvedType): string {
  return (base === "character" ? "bpchar" : base === "bit" ? "bit varying" : base) + (isArray ? "[]" : "");
}

/** A composite value, or an array of them, from JSON. Fields are matched by name. */
export function fromJson(json: string, { base, isArray }: ResolvedType): string {
  if (!isArray) return `json_populate_record(NULL::${base}, ${json})`;
  return `CASE WHEN json_array_length(${json}) = 0 THEN '{}' ELSE ${RECAST}(NULL::${base}, ${json}) END`;
}

/** Whether the text of a value has its fields in the same places for both types, at any depth. */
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

/** A composite value with its fields matched by name, where their places differ. */
function fieldByField(value: string, from: ResolvedType, to: ResolvedType, context: Context): string | undefined {
  const [earlier, later] = [fieldsOf(from, context.from), fieldsOf(to, context.to)];
  if (!earlier || !later) return undefined;
  const fields = later.map((attribute) => {
    const old = earlier.find((one) => one.name === attribute.name);
    return old ? converted(`(${value}).${quote(old.name)}`, old, attribute, context) : "NULL";
  });
  // `IS NOT NULL` would ask about each field, and the server fails on `::text IS NOT NULL` in a table with children.
  return `(CASE WHEN ${value} IS DISTINCT FROM NULL THEN ROW(${fields.join(", ")}) END)`;
}

const RECAST = "pg_temp.schemaplan_recast";
const AS_HSTORE = "pg_temp.schemaplan_as_hstore";

/** `USING` takes no subquery, so what needs one is done in a function. */
const HELPERS = [
  {
    helper: RECAST,
    comment: "Match the fields of composite values in arrays by name",
    definition: `(anyelement, json) RETURNS anyarray LANGUAGE sql AS $$
  SELECT array_agg(CASE WHEN json_typeof(item) <> 'null' THEN json_populate_record($1, item) END ORDER BY place)
  FROM json_array_elements($2) WITH ORDINALITY AS items (item, place)
$$`,
  },
  {
    helper: AS_HSTORE,
    comment: "Write JSON objects as the text of an hstore",
    definition: `(jsonb) RETURNS text LANGUAGE sql STRICT AS $$
  SELECT coalesce(string_agg(quoted[1] || '=>' || coalesce(quoted[2], 'NULL'), ','), '') FROM jsonb_each_text($1), LATERAL (
    SELECT ARRAY(SELECT '"' || regexp_replace(part, '["\\\\]', '\\\\\\&', 'g') || '"' FROM unnest(ARRAY[key, value]) AS part)
  ) AS pair (quoted)
$$`,
  },
];

/** What SQL that holds converted values relies on. */
export function conversionSettings(sql: string): Setting[] {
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

/** Whether the two name one type, which at most has moved with its extension. */
export function haveSameType(before: Typed, after: Typed, context: Context): boolean {
  if (before.userType !== after.userType || isDropped(before.userType, context)) return false;
  return before.type === after.type || (after.userType !== undefined && bareName(before.type) === bareName(after.type));
}

/** Whether two columns hold the same kind of value, whatever their lengths and domains. */
export function haveSameBase(before: Typed, after: Typed, context: Context): boolean {
  return isSameType(resolveType(before, context.from), resolveType(after, context.to), context);
}

function isSameType(from: ResolvedType, to: ResolvedType, context: Context): boolean {
  if (from.isArray !== to.isArray || from.userType !== to.userType || isDropped(from.userType, context)) return false;
  // An extension that moves takes its types along.
  return from.base === to.base || (to.userType !== undefined && bareName(from.base) === bareName(to.base));
}

function bareName(type: string): string {
  return type.replace(/^("[^"]*")+\.|^[^".]*\./, "");
}

/** The fields of a composite type. */
export function fieldsOf({ userType }: ResolvedType, side: Side): readonly Attribute[] | undefined {
  return side.find(userType, "composite type")?.attributes;
}

export function attributesMissingFrom(type: CompositeType, other: CompositeType): Attribute[] {
  return other.attributes.filter((attribute) => !type.attributes.some((own) => own.name === attribute.name));
}
