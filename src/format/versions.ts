import { SchemaplanError } from "../util/errors.js";

/** The UTC time as `YYYYMMDDHHMMSS`, raised when needed so that it sorts after the last version. */
export function nextVersion(last: string | undefined, now = new Date()): string {
  const version = stamp(now);
  // As file names, `2_a.sql` sorts after `2026…`, so a version that merely extends the last will not do.
  if (last === undefined || (version > last && !version.startsWith(last))) return version;

  const time = new Date(last.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, "$1-$2-$3T$4:$5:$6Z"));
  if (last.length === version.length && time.getFullYear() < 9999) return stamp(new Date(time.getTime() + 1000));
  if (raised(last) > last) return raised(last);
  throw noVersionAfter(last);
}

/** The number that follows another in its own style: the time if it is one, and otherwise one more. */
export function nextNumber(last: string, now = new Date()): string {
  const digits = last.replace(/\D/g, "");
  if (/^\d{14}$/.test(last) && IS_DATE.test(last)) return nextVersion(last, now);
  let clock = "";
  if (IS_DATE.test(digits)) clock = now.toISOString().replace(/\D/g, "").padEnd(digits.length, "0");
  else if (/^1\d{9}(\d{3})*$/.test(last)) clock = String(now.getTime()).padEnd(digits.length, "0");
  // What follows a date may be a counter, which the time of day would also keep in order.
  let at = 0;
  const timely = clock && last.replace(/\d/g, () => clock.charAt(at++));
  return timely > last ? timely : raised(last);
}

export function noVersionAfter(last: string): SchemaplanError {
  return new SchemaplanError("INVALID_MIGRATION", `No new version would sort after "${last}".`, {
    hint: "Migration files are named <version>_<name>.sql and run in the order of their names. Rename or move that file.",
  });
}

/** Digits that begin with a date of this century. */
const IS_DATE = /^20\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])/;

function raised(version: string): string {
  return version.replace(/\d+$/, (digits) => String(BigInt(digits) + 1n).padStart(digits.length, "0"));
}

function stamp(time: Date): string {
  return time.toISOString().replace(/\D/g, "").slice(0, 14);
}
