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

/**
 * The changes that {@link SchemaEditor.alterTable} can make to a table. The methods only record a change, so errors are
 * thrown by `alterTable`.
 *
 * @typeParam Name The names of the table's columns.
 */
export interface TableChanges<Name extends string = string> {
  /**
   * Adds a column at the end of the table, with any keys that it defines.
   *
   * @example
   * ```ts
   * import { column, type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("users", (users) => users.addColumn("bio", column.text().nullable()));
   * ```
   */
  addColumn<const Added extends string>(name: Added, column: AnyColumn): TableChanges<Name | Added>;

  /**
   * Replaces a column's whole definition, and converts its values. Its keys and indexes are kept.
   *
   * @example
   * ```ts
   * import { column, type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("users", (users) => users.changeColumn("email", column.string(320)));
   * ```
   */
  changeColumn(name: Name, column: AnyColumn): TableChanges<Name>;

  /**
   * Renames a column, and the keys, indexes, checks and types whose default names contain it.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("users", (users) => users.renameColumn("name", "full_name"));
   * ```
   */
  renameColumn<const To extends string>(name: Name, to: To): TableChanges<Name | To>;

  /**
   * Drops a column **with its values**, and the keys, indexes and checks that use it.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("users", (users) => users.dropColumn("fax"));
   * ```
   */
  dropColumn(name: Name): TableChanges<Name>;

  /**
   * Adds an index. To change an index, drop it and add it again in the same `alterTable`.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("posts", (posts) => posts.addIndex(["author_id", "created_at"]));
   * ```
   */
  addIndex(keys: NonEmpty<IndexKey<Name>>, options?: IndexOptions<Name>): TableChanges<Name>;

  /**
   * Renames an index.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("posts", (posts) => posts.renameIndex("posts_author_id_idx", "by_author"));
   * ```
   */
  renameIndex(name: string, to: string): TableChanges<Name>;

  /**
   * Drops an index.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("posts", (posts) => posts.dropIndex("posts_author_id_idx"));
   * ```
   */
  dropIndex(name: string): TableChanges<Name>;

  /**
   * Adds a primary key.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("members", (members) => members.addPrimaryKey(["team_id", "user_id"]));
   * ```
   */
  addPrimaryKey(columns: NonEmpty<Name>, options?: KeyOptions): TableChanges<Name>;

  /**
   * Drops the primary key, if there is one.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("members", (members) => members.dropPrimaryKey().addPrimaryKey(["id"]));
   * ```
   */
  dropPrimaryKey(): TableChanges<Name>;

  /**
   * Adds a unique key.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("users", (users) => users.addUnique(["email"]));
   * ```
   */
  addUnique(columns: NonEmpty<Name>, options?: KeyOptions): TableChanges<Name>;

  /**
   * Adds a foreign key.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("posts", (posts) => posts.addForeignKey(["author_id"], "users", ["id"]));
   * ```
   */
  addForeignKey<Target extends TableName>(
    columns: NonEmpty<Name>,
    target: Target,
    referencedColumns: NonEmpty<ColumnName<Target>>,
    options?: ForeignKeyOptions,
  ): TableChanges<Name>;

  /**
   * Adds a check constraint.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf, sql } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("posts", (posts) => posts.addCheck(sql`score >= 0`, { name: "valid_score" }));
   * ```
   */
  addCheck(condition: Sql, options?: KeyOptions): TableChanges<Name>;

  /**
   * Renames a unique key, a foreign key or a check.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("users", (users) => users.renameKey("users_email_key", "unique_email"));
   * ```
   */
  renameKey(name: string, to: string): TableChanges<Name>;

  /**
   * Drops a unique key, a foreign key or a check. To change one, drop it and add it again in the same `alterTable`.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("posts", (posts) => posts.dropKey("posts_author_id_fkey"));
   * ```
   */
  dropKey(name: string): TableChanges<Name>;
}

/**
 * Changes the schema from inside a migration. Each call inspects the database, plans the change, and runs it at once.
 * If the database rejects a statement, the call throws a `SchemaplanError` with the code `STATEMENT_FAILED`.
 */
export interface SchemaEditor {
  /**
   * Creates tables, in the order that their foreign keys require.
   *
   * @throws `SchemaplanError` with the code `INVALID_SCHEMA` if a table is invalid or already exists.
   *
   * @example
   * ```ts
   * import { column, type MigrationDatabase, schemaOf, table } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).createTable(table("teams", { id: column.id(), name: column.string() }));
   * ```
   */
  createTable(...tables: readonly AnyTable[]): Promise<void>;

  /**
   * Renames a table, and the keys, indexes, checks and types whose default names contain it.
   *
   * @throws `SchemaplanError` with the code `INVALID_SCHEMA` if the table does not exist.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).renameTable("users", "people");
   * ```
   */
  renameTable(table: TableName, to: string): Promise<void>;

  /**
   * Drops tables **with their rows**.
   *
   * @throws `SchemaplanError` with the code `INVALID_SCHEMA` if a table does not exist, or `UNSUPPORTED_CHANGE` if
   * another object still depends on it.
   *
   * @example
   * ```ts
   * import { type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).dropTable("comments", "posts");
   * ```
   */
  dropTable(...tables: readonly TableName[]): Promise<void>;

  /**
   * Makes the changes that `change` records. Each rename runs by itself. The other changes between two renames are
   * planned together, so they copy the table at most once.
   *
   * @throws `SchemaplanError` with the code `INVALID_SCHEMA` if a change names something that does not exist, or adds
   * something that does.
   * @throws `SchemaplanError` with the code `UNSUPPORTED_CHANGE` if another object depends on what is dropped, or the
   * table is a SQLite virtual table.
   *
   * @example
   * ```ts
   * import { column, type MigrationDatabase, schemaOf } from "schemaplan/schema";
   *
   * export const up = (db: MigrationDatabase) =>
   *   schemaOf(db).alterTable("users", (users) =>
   *     users.dropColumn("fax").addColumn("phone", column.string(20).nullable()).addIndex(["phone"]),
   *   );
   * ```
   */
  alterTable<Of extends TableName>(table: Of, change: (table: TableChanges<ColumnName<Of>>) => unknown): Promise<void>;
}

/**
 * Returns a {@link SchemaEditor} for the `db` that a migration function receives. Its calls run one at a time, in the
 * migration's session and transaction.
 *
 * @example
 * ```ts
 * import { column, type MigrationDatabase, schemaOf } from "schemaplan/schema";
 *
 * export async function up(db: MigrationDatabase) {
 *   await schemaOf(db).alterTable("users", (users) => users.addColumn("bio", column.text().nullable()));
 * }
 *
 * export async function down(db: MigrationDatabase) {
 *   await schemaOf(db).alterTable("users", (users) => users.dropColumn("bio"));
 * }
 * ```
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
/** Either edits that are planned together, or one rename. */
type Stage = Edit[] | ((editor: Editor) => Promise<void>);

function combined(edits: readonly Edit[]): Edit {
  return (draft) => {
    for (const edit of edits) edit(draft);
  };
}

/** Returns a TableChanges that appends each change to `stages`. */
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
