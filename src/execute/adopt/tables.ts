import type { FormatName } from "../../format/formats.js";

/** The tools that keep a history, each named as its directory format is. */
export type ToolName = Exclude<FormatName, "plain" | "up-down">;

/** What each tool calls its history table, unless it is told otherwise. */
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

/** The schemas that tools make for their table alone. */
export const HISTORY_SCHEMAS: readonly string[] = ["atlas_schema_revisions", "drizzle"];

/** Takes apart `table` or `schema.table`. */
export function splitTableName(name: string): { table: string; schema: string | undefined } {
  const at = name.indexOf(".");
  return { table: name.slice(at + 1), schema: at < 0 ? undefined : name.slice(0, at) };
}
