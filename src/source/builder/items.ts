import type { Sql } from "./sql.js";
import { type AnyTable, isTable } from "./table.js";

/** Raw SQL for what the builder has no words for. Made by {@link statement}. */
export interface Statement {
  readonly kind: "schemaplan statement";
  readonly create: Sql;
  readonly drop: Sql | undefined;
}

export type Item = AnyTable | Statement;

/** The items of a schema, in the order in which they are created. */
export interface Stages {
  readonly before: readonly Statement[];
  readonly tables: readonly AnyTable[];
  readonly after: readonly Statement[];
}

export function stagesOf(items: readonly Item[]): Stages {
  const statements = items.filter((item): item is Statement => !isTable(item));
  const first = Math.max(items.findIndex(isTable), 0);
  return { before: statements.slice(0, first), tables: items.filter(isTable), after: statements.slice(first) };
}
