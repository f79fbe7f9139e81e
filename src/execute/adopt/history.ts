import type { Migration, Origin } from "../../format/migration.js";
import { quoteName } from "../../sql/quote.js";
import { SchemaplanError } from "../../util/errors.js";
import type { Target } from "../target.js";
import { HISTORY_TABLES, splitTableName, type ToolName } from "./tables.js";
import type { Row, Tool, Trace } from "./tools.js";

/** Another tool's history table, set beside a directory. */
export interface ForeignHistory {
  readonly tool: ToolName;
  /** As `--foreign-table` would name it. */
  readonly table: string;
  readonly traces: readonly (Trace & { readonly migration: Migration | undefined })[];
}

/** The tables of a database that are named as other tools name their histories. */
function foreignTables({ place, options }: Target): Promise<{ schema?: string; table: string }[]> {
  const named = options.foreignTable === undefined ? undefined : splitTableName(options.foreignTable);
  return place.findTables(named ? [named.table] : Object.values(HISTORY_TABLES), named?.schema);
}

/** Some of the tables that are no tool's history, if there are any. */
export async function usersTables(target: Target): Promise<string[]> {
  const tables = await target.place.otherTables();
  const histories = new Set([
    ...Object.values(HISTORY_TABLES),
    splitTableName(target.options.foreignTable ?? "").table,
  ]);
  return tables.filter((name) => !histories.has(splitTableName(name).table.replaceAll('"', "")));
}

/** Other tools' histories that have something in them. They are only read. */
export async function readForeignHistories(
  target: Target,
  migrations: readonly Migration[],
): Promise<ForeignHistory[]> {
  const { connection, rules } = target.session;
  const histories: ForeignHistory[] = [];
  for (const { schema, table } of await foreignTables(target)) {
    const { TOOLS } = await import("./tools.js");
    const found = await connection.query(`SELECT * FROM ${quoteName(rules.syntax, schema, table)}`);
    const rows = found.map(
      (row): Row => Object.fromEntries(Object.entries(row).map(([key, value]) => [key.toLowerCase(), value])),
    );
    const tools = Object.entries(TOOLS) as [ToolName, Tool][];
    const [name, tool] = tools.find(([, { columns }]) => columns.every((column) => column in (rows[0] ?? {}))) ?? [];
    if (!name || !tool) continue;
    const byKey = new Map(migrations.flatMap((each) => tool.keysOf(originOf(each)).map((key) => [key, each] as const)));
    const traces = tool
      .traces(rows)
      .map((trace) => ({ ...trace, migration: trace.keys.map((key) => byKey.get(key)).find(Boolean) }));
    if (traces.length > 0) histories.push({ tool: name, table: schema ? `${schema}.${table}` : table, traces });
  }
  return histories;
}

export function originOf({ origin, version, description }: Migration): Origin {
  return origin ?? { name: `${version}${description && `_${description}`}.sql` };
}

/** Whether a history is of these migrations, and not of something else that shares the database. */
export function isOfDirectory({ traces }: ForeignHistory): boolean {
  return traces.some(({ migration }) => migration);
}

/**
 * Throws for a database that another tool has migrated and we have not. Once our table is there, the other is out
 * of date. Where the user has `vouched` for what the database holds, only a history of these very migrations counts.
 */
export async function refuseUnadopted(
  target: Target,
  migrations: readonly Migration[],
  { vouched = false } = {},
): Promise<void> {
  if (await target.place.exists()) return;
  const histories = await readForeignHistories(target, migrations);
  const history = histories.find(isOfDirectory) ?? (vouched ? undefined : histories[0]);
  if (!history) return;
  const message = `${target.url.label} has a history of ${history.tool} in ${history.table}, and none of ours.`;
  const otherwise = isOfDirectory(history)
    ? ""
    : " If it is of other migrations than these, use --baseline or --allow-dirty.";
  throw new SchemaplanError("FOREIGN_HISTORY", message, {
    hint: `Take it over with \`schemaplan adopt\`.${otherwise}`,
  });
}
