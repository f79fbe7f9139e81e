import type { Deferral, Exclusion, Index, IndexKey, PrimaryKey, UniqueKey } from "../../schema/postgres.js";
import { constraintHead, deferral, name, nameList, nameOf, withOptions } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";

export type Key = PrimaryKey | UniqueKey | Exclusion;

export function keyClause(key: Key): string {
  const head = constraintHead(key);
  if (key.kind === "exclusion constraint") return words(head, key.definition);
  return words(
    head,
    key.kind === "primary key" ? "PRIMARY KEY" : "UNIQUE",
    key.nullsNotDistinct && "NULLS NOT DISTINCT",
    `(${nameList(key.columns)}${key.withoutOverlaps ? " WITHOUT OVERLAPS" : ""})`,
    key.include && `INCLUDE (${nameList(key.include)})`,
    withOptions(key.options),
    deferral(key),
  );
}

function element({ column, expression, collation, operatorClass, descending, nulls }: IndexKey): string {
  return words(
    column === undefined ? `(${expression})` : name(column),
    collation && `COLLATE ${collation}`,
    operatorClass,
    descending && "DESC",
    nulls && `NULLS ${nulls}`,
  );
}

interface ExclusionParts extends Deferral, Pick<Index, "method" | "include" | "options" | "where"> {
  readonly keys: readonly (IndexKey & { readonly operator?: string })[];
}

export function exclusionDefinition(parts: ExclusionParts): string {
  return words(
    "EXCLUDE",
    parts.method && `USING ${parts.method}`,
    `(${parts.keys.map((key) => `${element(key)} WITH ${key.operator}`).join(", ")})`,
    parts.include && `INCLUDE (${nameList(parts.include)})`,
    withOptions(parts.options),
    parts.where && `WHERE (${parts.where})`,
    deferral(parts),
  );
}

/** With `only`, the index of a partitioned table waits for those of its partitions to be attached. */
export function createIndex(index: Index, only: boolean): string {
  return words(
    `CREATE ${index.unique ? "UNIQUE " : ""}INDEX ${name(index.name)} ON`,
    only && "ONLY",
    nameOf(index.parent),
    index.method && `USING ${index.method}`,
    `(${index.keys.map(element).join(", ")})`,
    index.include && `INCLUDE (${nameList(index.include)})`,
    index.nullsNotDistinct && "NULLS NOT DISTINCT",
    withOptions(index.options),
    index.where && `WHERE ${index.where}`,
  );
}
