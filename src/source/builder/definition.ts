import { SchemaplanError } from "../../util/errors.js";
import type { Database } from "./direct.js";
import { type Item, type Statement, stagesOf } from "./items.js";
import type { Sql } from "./sql.js";
import { isTable } from "./table.js";

/**
 * A raw statement among the tables of {@link defineSchema}, with the one that undoes it for `drop()`.
 * A database for which the SQL has no text passes over it.
 *
 * @example
 * statement(sql`CREATE VIEW adults AS SELECT * FROM users WHERE age >= 18`, sql`DROP VIEW IF EXISTS adults`)
 */
export function statement(create: Sql, drop?: Sql): Statement {
  return { kind: "schemaplan statement", create, drop };
}

/** A whole schema. As a file's default export, it is a desired state: `plan --to schema.ts`. */
export interface Schema {
  readonly kind: "schemaplan schema";
  /** Its tables and statements, as they were given. */
  readonly items: readonly Item[];
  /** Creates it, with no files and no history: for tests. */
  create(database: Database): Promise<void>;
  /** Drops those of its tables that exist, with their rows, and undoes its statements. */
  drop(database: Database): Promise<void>;
}

/** Gathers tables and raw statements. Statements before the first table run before all tables, and the others after. */
export function defineSchema(items: readonly Item[]): Schema {
  const odd = items.findIndex((item) => !isTable(item) && item?.kind !== "schemaplan statement");
  if (odd >= 0) {
    throw new SchemaplanError(
      "INVALID_SCHEMA",
      `Item ${odd + 1} of the schema is neither a table() nor a statement().`,
    );
  }
  return {
    kind: "schemaplan schema",
    items,
    create: async (database) => (await import("./direct.js")).create(stagesOf(items), database),
    drop: async (database) => (await import("./direct.js")).drop(stagesOf(items), database),
  };
}
