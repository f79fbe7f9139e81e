// The list of conversions that are known to keep every value. Any other is marked as data loss, even a narrowing that
// strict mode would refuse: the server rounds numbers and cuts trailing spaces in every mode.

import { type Column, isTextType } from "../../schema/mysql.js";
import type { Flavour } from "../../schema/mysql-flavour.js";
import { type ColumnType, parseType } from "../../sql/mysql/type.js";

const INTEGER_BITS: Readonly<Record<string, number>> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
const LOB_BITS: Readonly<Record<string, number>> = { tiny: 8, "": 16, medium: 24, long: 32 };
const MANTISSA_BITS: Readonly<Record<string, number>> = { float: 24, double: 53 };
const BYTES_PER_CHARACTER: Readonly<Record<string, number>> = { ascii: 1, latin1: 1, ucs2: 2, utf8mb3: 3 };
const GEOMETRY_SUBTYPE = /^(multi)?(point|linestring|polygon)$|^geom(etry)?collection$/;
/** Without fractions of a second. `timestamp` is absent, because it prints as a local time, which can be ambiguous. */
const PRINTED_LENGTHS: Readonly<Record<string, number>> = {
  year: 4,
  date: 10,
  time: 10,
  datetime: 19,
  uuid: 36,
  inet4: 15,
  inet6: 39,
};

/** Whether the new character set has every character of the old one. */
export function holdsCharacters({ charset: from }: Column, { charset: to }: Column): boolean {
  if (!from || !to || from === to) return true;
  const coversUnicode = (charset: string): boolean => /^(utf8mb4|utf16|utf16le|utf32|gb18030|binary)$/.test(charset);
  // swe7 has Swedish letters in the place of some ASCII characters.
  if (from === "ascii") return to !== "swe7";
  return coversUnicode(to) || (/^(utf8mb3|ucs2)$/.test(to) && !coversUnicode(from));
}

/** Whether every value of the old type converts exactly to the new type. */
export function holdsValues(before: Column, after: Column, flavour: Flavour): boolean {
  if (before.type === after.type) return true;
  const [from, to] = [parseType(before.type), parseType(after.type)];
  if (to.name === "enum" || to.name === "set") {
    const hasMembers = from.name === "enum" || from.name === to.name;
    return hasMembers && from.arguments.every((member) => to.arguments.includes(member));
  }
  if (capacity(to) !== undefined) return fitsString(from, to, after.charset ?? before.charset);
  if (to.name in INTEGER_BITS || to.name in MANTISSA_BITS || to.name === "decimal") return fitsNumber(from, to);
  if (to.name === "geometry") return GEOMETRY_SUBTYPE.test(from.name);
  if (from.name === "date") return to.name === "datetime";
  if (from.name === "timestamp" && !flavour.retypesInUtc) return false;
  return from.name === to.name && /^(bit|time|datetime|timestamp|year)$/.test(to.name) && size(from) <= size(to);
}

function fitsString(from: ColumnType, to: ColumnType, charset = ""): boolean {
  // BINARY pads with zero bytes. MySQL's JSON drops duplicate keys and rounds numbers; MariaDB's is a LONGTEXT.
  if (to.name === "binary" || to.name === "json") return false;
  const [stored, room = 0] = [capacity(from), capacity(to)];
  const wasText = isTextType(from.name) || from.name === "json";
  if (stored === undefined) {
    // These become their bytes, and not their text, in a binary column.
    return (isTextType(to.name) || !/^(uuid|inet)/.test(from.name)) && printedLength(from) <= room;
  }
  // CHAR drops trailing spaces, and binary data may not be valid text.
  if ((to.name === "char" && from.name !== "char") || (isTextType(to.name) && !wasText)) return false;
  const countsBytes = /char$/.test(from.name) && !/char$/.test(to.name);
  return stored * (countsBytes ? (BYTES_PER_CHARACTER[charset] ?? 4) : 1) <= room;
}

function fitsNumber(from: ColumnType, to: ColumnType): boolean {
  if (to.unsigned && !from.unsigned && from.name !== "bit" && from.name !== "year") return false;
  if (to.name in INTEGER_BITS) return valueBits(from) <= valueBits(to);
  if (to.name === "decimal") return wholeDigits(from) <= wholeDigits(to) && size(from, 1) <= size(to, 1);
  return to.arguments.length === 0 && (MANTISSA_BITS[from.name] ?? valueBits(from)) <= (MANTISSA_BITS[to.name] ?? 0);
}

function size(type: ColumnType, at = 0): number {
  return Number(type.arguments[at] ?? 0);
}

/** Returns the bits that a type of whole numbers needs for their magnitude, or Infinity for any other type. */
function valueBits(type: ColumnType): number {
  if (type.name === "year") return 12;
  // The server reads the highest of 64 bits as a sign.
  if (type.name === "bit") return size(type) < 64 ? size(type) : Infinity;
  if (type.name === "decimal") return size(type, 1) === 0 ? Math.ceil(size(type) * Math.log2(10)) : Infinity;
  return (INTEGER_BITS[type.name] ?? Infinity) - (type.unsigned ? 0 : 1);
}

function wholeDigits(type: ColumnType): number {
  return type.name === "decimal" ? size(type) - size(type, 1) : Math.ceil(valueBits(type) * Math.log10(2));
}

/** Returns the maximum length of a string type, in characters or bytes. Undefined for any other type. */
function capacity({ name, arguments: [length] }: ColumnType): number | undefined {
  if (/^(var)?(char|binary)$/.test(name)) return Number(length ?? 1);
  const [, prefix] = /^(\w*)(?:text|blob)$/.exec(name === "json" ? "longtext" : name) ?? [];
  return prefix === undefined ? undefined : 2 ** (LOB_BITS[prefix] ?? 0) - 1;
}

/** Returns the most characters that a value takes as text, or Infinity if its text may not be exact. */
function printedLength(type: ColumnType): number {
  const lengths = type.arguments.map((member) => member.length - 2);
  if (type.name === "enum") return Math.max(...lengths);
  if (type.name === "set") return lengths.reduce((sum, length) => sum + length + 1, -1);
  if (type.name === "decimal") return size(type) + 3;
  if (type.name in INTEGER_BITS) return wholeDigits(type) + (type.unsigned ? 0 : 1);
  const fraction = /time$/.test(type.name) && size(type) > 0 ? size(type) + 1 : 0;
  return (PRINTED_LENGTHS[type.name] ?? Infinity) + fraction;
}
