import { clientUrl, type DatabaseClient } from "../../database/client.js";
import { parseUrl } from "../../database/url.js";
import { SchemaplanError } from "../../util/errors.js";
import type { Editor } from "./editor.js";
import type { Sql } from "./sql.js";
import { type AnyTable, isTable } from "./table.js";

/** A whole schema. As a file's default export, it is a desired state: `plan --to schema.ts`. */
export interface Schema {
  readonly kind: "schemaplan schema";
  /** Its tables and statements, as they were given. */
  readonly items: readonly SchemaItem[];
  /** Creates it, with no files and no history: for tests. */
  create(database: Database): Promise<void>;
  /** Drops those of its tables that exist, with their rows, and undoes its statements. */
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

/** Gathers tables and raw statements. */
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

/** A raw statement. */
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
