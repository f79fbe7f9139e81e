import { sameData } from "../../diff/diff.js";
import type { Column, Partitioning, Table } from "../../schema/mysql.js";
import { partitionBy, partitionList } from "../../sql/mysql/ddl.js";
import { lex, namesIn, quote } from "../../sql/mysql/text.js";

interface Repartitioning {
  readonly sql: string;
  /** The server takes it only as a statement of its own. */
  readonly alone?: true;
}

/** Never DROP PARTITION, which deletes rows: they move to the partitions that remain, or the statement fails. */
export function repartitioning(before?: Partitioning, after?: Partitioning): Repartitioning | undefined {
  if (sameData(before, after)) return undefined;
  if (!after) return { sql: "REMOVE PARTITIONING" };
  if (before?.scheme === after.scheme && /^(RANGE|LIST)\b/.test(after.scheme)) {
    const differsAt = before.partitions.findIndex((partition, at) => !sameData(partition, after.partitions[at]));
    const shared = differsAt < 0 ? before.partitions.length : differsAt;
    const [old, fresh] = [before.partitions.slice(shared), after.partitions.slice(shared)];
    // ADD would leave the new partition's rows in a default one, where queries no longer find them.
    const hasDefault = before.partitions.some(({ definition }) => /^DEFAULT\b/.test(definition));
    if (old.length === 0 && !hasDefault) return { sql: `ADD PARTITION ${partitionList(fresh)}`, alone: true };
    const takesAll = (tail: typeof old): boolean => /^VALUES LESS THAN \(?MAXVALUE/.test(tail.at(-1)?.definition ?? "");
    if (takesAll(old) && takesAll(fresh)) {
      const names = old.map(({ name }) => quote(name)).join(", ");
      return { sql: `REORGANIZE PARTITION ${names} INTO ${partitionList(fresh)}`, alone: true };
    }
  }
  return { sql: partitionBy(after) };
}

/** The table without a partitioning that is to go, if that reads one of the columns and so may refuse its change. */
export function withoutOldPartitioning(before: Table, after: Table, columns: readonly Column[]): Table {
  if (!before.partitioning || sameData(before.partitioning, after.partitioning)) return before;
  return partitionsBy(before.partitioning, columns) ? { ...before, partitioning: undefined } : before;
}

export function partitionsBy({ scheme }: Partitioning, columns: readonly Column[]): boolean {
  const names = namesIn(lex(scheme));
  return columns.some(({ name }) => names.has(name.toLowerCase()));
}
