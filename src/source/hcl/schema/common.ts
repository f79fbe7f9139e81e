import type { Deferral } from "../../../schema/postgres.js";
import type { Entry } from "./block.js";
import type { Document, Target } from "./document.js";

// What the blocks of two or three databases have in common.

export function deferralOf(entry: Entry): Deferral {
  const given = entry.get("deferrable");
  if (!given || given.value === false) return {};
  const timing = given.value === true || given.keyword("INITIALLY IMMEDIATE", "INITIALLY DEFERRED");
  return { deferrable: true, initiallyDeferred: timing === "INITIALLY DEFERRED" || undefined };
}

interface ViewColumn {
  readonly name: string;
  readonly comment?: string;
}

/** A view's query decides the types of its columns, and whether they are null. */
export function viewOf(entry: Entry, document: Document): { query: string; columns: ViewColumn[] } {
  const columns = entry.each("column", (column) => {
    for (const name of ["type", "null", "unsigned", "charset", "collate", "default"]) column.get(name);
    return { name: column.name(), comment: column.remarks().comment };
  });
  return { query: document.sql(entry.need("as")), columns };
}

export function namesOf(columns: readonly ViewColumn[]): string[] | undefined {
  return columns.length > 0 ? columns.map(({ name }) => name) : undefined;
}

interface Firing<Event> {
  readonly table: Target;
  readonly timing: "BEFORE" | "AFTER" | "INSTEAD OF";
  readonly events: readonly [Event, ...Event[]];
  /** Those of `UPDATE OF`. */
  readonly columns?: readonly string[];
}

/** When a trigger fires. */
export function firingOf<Event extends string>(
  entry: Entry,
  document: Document,
  known: readonly Event[],
): Firing<Event> {
  const table = document.find(entry.need("on"), "table", "view");
  const [firing, second] = (["BEFORE", "AFTER", "INSTEAD OF"] as const).flatMap((timing) =>
    entry.each(timing.toLowerCase().replace(" ", "_"), (block): Firing<Event> => {
      const given = block.get("update_of");
      const columns = given && document.ownColumns(given, table);
      const [event, ...more] = known.filter(
        (one) => block.get(one.toLowerCase())?.flag() || (one === "UPDATE" && columns),
      );
      if (!event) throw block.error("This names no event.", "Add insert, update or delete = true.");
      return { table, timing, events: [event, ...more], columns };
    }),
  );
  if (firing && !second) return firing;
  throw entry.error("A trigger needs one block of before, after or instead_of.");
}

/** The same where a trigger has one event, and fires for each row. */
export function rowFiringOf(
  entry: Entry,
  document: Document,
): Firing<string> & { event: "INSERT" | "UPDATE" | "DELETE" } {
  const firing = firingOf(entry, document, ["INSERT", "UPDATE", "DELETE"]);
  if (firing.events.length > 1) throw entry.error("A trigger of this database has one event.", "Write one for each.");
  for (const name of ["for", "foreach"]) entry.get(name)?.keyword("ROW");
  return { ...firing, event: firing.events[0] };
}
