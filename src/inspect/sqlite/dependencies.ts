import type { ObjectId } from "../../schema/model.js";
import { fold, sqlOf, type Table, type Trigger, type View } from "../../schema/sqlite.js";
import { namesIn } from "../../sql/sqlite/text.js";
import { quotedStringsIn, tablesNamedIn, unknownNamesIn } from "./names.js";
import type { TableDefinition } from "./table.js";
import { shadowsOf } from "./virtual-table.js";

/** A table or a view, with the case-folded names of its columns. */
interface Relation {
  readonly id: ObjectId;
  readonly columns: () => Iterable<string>;
  /** Set on a virtual table whose module the application supplies, so that we cannot query it. */
  readonly hasUnknownModule?: boolean;
}

/** The tables and table-valued functions that exist without being in the schema. */
const BUILT_IN_TABLE = /^(jsonb?_(each|tree)|pragma_\w+|sqlite_\w+)$/;
const BUILT_IN_COLUMNS = "key value type atom id parent fullkey path name tbl_name sql seq".split(" ");

/** Returns all tables and views by case-folded name. */
export function relationsOf(tables: Iterable<TableDefinition>, views: readonly View[]): Map<string, Relation> {
  const relations = new Map<string, Relation>();
  for (const { table, parts } of tables) {
    const columns = (): string[] => [...parts.map(({ name }) => fold(name)), ...hiddenColumns(table)];
    relations.set(fold(table.name), { id: table.id, columns, hasUnknownModule: table.virtual && !shadowsOf(table) });
  }
  for (const view of views) {
    let known = view.columns && new Set(view.columns.map(fold));
    const columns = (): Set<string> => {
      if (known) return known;
      // Assigned before recursing, since views may refer to each other in a cycle.
      known = namesIn(view.query);
      const sources = view.query.includes("*") ? tablesNamedIn(view.query) : [];
      for (const source of sources) for (const name of relations.get(source)?.columns() ?? []) known.add(name);
      return known;
    };
    relations.set(fold(view.name), { id: view.id, columns });
  }
  return relations;
}

function hiddenColumns({ virtual }: Table): string[] {
  return virtual ? ["rank", "docid", ...namesIn(virtual.arguments.join())] : [];
}

/** Fills in the dependencies of a view or trigger, and whether it refers to tables or columns that do not exist. */
export function link<Program extends View | Trigger>(
  program: Program,
  relations: ReadonlyMap<string, Relation>,
  owner?: string,
): Program {
  const sql = sqlOf(program);
  const tables = [...tablesNamedIn(sql)];
  const known = new Set(tables);
  for (const table of owner === undefined ? tables : [...tables, fold(owner)]) {
    for (const column of relations.get(table)?.columns() ?? BUILT_IN_COLUMNS) known.add(column);
  }
  const isKnown = (name: string): boolean => known.has(name);
  const lacksTable = tables.some((name) =>
    relations.has(name) ? relations.get(name)?.hasUnknownModule : !BUILT_IN_TABLE.test(name),
  );
  const ids = tables.flatMap((name) => relations.get(name)?.id ?? []);
  return {
    ...program,
    dependsOn: ids.filter((id) => id !== program.id && id !== program.parent),
    dangling: lacksTable || unknownNamesIn(sql, isKnown).length > 0 || undefined,
    quotedStrings: quotedStringsIn(sql, isKnown),
  };
}
