// Decides whether a stored value has changed, or is only printed differently by its new type.

import { sameData } from "../../schema/equality.js";

/** How the text of a value is understood. `float` has four bytes, and `number` is exact. */
export type Kind = "text" | "number" | "float" | "double" | "time" | "json" | "other";

export interface Value {
  readonly kind: Kind;
  readonly text: string;
  /** With the kind `other`, the name of the type. Only two values of one such type can be compared. */
  readonly type?: string;
  /** The fields of a composite value, or the first index of an array and then its elements. */
  readonly parts?: readonly Part[];
}

type Part = Value | null;

/** `unknown` is for values that cannot be compared, such as an interval and its number of seconds. */
export type Verdict = "same" | "changed" | "unknown";

const NUMERIC: readonly Kind[] = ["number", "float", "double"];
const BOOLEANS: readonly RegExp[] = [/^(f|false|n|no|off)$/i, /^(t|true|y|yes|on)$/i];
const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i;
const DATE_AND_TIME = /^"?(\d{4}-\d\d-\d\d)?[ T]?(\d\d:\d\d:\d\d(?:\.\d+)?)?(?:[-+][\d:]+)?"?$/;
const LONGEST_SHOWN = 48;

export function compareValues(before: Value | null, after: Value | null): Verdict {
  // Another type can express JSON's null, or an array with no element, only as NULL.
  const isNothing = before?.kind === "json" ? before.text === "null" : before?.parts?.length === 0;
  if (isNothing && !after) return "unknown";
  if (!before || !after) return verdict(before === after);
  if (before.text === after.text) return "same";
  if (before.parts && after.parts && before.type === after.type) return compareParts(before.parts, after.parts);
  const kinds = [before.kind, after.kind];
  if (kinds.includes("other")) return before.type === after.type ? "changed" : "unknown";
  if (kinds.includes("time")) return compareTimes(before.text, after.text);
  if (kinds.some((kind) => NUMERIC.includes(kind))) return compareNumbers(before, after);
  if (!kinds.includes("json")) return "changed";
  const [was, is] = [before, after].map(({ kind, text }) => [parseJson(text), ...(kind === "text" ? [text] : [])]);
  return verdict(Boolean(was?.some((one) => is?.some((other) => sameData(one, other)))));
}

/** Prints a value for a message. */
export function showValue(value: Value | null): string {
  if (!value) return "NULL";
  const characters = [...value.text];
  const isLong = characters.length > LONGEST_SHOWN;
  const text = isLong ? `${characters.slice(0, LONGEST_SHOWN / 2).join("")}…` : value.text;
  const shown = NUMERIC.includes(value.kind) ? text : `'${text.replaceAll("'", "''")}'`;
  return isLong ? `${shown} (${characters.length} characters)` : shown;
}

/** Returns a four-byte float, which was read with all the digits of a double, in the fewest digits that identify it. */
export function floatValue(exact: number): Value {
  const roundings = Array.from({ length: 9 }, (_, at) => Number(exact.toPrecision(at + 1)));
  return { kind: "float", text: String(roundings.find((one) => Math.fround(one) === exact) ?? exact) };
}

function verdict(isSame: boolean): Verdict {
  return isSame ? "same" : "changed";
}

function compareParts(before: readonly Part[], after: readonly Part[]): Verdict {
  if (before.length !== after.length) return "changed";
  const verdicts = before.map((part, at) => compareValues(part, after[at] ?? null));
  return verdicts.includes("changed") ? "changed" : verdicts.includes("unknown") ? "unknown" : "same";
}

function compareNumbers(before: Value, after: Value): Verdict {
  const [was, is] = [before, after].map(({ text }) => canonicalNumber(text));
  if (was === undefined || is === undefined) return "unknown";
  // A float stands for every decimal number that rounds to it.
  if (before.kind === "float") return verdict(Math.fround(Number(was)) === Math.fround(Number(is)));
  if (before.kind === "double" && after.kind === "float")
    return verdict(was === is || Number(was) === Math.fround(Number(is)));
  return verdict(before.kind === "double" ? Number(was) === Number(is) : was === is);
}

/** Returns one spelling for all that mean the same number, without rounding it. A boolean counts as 0 or 1. */
function canonicalNumber(text: string): string | undefined {
  const truth = BOOLEANS.findIndex((words) => words.test(text));
  const [, sign, whole = "", decimals = "", exponent = "0"] = DECIMAL.exec(truth < 0 ? text : String(truth)) ?? [];
  if (sign === undefined) return undefined;
  const digits = (whole + decimals).replace(/^0+/, "");
  const significant = digits.replace(/0+$/, "");
  const power = Number(exponent) - decimals.length + digits.length - significant.length;
  return significant ? `${sign === "-" ? "-" : ""}${significant}e${power}` : "0";
}

/** Compares what the clock shows. An offset is that of the session, and so says nothing about the stored value. */
function compareTimes(before: string, after: string): Verdict {
  const [was, is] = [before, after].map((text) => {
    const [, date, time] = DATE_AND_TIME.exec(text) ?? [];
    return date || time ? { date, time: (time ?? "00:00:00").replace(/(\.\d*[1-9])0*$|\.0*$/, "$1") } : undefined;
  });
  if (!was || !is) return "unknown";
  return verdict(was.time === is.time && (was.date === undefined || was.date === is.date));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
