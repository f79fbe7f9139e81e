// Turns the column types and defaults of an HCL schema into SQL.
import { quoteText } from "../../../sql/quote.js";
import type { Syntax } from "../../../sql/syntax.js";
import { isLiteral } from "../../declare/fragments.js";
import { asText, Call, Numeral } from "../evaluate.js";
import type { AttributeValue } from "./block.js";
import type { Document } from "./document.js";
import type { HclReader } from "./reader.js";

/** Returns the SQL for a type written as a word, a call or a string. `toSqlName` translates the type's name. */
export function plainType(
  given: AttributeValue,
  syntax: Syntax,
  toSqlName: (name: string) => string = (name) => name,
): string {
  const { value, position } = given;
  const written = given.raw() ?? (typeof value === "string" ? value : undefined);
  if (written !== undefined) return written.trim();
  if (!(value instanceof Call)) return toSqlName(given.word());
  const listsValues = value.name === "enum" || value.name === "set";
  const items = value.values.flat().map((item) => {
    if (listsValues) return quoteText(syntax, asText(item, position));
    if (item instanceof Numeral) return item.text;
    throw given.error(`${value.name}() takes numbers.`, 'For any other type, write sql("…").');
  });
  return toSqlName(value.name) + (items.length > 0 ? `(${items.join(",")})` : "");
}

const NUMERIC_TYPE =
  /^((tiny|small|medium|big|unsigned big )?(int(eger|\d+)?|serial)|uint64|dec(imal)?|numeric|real|float\d?|double|bool(ean)?)\b(?!.*\[)/i;

type Defaults = Pick<HclReader, "specialDefault">;

/** Returns the SQL for a default that is not written as `sql("…")`, following Atlas's rules. */
export function literalDefault(text: string, type: string, syntax: Syntax, { specialDefault }: Defaults): string {
  if (NUMERIC_TYPE.test(type) && /^([-+]?[\d.]+(e[-+]?\d+)?|true|false|null|\w+\(.*\))$/is.test(text)) return text;
  if (/^'.*'$/s.test(text) && isLiteral(text, syntax)) return text;
  return specialDefault(text, type) ?? quoteText(syntax, /^"([^"\\]*)"$/s.exec(text)?.[1] ?? text);
}

export function defaultOf(
  given: AttributeValue | undefined,
  type: string,
  document: Document,
  defaults: Defaults,
): string | undefined {
  if (!given || given.raw() !== undefined) return document.sql(given);
  return literalDefault(given.text(), type, document.syntax, defaults);
}

/**
 * Whether a default such as `"now()"` means the function. Quoted, it would be fixed to the time of the table's
 * creation, which nobody intends.
 */
export function isNow(text: string, type: string): boolean {
  return /^(date|time)/i.test(type) && /^(now\(\d?\)|current_(timestamp|date|time)(\(\d?\))?)$/i.test(text);
}
