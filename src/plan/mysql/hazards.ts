// The changes that can lose stored values. The planner marks its own steps with these, and lint applies the same tests
// to hand-written migrations.

import type { Catalog } from "../../schema/catalog.js";
import { type Column, isTextType, type MysqlObject, type Sequence, type Table } from "../../schema/mysql.js";
import { type ColumnType, parseType } from "../../sql/mysql/type.js";
import { valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";

export function columnLosses(before: Column, after: Column, to: Catalog<MysqlObject>): Hazard[] {
  const loss = describeLoss(before, after);
  return loss ? [valueLoss(`Changes ${to.describe(after)} ${loss}`)] : [];
}

/** Returns the losses that concern the table as a whole, and not one of its columns. */
export function tableLosses(before: Table, after: Table, to: Catalog<MysqlObject>): Hazard[] {
  const messages: string[] = [];
  if (before.systemVersioned && !after.systemVersioned) messages.push(`Drops the history of ${to.describe(after)}`);
  if (before.engine !== after.engine && /^(BLACKHOLE|MEMORY|MRG_MyISAM)$/i.test(after.engine ?? "")) {
    messages.push(`Moves ${to.describe(after)} to the ${after.engine} engine, which does not keep rows`);
  }
  return messages.map(valueLoss);
}

export function sequenceLoss(sequence: Sequence, from: Catalog<MysqlObject>): Hazard {
  return valueLoss(`Drops ${from.describe(sequence)} and its counter`);
}

/** Says how a column change can lose values, as the end of the sentence "Changes column …". Undefined if it cannot. */
function describeLoss(before: Column, after: Column): string | undefined {
  if (after.generated) return before.generated ? undefined : "into a generated one, which replaces its values";
  if (!holdsAll(before.type, after.type)) return `from ${before.type} to ${after.type}, which may not hold its values`;
  const isRecoded = before.charset && after.charset && before.charset !== after.charset;
  return isRecoded && !holdsCharacters(before.charset, after.charset)
    ? `from ${before.charset} to ${after.charset}, which may not hold its characters`
    : undefined;
}

/** Whether the character set `to` has every character of `from`. */
function holdsCharacters(from: string, to: string): boolean {
  const coversUnicode = (charset: string): boolean => /^(utf8mb4|utf16|utf16le|utf32|gb18030|binary)$/.test(charset);
  return from === "ascii" || coversUnicode(to) || (/^(utf8mb3|ucs2)$/.test(to) && !coversUnicode(from));
}

const INTEGER_BITS: Readonly<Record<string, number>> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
const LOB_BITS: Readonly<Record<string, number>> = { tiny: 8, "": 16, medium: 24, long: 32 };
const MANTISSA_BITS: Readonly<Record<string, number>> = { float: 24, double: 53 };
const GEOMETRY_SUBTYPE = /^(multi)?(point|linestring|polygon)$|^geom(etry)?collection$/;

/** Whether every value of the type `before` is known to convert exactly to the type `after`. */
function holdsAll(before: string, after: string): boolean {
  if (before === after) return true;
  const [from, to] = [parseType(before), parseType(after)];
  const size = (type: ColumnType, at = 0): number => Number(type.arguments[at] ?? 0);

  if (to.name === "enum" || to.name === "set") {
    const hasMembers = from.name === "enum" || from.name === to.name;
    return hasMembers && from.arguments.every((member) => to.arguments.includes(member));
  }
  const room = capacity(to);
  if (room !== undefined) {
    const [needed, isText] = [capacity(from), isTextType(to.name) || to.name === "json"];
    if (needed === undefined) return printedLength(from) <= room;
    // CHAR drops trailing spaces, BINARY pads with zero bytes, and binary data may not be valid text.
    const pads = to.name === "binary" || (to.name === "char" && from.name !== "char");
    const bytesEach = /char$/.test(from.name) && !/char$/.test(to.name) ? 4 : 1;
    return !pads && (!isText || isTextType(from.name) || from.name === "json") && needed * bytesEach <= room;
  }
  if (to.unsigned && !from.unsigned) return false;
  const bits = valueBits(from);
  if (to.name in INTEGER_BITS) return bits <= valueBits(to);
  if (to.name === "decimal") {
    const integerDigits = from.name === "decimal" ? size(from) - size(from, 1) : Math.ceil(bits * Math.log10(2));
    return integerDigits <= size(to) - size(to, 1) && size(from, 1) <= size(to, 1);
  }
  if (to.name in MANTISSA_BITS) {
    return to.arguments.length === 0 && (MANTISSA_BITS[from.name] ?? bits) <= (MANTISSA_BITS[to.name] ?? 0);
  }
  if (to.name === "geometry") return GEOMETRY_SUBTYPE.test(from.name);
  const isCompatible = from.name === to.name || (to.name === "datetime" && /^(date|timestamp)$/.test(from.name));
  return isCompatible && size(from) <= size(to);
}

/** Returns the bits that an integer type has for its magnitude, or Infinity for any other type. */
function valueBits({ name, unsigned }: ColumnType): number {
  return (INTEGER_BITS[name] ?? Infinity) - (unsigned ? 0 : 1);
}

/** Returns the maximum length of a string type, in characters or bytes. Undefined for any other type. */
function capacity({ name, arguments: [length] }: ColumnType): number | undefined {
  if (/^(var)?(char|binary)$/.test(name)) return Number(length ?? 1);
  const [, prefix] = /^(\w*)(?:text|blob)$/.exec(name === "json" ? "longtext" : name) ?? [];
  return prefix === undefined ? undefined : 2 ** (LOB_BITS[prefix] ?? 0) - 1;
}

/** Returns the maximum number of characters that a value of this type takes when it is converted to text. */
function printedLength(type: ColumnType): number {
  const lengths = type.arguments.map((member) => member.length - 2);
  if (type.name === "enum") return Math.max(...lengths);
  if (type.name === "set") return lengths.reduce((sum, length) => sum + length + 1, -1);
  if (type.name === "decimal") return Number(type.arguments[0]) + 3;
  if (/^(date|time|datetime|timestamp|year|uuid|inet[46])$/.test(type.name)) return 39;
  return Math.ceil(valueBits(type) * Math.log10(2)) + 1;
}
