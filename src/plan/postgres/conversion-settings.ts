// What a conversion needs of its session: formats in which values print whole, and temporary functions.

import type { SessionSetting } from "../step.js";
import type { Context } from "./context.js";
import { AS_HSTORE, converted, PACK, UNPACK } from "./conversions.js";
import { isScalar, partsOf, resolveType, STRINGS, type Typed } from "./resolved-type.js";
import { ARRAY_NULLS, pin, XML_CONTENT } from "./session.js";

/**
 * Each format with the types that print in it. The time zone, `lc_monetary` and the order of day and month are left
 * alone, because they decide what stored values mean.
 */
const FORMATS: readonly (readonly [types: RegExp, setting: SessionSetting])[] = [
  [
    /^(real|double precision|point|line|lseg|box|path|polygon|circle)$/,
    pin("extra_float_digits", "3", "Convert floats with all their digits"),
  ],
  [/^(date$|timestamp )/, pin("DateStyle", "ISO", "Convert dates to text in the ISO format")],
  [/^interval\b/, pin("IntervalStyle", "postgres", "Convert intervals to text in the default format")],
  [/^bytea$/, pin("bytea_output", "hex", "Convert bytes to text in the default format")],
];

/**
 * Two functions that carry composite values between two layouts, matching fields by name at every depth. In between, a
 * composite value is a JSON object, an array of them is its own text as a template followed by its elements, and any
 * other value is its text. `to_json` would lose a JSON null and the bounds of an array.
 */
const BY_NAME = [
  temporaryFunction(
    UNPACK,
    "Create a temporary function that takes composite values apart",
    String.raw`(value text, type regtype) RETURNS jsonb LANGUAGE plpgsql STRICT AS $$
DECLARE
  t pg_type := (SELECT pg_type FROM pg_type WHERE oid = type);
BEGIN
  IF t.typbasetype <> 0 THEN
    RETURN ${UNPACK}(value, t.typbasetype);
  ELSIF t.typrelid <> 0 THEN
    RETURN (
      SELECT coalesce(jsonb_object_agg(attname, ${UNPACK}(coalesce(regexp_replace(field[1], '(["\\])\1', '\1', 'g'), field[2]), atttypid)), '{}')
      FROM (SELECT attname, atttypid, row_number() OVER (ORDER BY attnum) AS place FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped) AS attributes
      JOIN regexp_matches(value, '[(,](?:"((?:[^"]|"")*)"|([^,)"]+))?', 'g') WITH ORDINALITY AS fields (field, place) USING (place));
  ELSIF EXISTS (SELECT FROM pg_type WHERE oid = t.typelem AND typtype IN ('c', 'd') AND typdelim = ',') THEN
    RETURN jsonb_build_array(regexp_replace(value, '(?<=[{,])("(\\.|[^"\\])*"|[^{},"]+)', '%s', 'g'))
      || to_jsonb(ARRAY(SELECT ${UNPACK}(item, t.typelem) FROM unnest(value::text[]) AS item));
  END IF;
  RETURN to_jsonb(value);
END $$`,
  ),
  temporaryFunction(
    PACK,
    "Create a temporary function that puts composite values together by field name",
    String.raw`(value jsonb, type regtype) RETURNS text LANGUAGE plpgsql STRICT AS $$
DECLARE
  t pg_type := (SELECT pg_type FROM pg_type WHERE oid = type);
BEGIN
  IF t.typbasetype <> 0 THEN
    RETURN ${PACK}(value, t.typbasetype);
  ELSIF jsonb_typeof(value) = 'object' AND t.typrelid <> 0 THEN
    RETURN (
      SELECT concat('(', string_agg(coalesce('"' || regexp_replace(${PACK}(value -> attname::text, atttypid), '["\\]', '\\\&', 'g') || '"', ''), ',' ORDER BY attnum), ')')
      FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped);
  ELSIF jsonb_typeof(value) = 'array' THEN
    RETURN format(value ->> 0, VARIADIC ARRAY(
      SELECT coalesce('"' || regexp_replace(${PACK}(item, coalesce(t.typelem, 0)), '["\\]', '\\\&', 'g') || '"', 'NULL')
      FROM jsonb_array_elements(value - 0) AS item));
  END IF;
  RETURN value #>> '{}';
END $$`,
  ),
];

/** `USING` allows no subquery, so this conversion needs a function too. */
const TO_HSTORE = temporaryFunction(
  AS_HSTORE,
  "Create a temporary function that converts JSON objects to hstore text",
  String.raw`(jsonb) RETURNS text LANGUAGE sql STRICT AS $$
  SELECT coalesce(string_agg(quoted[1] || '=>' || coalesce(quoted[2], 'NULL'), ','), '') FROM jsonb_each_text($1), LATERAL (
    SELECT ARRAY(SELECT '"' || regexp_replace(part, '["\\]', '\\\&', 'g') || '"' FROM unnest(ARRAY[key, value]) AS part)
  ) AS pair (quoted)
$$`,
);

function temporaryFunction(name: string, comment: string, definition: string): SessionSetting {
  // The server reads a body when it first runs it, and these have backslashes and array literals.
  const pinned = definition.replace(
    " AS $$",
    () => "\nSET standard_conforming_strings = on SET array_nulls = on AS $$",
  );
  return { comment, set: `CREATE OR REPLACE FUNCTION ${name}${pinned}`, reset: `DROP FUNCTION ${name}` };
}

/** For a column that has the row type of a table or view. The live table may have columns of any type. */
export const ROW_TYPE_SETTINGS: readonly SessionSetting[] = [
  ...FORMATS.map(([, setting]) => setting),
  ARRAY_NULLS,
  ...BY_NAME,
];

/** Returns the settings that the expression of `converted` relies on. */
export function conversionSettings(before: Typed, after: Typed, context: Context): SessionSetting[] {
  const sql = converted("value", before, after, context);
  const [from, to] = [resolveType(before, context.from), resolveType(after, context.to)];
  const isText = STRINGS.includes(to.base) && !isScalar(from, ["bytea"]);
  const isPrinted = isText || /::text\b|\bto_jsonb?\(/.test(sql);
  const isParsed = sql !== "value" && (STRINGS.includes(from.base) || /::text\b(?!\[)/.test(sql));
  const printed = isPrinted ? partsOf(from, context.from) : [];
  return [
    ...FORMATS.filter(([types]) => printed.some(({ base }) => types.test(base))).map(([, setting]) => setting),
    ...(isParsed && [to, ...partsOf(to, context.to)].some(({ isArray }) => isArray) ? [ARRAY_NULLS] : []),
    ...(isParsed && to.base === "xml" ? [XML_CONTENT] : []),
    ...(sql.includes(`${PACK}(`) ? BY_NAME : []),
    ...(sql.includes(`${AS_HSTORE}(`) ? [TO_HSTORE] : []),
  ];
}
