// Reads the parts of views, triggers and constraints that are the same for several databases.
import type { Deferral } from "../../../schema/postgres.js";
import type { SchemaBlock } from "./block.js";
import type { Document, NamedBlock } from "./document.js";

export function deferralOf(block: SchemaBlock): Deferral {
  const given = block.get("deferrable");
  if (!given || given.value === false) return {};
  const timing = given.value === true || given.keyword("INITIALLY IMMEDIATE", "INITIALLY DEFERRED");
  return { deferrable: true, initiallyDeferred: timing === "INITIALLY DEFERRED" || undefined };
}

interface ViewColumn {
  readonly name: string;
  readonly comment?: string;
}

/** Reads a view. Column types and nullability are accepted but ignored, because the query determines them. */
export function viewOf(block: SchemaBlock, document: Document): { query: string; columns: ViewColumn[] } {
  const columns = block.each("column", (column) => {
    for (const name of ["type", "null", "unsigned", "charset", "collate", "default"]) column.get(name);
    return { name: column.name(), comment: column.commentAndOrigin().comment };
  });
  return { query: document.sql(block.required("as")), columns };
}

export function namesOf(columns: readonly ViewColumn[]): string[] | undefined {
  return columns.length > 0 ? columns.map(({ name }) => name) : undefined;
}

interface TriggerEvents<Event> {
  readonly table: NamedBlock;
  readonly timing: "BEFORE" | "AFTER" | "INSTEAD OF";
  readonly events: readonly [Event, ...Event[]];
  /** The columns of `UPDATE OF`. */
  readonly columns?: readonly string[];
}

/** Reads a trigger's table, timing and events. */
export function triggerEventsOf<Event extends string>(
  block: SchemaBlock,
  document: Document,
  known: readonly Event[],
): TriggerEvents<Event> {
  const table = document.find(block.required("on"), "table", "view");
  const [trigger, second] = (["BEFORE", "AFTER", "INSTEAD OF"] as const).flatMap((timing) =>
    block.each(timing.toLowerCase().replace(" ", "_"), (timingBlock): TriggerEvents<Event> => {
      const given = timingBlock.get("update_of");
      const columns = given && document.ownColumns(given, table);
      const [event, ...more] = known.filter(
        (one) => timingBlock.get(one.toLowerCase())?.flag() || (one === "UPDATE" && columns),
      );
      if (!event) throw timingBlock.error("This trigger has no event.", "Add insert, update or delete = true.");
      return { table, timing, events: [event, ...more], columns };
    }),
  );
  if (trigger && !second) return trigger;
  throw block.error("A trigger needs exactly one before, after or instead_of block.");
}

/** Like {@link triggerEventsOf}, for databases whose triggers have one event and always fire for each row. */
export function rowTriggerEventOf(
  block: SchemaBlock,
  document: Document,
): TriggerEvents<string> & { event: "INSERT" | "UPDATE" | "DELETE" } {
  const trigger = triggerEventsOf(block, document, ["INSERT", "UPDATE", "DELETE"]);
  if (trigger.events.length > 1)
    throw block.error("In this database, a trigger can have only one event.", "Write a trigger for each event.");
  for (const name of ["for", "foreach"]) block.get(name)?.keyword("ROW");
  return { ...trigger, event: trigger.events[0] };
}
