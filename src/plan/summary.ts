import type { SchemaObject } from "../schema/model.js";
import { abridged } from "../util/text.js";
import type { PlanContext } from "./rule.js";

const MAX_REASONS = 4;

/**
 * Summarizes in one line what a step does to a table and to these parts of it: `add column "a", drop index "b"`.
 * `isFilled` tells whether a column's NULLs are replaced with its default.
 */
export function summarize<Item extends SchemaObject>(
  table: Item,
  parts: readonly Item[],
  { action, changedFields }: PlanContext<Item>,
  isFilled: (part: Item) => boolean,
): string {
  const reasons = parts.flatMap((part) => {
    const subject = part.name && part.kind !== "primary key" ? `${part.kind} ${JSON.stringify(part.name)}` : part.kind;
    if (action(part.id) === "keep") return [];
    if (action(part.id) !== "alter") return `${action(part.id) === "drop" ? "drop" : "add"} ${subject}`;
    return `change ${subject}${isFilled(part) ? " (NULLs take its default)" : ""}`;
  });
  const own = changedFields(table.id).map((field) => TABLE_CHANGES[field] ?? "change options");
  return abridged([...new Set([...reasons, ...own])], MAX_REASONS).join(", ");
}

const TABLE_CHANGES: Readonly<Record<string, string>> = { order: "reorder columns", partitioning: "change partitions" };
