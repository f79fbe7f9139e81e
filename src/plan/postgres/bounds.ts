import { tokenize, unquote } from "../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";

/** Whether a row could fit both of two partition bounds. Where their text does not tell, it could. */
export function mayOverlap(first: string, second: string): boolean {
  const [a, b] = [first, second].map(valuesOf) as [string[], string[]];
  const areBoth = (form: string): boolean => [first, second].every((bound) => bound.startsWith(`FOR VALUES ${form}`));
  if (areBoth("IN")) return a.some((value) => b.includes(value));
  if (!areBoth("FROM") || a.length !== 2 || b.length !== 2) return true;
  const [aFrom, aTo, bFrom, bTo] = [...a, ...b].map(magnitude) as [number, number, number, number];
  return !(aTo <= bFrom || bTo <= aFrom);
}

/** Whether every row that fits a bound is sure to fit one of the others. */
export function isCovered(bound: string, others: readonly string[]): boolean {
  const own = valuesOf(bound);
  const alike = (form: string): string[][] =>
    bound.startsWith(form) ? others.filter((other) => other.startsWith(form)).map(valuesOf) : [];
  const listed = alike("FOR VALUES IN").flat();
  if (others.includes(bound) || (listed.length > 0 && own.every((value) => listed.includes(value)))) return true;

  const ranges = alike("FOR VALUES FROM").map((values) => values.map(magnitude));
  let [reached = NaN, end = NaN] = own.length === 2 ? own.map(magnitude) : [];
  for (const [from = NaN, to = NaN] of ranges.sort(([a = 0], [b = 0]) => a - b)) {
    if (from <= reached) reached = Math.max(reached, to);
  }
  return ranges.length > 0 && reached >= end;
}

function valuesOf(bound: string): string[] {
  return tokenize(bound, POSTGRES_SYNTAX)
    .filter(({ type, text }) => type !== "symbol" && !/^(FOR|VALUES|IN|FROM|TO)$/.test(text))
    .map(unquote);
}

/** NaN for anything but numbers and dates, whose order alone is known here. */
function magnitude(value: string): number {
  if (/^M(IN|AX)VALUE$/.test(value)) return value === "MINVALUE" ? -Infinity : Infinity;
  if (/^-?\d{1,15}(\.\d+)?$/.test(value)) return Number(value);
  const [, day, time = "00:00:00"] = /^(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d:\d\d)(?:\+00)?)?$/.exec(value) ?? [];
  return day ? Date.parse(`${day}T${time}Z`) : NaN;
}
