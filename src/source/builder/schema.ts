import { clientUrl, type DatabaseClient } from "../../database/client.js";
import { parseUrl } from "../../database/url.js";
import { SchemaplanError } from "../../util/errors.js";
import type { Editor } from "./editor.js";
import type { Sql } from "./sql.js";
import { type AnyTable, isTable } from "./table.js";

/** A whole schema, made by {@link defineSchema}. A file that exports one is a desired state: `plan --to schema.ts`. */
export interface Schema {
  readonly kind: "schemaplan schema";
  /** The tables and statements, in the order given. */
  readonly items: readonly SchemaItem[];

  /**
   * Creates the schema directly, without migration files or history. It is meant for tests.
   *
   * @throws `SchemaplanError` with the code `INVALID_SCHEMA` if a table is invalid or already exists.
   * @throws `SchemaplanError` with the code `CONNECTION_FAILED` if the database cannot be reached, or
   * `STATEMENT_FAILED` if it rejects a statement.
   *
   * @example
   * ```ts
   * import { column, defineSchema, table } from "schemaplan/schema";
   *
   * const schema = defineSchema([table("users", { id: column.id() })]);
   *
   * export const setUp = () => schema.create({ url: "sqlite://test.db" });
   * ```
   */
  create(database: Database): Promise<void>;

  /**
   * Drops those of the schema's tables that exist, **with their rows**, and runs the `drop` SQL of its statements.
   *
   * @throws `SchemaplanError` with the code `UNSUPPORTED_CHANGE` if another object still depends on one of the tables.
   * @throws `SchemaplanError` with the code `CONNECTION_FAILED` if the database cannot be reached, or
   * `STATEMENT_FAILED` if it rejects a statement.
   *
   * @example
   * ```ts
   * import { column, defineSchema, table } from "schemaplan/schema";
   *
   * const schema = defineSchema([table("users", { id: column.id() })]);
   *
   * export const tearDown = () => schema.drop({ url: "sqlite://test.db" });
   * ```
   */
  drop(database: Database): Promise<void>;
}

/** What {@link defineSchema} takes: a table or a raw statement. */
export type SchemaItem = AnyTable | Statement;

/** Raw SQL for an object that the builder cannot define, such as a view. Made by {@link statement}. */
export interface Statement {
  readonly kind: "schemaplan statement";
  readonly create: Sql;
  readonly drop: Sql | undefined;
}

/** A database, given by its URL or by your own client. A client is left open. */
export type Database = { readonly url: string } | { readonly client: DatabaseClient };

/**
 * Collects tables and raw statements into a schema. Statements listed before the first table run before all tables are
 * created, and the others run afterwards.
 *
 * @throws `SchemaplanError` with the code `INVALID_SCHEMA` if an item is neither a table nor a statement.
 *
 * @example
 * ```ts
 * import { column, defineSchema, table } from "schemaplan/schema";
 *
 * const users = table("users", { id: column.id() });
 * const posts = table("posts", { id: column.id(), author_id: column.bigint().references(users, "id") });
 *
 * export default defineSchema([users, posts]);
 * ```
 */
export function defineSchema(items: readonly SchemaItem[]): Schema {
  const invalid = items.findIndex((item) => !isTable(item) && item?.kind !== "schemaplan statement");
  if (invalid >= 0) {
    throw new SchemaplanError(
      "INVALID_SCHEMA",
      `Item ${invalid + 1} of the schema is neither a table() nor a statement().`,
    );
  }
  return {
    kind: "schemaplan schema",
    items,
    create: (database) => edit(database, (editor) => create(inCreationOrder(items), editor)),
    drop: (database) => edit(database, (editor) => drop(inCreationOrder(items), editor)),
  };
}

/**
 * A raw statement for {@link defineSchema}. It is skipped on a database for which its SQL has no text.
 *
 * @param create The SQL that creates the object.
 * @param drop The SQL that {@link Schema.drop} runs to undo it. Default: none.
 *
 * @example
 * ```ts
 * import { column, defineSchema, sql, statement, table } from "schemaplan/schema";
 *
 * export default defineSchema([
 *   table("users", { id: column.id(), age: column.integer() }),
 *   statement(sql`CREATE VIEW adults AS SELECT id FROM users WHERE age >= 18`, sql`DROP VIEW IF EXISTS adults`),
 * ]);
 * ```
 */
export function statement(create: Sql, drop?: Sql): Statement {
  return { kind: "schemaplan statement", create, drop };
}

interface OrderedItems {
  readonly before: readonly Statement[];
  readonly tables: readonly AnyTable[];
  readonly after: readonly Statement[];
}

/** Splits a schema's items into the statements before its first table, the tables, and all other statements. */
export function inCreationOrder(items: readonly SchemaItem[]): OrderedItems {
  const statements = items.filter((item): item is Statement => !isTable(item));
  const first = Math.max(items.findIndex(isTable), 0);
  return { before: statements.slice(0, first), tables: items.filter(isTable), after: statements.slice(first) };
}

async function create({ before, tables, after }: OrderedItems, editor: Editor): Promise<void> {
  for (const statement of before) await editor.run(statement.create);
  await editor.edit((draft) => {
    for (const table of tables) draft.createTable(table);
  });
  for (const statement of after) await editor.run(statement.create);
}

async function drop({ before, tables, after }: OrderedItems, editor: Editor): Promise<void> {
  for (const statement of after.toReversed()) await editor.run(statement.drop);
  await editor.edit((draft) => {
    for (const table of tables) if (draft.has(table)) draft.dropTable(table);
  });
  for (const statement of before.toReversed()) await editor.run(statement.drop);
}

/** The editor is imported on first use, so that defining a schema does not load the planner. */
async function edit(database: Database, work: (editor: Editor) => Promise<void>): Promise<void> {
  const url = "client" in database ? clientUrl(database.client) : parseUrl(database.url, process.cwd());
  await (await import("./editor.js")).withEditor(url, work);
}
