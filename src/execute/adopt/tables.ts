// The names of other tools' history tables. They are kept apart from tools.ts, which is loaded only if one is found.
import type { FormatName } from "../../format/formats.js";

/** The tools that keep a history table. Each has the same name as its directory format. */
export type ToolName = Exclude<FormatName, "plain" | "up-down">;

/** The default name of each tool's history table. */
export const HISTORY_TABLES: Readonly<Record<ToolName, string>> = {
  atlas: "atlas_schema_revisions",
  "sql-migrate": "gorp_migrations",
  goose: "goose_db_version",
  dbmate: "schema_migrations",
  "golang-migrate": "schema_migrations",
  flyway: "flyway_schema_history",
  prisma: "_prisma_migrations",
  drizzle: "__drizzle_migrations",
};

/** The schemas that tools create only to hold their history table. */
export const HISTORY_SCHEMAS: readonly string[] = ["atlas_schema_revisions", "drizzle"];

/** Splits `table` or `schema.table` into its parts. */
export function splitTableName(name: string): { table: string; schema: string | undefined } {
  const at = name.indexOf(".");
  return { table: name.slice(at + 1), schema: at < 0 ? undefined : name.slice(0, at) };
}
