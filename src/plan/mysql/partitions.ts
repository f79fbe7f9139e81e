import { sameData } from "../../schema/equality.js";
import type { Column, Partitioning, Table } from "../../schema/mysql.js";
import { partitionBy, partitionList } from "../../sql/mysql/ddl.js";
import { lex, namesIn, quote } from "../../sql/mysql/text.js";

interface Repartitioning {
  readonly sql: string;
  /** The server does not accept it together with other clauses. */
  readonly needsOwnStatement?: true;
}

/**
 * Returns the clause that changes a table's partitioning. It is never DROP PARTITION, which deletes rows: rows move to
 * the remaining partitions, or the statement fails.
 */
export function repartitioning(before?: Partitioning, after?: Partitioning): Repartitioning | undefined {
  if (sameData(before, after)) return undefined;
  if (!after) return { sql: "REMOVE PARTITIONING" };
  if (before?.scheme === after.scheme && /^(RANGE|LIST)\b/.test(after.scheme)) {
    const differsAt = before.partitions.findIndex((partition, at) => !sameData(partition, after.partitions[at]));
    const shared = differsAt < 0 ? before.partitions.length : differsAt;
    const [old, fresh] = [before.partitions.slice(shared), after.partitions.slice(shared)];
    // ADD PARTITION would leave the new partition's rows in the DEFAULT partition, where queries no longer find them.
    const hasDefault = before.partitions.some(({ definition }) => /^DEFAULT\b/.test(definition));
    if (old.length === 0 && !hasDefault)
      return { sql: `ADD PARTITION ${partitionList(fresh)}`, needsOwnStatement: true };
    const endsAtMaxvalue = (tail: typeof old): boolean =>
      /^VALUES LESS THAN \(?MAXVALUE/.test(tail.at(-1)?.definition ?? "");
    if (endsAtMaxvalue(old) && endsAtMaxvalue(fresh)) {
      const names = old.map(({ name }) => quote(name)).join(", ");
      return { sql: `REORGANIZE PARTITION ${names} INTO ${partitionList(fresh)}`, needsOwnStatement: true };
    }
  }
  return { sql: partitionBy(after) };
}

/**
 * Returns `before` without its partitioning if that is about to be replaced and uses one of these columns, because the
 * server may then refuse to change the column.
 */
export function withoutOldPartitioning(before: Table, after: Table, columns: readonly Column[]): Table {
  if (!before.partitioning || sameData(before.partitioning, after.partitioning)) return before;
  return partitionsBy(before.partitioning, columns) ? { ...before, partitioning: undefined } : before;
}

/** Whether the partitioning expression names one of these columns. */
export function partitionsBy({ scheme }: Partitioning, columns: readonly Column[]): boolean {
  const names = namesIn(lex(scheme));
  return columns.some(({ name }) => names.has(name.toLowerCase()));
}
