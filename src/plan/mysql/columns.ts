import { differingFields } from "../../diff/diff.js";
import { comparison } from "../../diff/mysql.js";
import type { Column } from "../../schema/mysql.js";
import { columnDefinition } from "../../sql/mysql/ddl.js";
import { quote } from "../../sql/mysql/text.js";
import { parseType } from "../../sql/mysql/type.js";
import { words } from "../../sql/quote.js";
import { movedObjects } from "./reordering.js";
import { byId, uses } from "./shape.js";

function isVirtual({ generated }: Column): boolean {
  return generated !== undefined && !generated.stored;
}

/**
 * The server cannot make a column virtual, or a virtual one anything else, so it is dropped and added. So are those
 * computed from it, which would keep MySQL from dropping it.
 */
export function replacedColumns(before: readonly Column[], after: readonly Column[]): Column[] {
  const wanted = byId(after);
  const replaced: Column[] = [];
  for (const column of before) {
    const next = wanted.get(column.id);
    const follows = column.generated && next?.generated && uses(column, replaced);
    if (next && (follows || isVirtual(column) !== isVirtual(next))) replaced.push(column);
  }
  return replaced;
}

/** The form that a column must pass through to keep its values, or else the column itself. */
export function halfway(before: Column, after: Column | undefined): Column {
  if (!after || after.generated) return before;
  if (before.generated && isVirtual(before)) return { ...before, generated: { ...before.generated, stored: true } };
  const isMisread = misreadsMembers(before.type, after.type) || misreadsMembers(after.type, before.type);
  return isMisread && !before.autoIncrement ? { ...before, type: "varchar(80)" } : before;
}

/** Between an enum and a number the server goes by a member's place, and so takes `'10'` in `enum('10','5')` for 1. */
function misreadsMembers(listing: string, other: string): boolean {
  if (!listing.startsWith("enum(") || !/^((tiny|small|medium|big)?int|decimal|float|double|year)\b/.test(other))
    return false;
  const members = parseType(listing).arguments;
  return (
    members.every((member) => /^'-?[\d.]+'$/.test(member)) && members.some((member, at) => member !== `'${at + 1}'`)
  );
}

/** The generated columns that read one of these, however indirectly. */
export function computedFrom(sources: readonly Column[], columns: readonly Column[]): Column[] {
  const next = columns.filter((column) => column.generated && !sources.includes(column) && uses(column, sources));
  return next.length === 0 ? [] : [...next, ...computedFrom([...sources, ...next], columns)];
}

export function isRetyped(before: Column, after: Column): boolean {
  return before.type !== after.type || before.collation !== after.collation;
}

/** The clauses of an ALTER TABLE that turn one list of columns into another. */
export function columnClauses(before: readonly Column[], after: readonly Column[]): string[] {
  const [wanted, replaced] = [byId(after), replacedColumns(before, after)];
  const kept = before.filter((column) => wanted.has(column.id) && !replaced.includes(column));
  const old = byId(kept);
  const moved = movedObjects(kept, after);
  const lastKept = after.findLastIndex(({ id }) => old.has(id));

  const drops = before.filter(({ id }) => !old.has(id)).map(({ name }) => `DROP COLUMN ${quote(name)}`);
  const changes = after.flatMap((column, at) => {
    const [was, previous] = [old.get(column.id), after[at - 1]];
    const place = previous ? `AFTER ${quote(previous.name)}` : "FIRST";
    if (!was) return [words("ADD COLUMN", columnDefinition(column), at < lastKept && place)];
    const isChanged = moved.has(column.id) || differingFields(was, column, comparison).length > 0;
    if (!isChanged && !uses(column, replaced)) return [];
    const verb = was.name === column.name ? "MODIFY COLUMN" : `CHANGE COLUMN ${quote(was.name)}`;
    return [words(verb, columnDefinition(column), moved.has(column.id) && place)];
  });
  return [...drops, ...changes];
}
