import { internalsOf } from "../../execute/migration-function.js";
import type { MigrationDatabase } from "../../format/migration.js";
import type { AnyColumn } from "./column.js";
import type { Draft, PartCategory } from "./draft.js";
import type { Editor } from "./editor.js";
import type {
  ColumnName,
  ForeignKeyOptions,
  IndexKey,
  IndexOptions,
  KeyOptions,
  KeySpec,
  NonEmpty,
  TableName,
} from "./keys.js";
import type { Sql } from "./sql.js";
import type { AnyTable } from "./table.js";

/** Changes to one table, as {@link SchemaEditor.alterTable} collects them. `Name` stands for its columns. */
export interface TableChanges<Name extends string = string> {
  /** Adds a column at the end, with the keys that it states. */
  addColumn<const Added extends string>(name: Added, column: AnyColumn): TableChanges<Name | Added>;
  /** Gives a column this whole definition, and converts its values. Its keys and indexes stay. */
  changeColumn(name: Name, column: AnyColumn): TableChanges<Name>;
  /** Renames a column, and what is named after it by convention. */
  renameColumn<const To extends string>(name: Name, to: To): TableChanges<Name | To>;
  /** Drops a column with its values, and the keys, indexes and checks that use it. */
  dropColumn(name: Name): TableChanges<Name>;
  /** Adds an index. To change one, drop it and add it in the same `alterTable`. */
  addIndex(keys: NonEmpty<IndexKey<Name>>, options?: IndexOptions<Name>): TableChanges<Name>;
  /** Renames an index. */
  renameIndex(name: string, to: string): TableChanges<Name>;
  /** Drops an index. */
  dropIndex(name: string): TableChanges<Name>;
  /** Adds a primary key. */
  addPrimaryKey(columns: NonEmpty<Name>, options?: KeyOptions): TableChanges<Name>;
  /** Drops the primary key, if there is one. */
  dropPrimaryKey(): TableChanges<Name>;
  /** Adds a unique key. */
  addUnique(columns: NonEmpty<Name>, options?: KeyOptions): TableChanges<Name>;
  /** Adds a foreign key. */
  addForeignKey<Target extends TableName>(
    columns: NonEmpty<Name>,
    target: Target,
    referencedColumns: NonEmpty<ColumnName<Target>>,
    options?: ForeignKeyOptions,
  ): TableChanges<Name>;
  /** Adds a check. */
  addCheck(condition: Sql, options?: KeyOptions): TableChanges<Name>;
  /** Renames a unique key, a foreign key or a check. */
  renameKey(name: string, to: string): TableChanges<Name>;
  /** Drops a unique key, a foreign key or a check. To change one, drop it and add it in the same `alterTable`. */
  dropKey(name: string): TableChanges<Name>;
}

/** The builder within a migration. Each call is planned against the schema as it then is, and runs at once. */
export interface SchemaEditor {
  /** Creates tables, in whatever order their foreign keys need. */
  createTable(...tables: readonly AnyTable[]): Promise<void>;
  /** Renames a table, and what is named after it by convention. */
  renameTable(table: TableName, to: string): Promise<void>;
  /** Drops tables with their rows. It fails if anything else still uses them. */
  dropTable(...tables: readonly TableName[]): Promise<void>;
  /** Makes the changes that `change` asks for. Those between two renames are one plan, so the table is copied at most once. */
  alterTable<Of extends TableName>(table: Of, change: (table: TableChanges<ColumnName<Of>>) => unknown): Promise<void>;
}

/**
 * The builder for a migration's `db`.
 *
 * @example
 * export const up = (db) => schemaOf(db).alterTable("users", (users) => users.addColumn("bio", column.text().nullable()));
 */
export function schemaOf(db: MigrationDatabase): SchemaEditor {
  let queue: Promise<unknown> = Promise.resolve();
  const enqueue = (work: (editor: Editor) => Promise<void>): Promise<void> => {
    const call = queue.then(async () => {
      const { Editor } = await import("./editor.js");
      await work(new Editor({ ...internalsOf(db), dialect: db.dialect, run: (script) => db.run(script) }));
    });
    queue = call.catch(() => undefined);
    return call;
  };
  const edit = (edits: readonly Edit[]): Promise<void> => enqueue((editor) => editor.edit(combined(edits)));
  return {
    createTable: (...tables) => edit(tables.map((table) => (draft) => draft.createTable(table))),
    dropTable: (...tables) => edit(tables.map((table) => (draft) => draft.dropTable(table))),
    renameTable: (table, to) => enqueue((editor) => editor.renameTable(table, to)),
    alterTable: (table, change) =>
      enqueue(async (editor) => {
        const stages: Stage[] = [];
        await change(recorder(table, stages));
        for (const stage of stages) await (Array.isArray(stage) ? editor.edit(combined(stage)) : stage(editor));
      }),
  };
}

type Edit = (draft: Draft) => void;
/** Edits that are planned as one, or a rename. */
type Stage = Edit[] | ((editor: Editor) => Promise<void>);

function combined(edits: readonly Edit[]): Edit {
  return (draft) => {
    for (const edit of edits) edit(draft);
  };
}

function recorder(table: TableName, stages: Stage[]): TableChanges {
  const edit = (one: Edit): TableChanges => {
    const last = stages.at(-1);
    if (Array.isArray(last)) last.push(one);
    else stages.push([one]);
    return changes;
  };
  const add = (key: KeySpec): TableChanges => edit((draft) => draft.extend(table, {}, [key]));
  const drop = (category: PartCategory) => (name: string) =>
    edit((draft) => draft.remove([draft.part(table, category, name)]));
  const rename = (category: PartCategory) => (name: string, to: string) => {
    stages.push((editor) => editor.renamePart(table, category, name, to));
    return changes;
  };
  const changes: TableChanges = {
    addColumn: (name, column) => edit((draft) => draft.extend(table, { [name]: column }, [])),
    changeColumn: (name, column) => edit((draft) => draft.changeColumn(table, name, column)),
    renameColumn: rename("column"),
    dropColumn: (name) => edit((draft) => draft.dropColumn(table, name)),
    addIndex: (keys, options) => add({ ...options, kind: "index", keys }),
    renameIndex: rename("index"),
    dropIndex: drop("index"),
    addPrimaryKey: (keys, options) => add({ ...options, kind: "primary key", keys }),
    dropPrimaryKey: () => edit((draft) => draft.remove(draft.catalog.children(draft.table(table).id, "primary key"))),
    addUnique: (keys, options) => add({ ...options, kind: "unique key", keys }),
    addForeignKey: (columns, target, referencedColumns, options) =>
      add({ ...options, kind: "foreign key", columns, target, referencedColumns }),
    addCheck: (condition, options) => add({ ...options, kind: "check", condition }),
    renameKey: rename("key"),
    dropKey: drop("key"),
  };
  return changes;
}
