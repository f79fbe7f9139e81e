import { quote } from "../../../../sql/postgres/quote.js";
import { Reference } from "../../evaluate.js";
import type { AttributeValue } from "../block.js";
import type { Document } from "../document.js";
import { defaultOf, isNow, plainType } from "../values.js";

const SPACED = /^(\w+_varying|double_precision|time(stamp)?_with(out)?_time_zone)$/;
const INTERVAL = /^(year|month|day|hour|minute|second)(_to_\w+)?$/;

function toSqlName(name: string): string {
  const spaced = name.replaceAll("_", " ");
  return INTERVAL.test(name) ? `interval ${spaced}` : SPACED.test(name) ? spaced : name;
}

export function typeOf(given: AttributeValue, document: Document): string {
  if (given.value instanceof Reference && given.value.path.length > 1) {
    const { schema, name } = document.find(given, "enum", "domain", "composite", "table", "view");
    return quote(schema, name);
  }
  // SQL puts the precision in the middle: `timestamp(3) with time zone`.
  return plainType(given, document.syntax, toSqlName).replace(/^(time(?:stamp)?)( with.* zone)(\(\d\))$/, "$1$3$2");
}

export function specialDefault(text: string, type: string): string | undefined {
  return isNow(text, type) ? text : undefined;
}

export function postgresDefault(
  given: AttributeValue | undefined,
  type: string,
  document: Document,
): string | undefined {
  return defaultOf(given, type, document, { specialDefault });
}
