import type { ObjectId } from "../../schema/model.js";
import type { Column } from "../../schema/mysql.js";
import type { Flavour } from "../../schema/mysql-flavour.js";
import { alterTable } from "../../sql/mysql/ddl.js";
import { columnClauses, halfway } from "./columns.js";
import { filledColumns, fillNulls, readyToFill } from "./fill.js";
import { hashedIndexes } from "./fragile-indexes.js";
import { keyChanges, keyClauses } from "./keys.js";
import { counterClauses, optionClauses } from "./options.js";
import { repartitioning, withoutOldPartitioning } from "./partitions.js";
import { byId, type Shape } from "./shape.js";
import { outdatesRows } from "./stale-rows.js";

/** What the main statement does besides changing the shape. */
interface ExtraClauses {
  readonly first?: readonly string[];
  readonly last?: readonly string[];
  /** Indexes to drop and add although they do not change. */
  readonly redeclared?: readonly ObjectId[];
}

/** The statements between two shapes. Each may copy the table, so there is only one unless the server insists. */
export function reshape(before: Shape, after: Shape, extras: ExtraClauses, flavour: Flavour): string[] {
  const statements: string[] = [];
  let current = before;
  const moveTo = (next: Shape, own: ExtraClauses = {}): void => {
    if (next !== current) statements.push(...transition(current, next, own, flavour));
    current = next;
  };

  moveTo(prepared(before, after));
  moveTo(readyToFill(current, after));
  statements.push(...filledColumns(before, after).flatMap((column) => fillNulls(current, column)));
  // InnoDB builds one fulltext index at a time.
  const waiting = keyChanges(current, after)
    .coming.filter((key) => key.kind === "index" && key.type === "FULLTEXT")
    .slice(1);
  const main = withoutLateChanges(current, after);
  moveTo({ ...main, keys: after.keys.filter((key) => !waiting.includes(key)) }, extras);
  for (const index of waiting) moveTo({ ...current, keys: [...current.keys, index] });
  moveTo(after);
  return statements;
}

/** The one statement between two shapes, or none if there is nothing to do. */
export function transition(before: Shape, after: Shape, extras: ExtraClauses, flavour: Flavour): string[] {
  const { first = [], last = [], redeclared = [] } = extras;
  const clausesWith = (indexes: readonly ObjectId[]): string[] => {
    const { drops, additions } = keyClauses(keyChanges(before, after, indexes), flavour);
    const columns = columnClauses(before.columns, after.columns);
    return [
      ...first,
      ...drops,
      ...columns,
      ...additions,
      ...last,
      ...counterClauses(before, after),
      ...optionClauses(before.table, after.table, flavour),
      ...(outdatesRows(before, after) ? ["ALGORITHM=COPY"] : []),
    ];
  };
  const partitions = repartitioning(before.table.partitioning, after.table.partitioning)?.sql;
  const isIdle = clausesWith([]).length === 0;
  return alterTable(
    after.table,
    clausesWith(isIdle ? redeclared : [...redeclared, ...hashedIndexes(after)]),
    partitions,
  );
}

/** With what must be done before the main statement, whatever the rows hold. */
function prepared(before: Shape, after: Shape): Shape {
  const wanted = byId(after.columns);
  const columns = before.columns.map((column) => halfway(column, wanted.get(column.id)));
  const retyped = columns.filter(({ type }, at) => type !== before.columns[at]?.type);
  const table = withoutOldPartitioning(before.table, after.table, retyped);
  // Only the old engine knows how to unset this option.
  const { TRANSACTIONAL: _, ...portable } = before.table.options ?? {};
  const leavesEngine = before.table.engine !== after.table.engine && !after.table.options?.TRANSACTIONAL;
  return { ...before, columns, table: leavesEngine ? { ...table, options: portable } : table };
}

/** `after`, without what the server takes only once the rest is done. */
function withoutLateChanges(before: Shape, after: Shape): Shape {
  const { partitioning, systemVersioned } = before.table;
  const waits = repartitioning(partitioning, after.table.partitioning)?.alone;
  const startsVersioning = after.table.systemVersioned && !systemVersioned;
  const versioned = (column: Column): Column => ({
    ...column,
    attributes: column.attributes?.replace("WITHOUT SYSTEM VERSIONING", "").trim() || undefined,
  });
  // Aria puts this option back into the statement that leaves it.
  const { PAGE_CHECKSUM } = before.table.engine === after.table.engine ? {} : (before.table.options ?? {});
  const options = { ...(PAGE_CHECKSUM && { PAGE_CHECKSUM }), ...after.table.options };
  return {
    ...after,
    table: { ...after.table, options, ...(waits && { partitioning }) },
    columns: startsVersioning ? after.columns.map(versioned) : after.columns,
  };
}
