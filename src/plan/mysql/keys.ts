import { differingFields } from "../../diff/diff.js";
import { comparison } from "../../diff/mysql.js";
import type { ObjectId } from "../../schema/model.js";
import type { Index } from "../../schema/mysql.js";
import type { Flavour } from "../../schema/mysql-flavour.js";
import { partDefinition } from "../../sql/mysql/ddl.js";
import { quote } from "../../sql/mysql/text.js";
import { computedFrom, replacedColumns } from "./columns.js";
import { byId, type Key, type Shape, uses } from "./shape.js";

interface KeyChanges {
  readonly going: readonly Key[];
  readonly coming: readonly Key[];
  /** Indexes that are only renamed, hidden or shown, and so need not be built again. */
  readonly adjusted: readonly (readonly [before: Index, after: Index])[];
}

/** What happens to the indexes, checks and periods of a table. */
export function keyChanges(before: Shape, after: Shape, redeclared: readonly ObjectId[] = []): KeyChanges {
  const [had, has] = [byId(before.keys), byId(after.keys)];
  const replaced = replacedColumns(before.columns, after.columns);
  // MariaDB follows a check into the old expressions of the columns that it reads.
  const remaining = byId(after.columns);
  const orphaned = computedFrom(
    before.columns.filter(({ id }) => !remaining.has(id)),
    before.columns,
  );
  // An index keeps the block size that the table had when it was made.
  const resizesBlocks = before.table.options?.KEY_BLOCK_SIZE !== after.table.options?.KEY_BLOCK_SIZE;
  const changesPeriod = before.keys.some((key) => key.kind === "period" && differs(key, has.get(key.id)));
  const isDisturbed = (key: Key): boolean =>
    redeclared.includes(key.id) ||
    uses(key, replaced) ||
    (key.kind === "check" && uses(key, orphaned)) ||
    ("keys" in key && changesPeriod && Boolean(key.keys?.some(({ withoutOverlaps }) => withoutOverlaps))) ||
    (resizesBlocks && (key.kind === "index" || key.kind === "primary key"));
  const going = new Set(before.keys.filter((key) => differs(key, has.get(key.id)) || isDisturbed(key)));
  const coming = new Set(after.keys.filter((key) => differs(key, had.get(key.id)) || isDisturbed(key)));

  const isAdjustable = (key: Key): key is Index => key.kind === "index" && !isDisturbed(key);
  const adjusted: [Index, Index][] = [];
  for (const index of [...coming].filter(isAdjustable)) {
    const old = [...going].filter(isAdjustable).find((other) => {
      const fields = differingFields<Index>(other, index, comparison).join();
      return fields === "hidden" || (fields === "id,name" && !has.has(other.id) && !had.has(index.id));
    });
    if (!old) continue;
    adjusted.push([old, index]);
    going.delete(old);
    coming.delete(index);
  }
  return { going: [...going], coming: [...coming], adjusted };
}

function differs(key: Key, other: Key | undefined): boolean {
  return !other || differingFields(key, other, comparison).length > 0;
}

export function keyClauses(
  { going, coming, adjusted }: KeyChanges,
  flavour: Flavour,
): Record<"drops" | "additions", string[]> {
  const adjustments = adjusted.map(([old, index]) =>
    old.name === index.name
      ? `ALTER INDEX ${quote(index.name)} ${index.hidden ? flavour.hiddenIndex : flavour.shownIndex}`
      : `RENAME INDEX ${quote(old.name)} TO ${quote(index.name)}`,
  );
  return {
    drops: going.map((key) => dropClause(key, flavour)),
    additions: [...adjustments, ...coming.map((key) => `ADD ${partDefinition(key, flavour)}`)],
  };
}

function dropClause(key: Key, flavour: Flavour): string {
  switch (key.kind) {
    case "primary key":
      return "DROP PRIMARY KEY";
    case "index":
      return `DROP INDEX ${quote(key.name)}`;
    case "check":
      return `${flavour.dropCheck} ${quote(key.name)}`;
    case "period":
      return `DROP PERIOD FOR ${key.name === "SYSTEM_TIME" ? key.name : quote(key.name)}`;
  }
}
