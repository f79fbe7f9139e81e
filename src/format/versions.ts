// Chooses the version of the next migration.
import { SchemaplanError } from "../util/errors.js";

/** Returns the current UTC time as `YYYYMMDDHHMMSS`, or a later version if that would not sort after `last`. */
export function nextVersion(last: string | undefined, now = new Date()): string {
  const version = stamp(now);
  // The file name `2_a.sql` sorts after `2026…`, so a version that merely starts with the last one is not enough.
  if (last === undefined || (version > last && !version.startsWith(last))) return version;

  const time = new Date(last.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, "$1-$2-$3T$4:$5:$6Z"));
  if (last.length === version.length && time.getFullYear() < 9999) return stamp(new Date(time.getTime() + 1000));
  if (incremented(last) > last) return incremented(last);
  throw noVersionAfter(last);
}

/**
 * Returns the number after `last` in the same style: the current time if it is a timestamp, or else `last` plus one.
 */
export function nextNumber(last: string, now = new Date()): string {
  const digits = last.replace(/\D/g, "");
  if (/^\d{14}$/.test(last) && IS_DATE.test(last)) return nextVersion(last, now);
  let clock = "";
  if (IS_DATE.test(digits)) clock = now.toISOString().replace(/\D/g, "").padEnd(digits.length, "0");
  else if (/^1\d{9}(\d{3})*$/.test(last)) clock = String(now.getTime()).padEnd(digits.length, "0");
  // The digits after a date may be a counter. Using the time of day there keeps the order too.
  let at = 0;
  const current = clock && last.replace(/\d/g, () => clock.charAt(at++));
  return current > last ? current : incremented(last);
}

export function noVersionAfter(last: string): SchemaplanError {
  return new SchemaplanError("INVALID_MIGRATION", `No new version would sort after "${last}".`, {
    hint: "Migration files are named <version>_<name>.sql and run in the order of their names. Rename or move that file.",
  });
}

/** Matches digits that begin with a date in this century. */
const IS_DATE = /^20\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])/;

function incremented(version: string): string {
  return version.replace(/\d+$/, (digits) => String(BigInt(digits) + 1n).padStart(digits.length, "0"));
}

function stamp(time: Date): string {
  return time.toISOString().replace(/\D/g, "").slice(0, 14);
}
