// Finds and reads the history tables of other migration tools.
import type { Migration, Origin } from "../../format/migration.js";
import { quoteName } from "../../sql/quote.js";
import { SchemaplanError } from "../../util/errors.js";
import type { Target } from "../target.js";
import { HISTORY_TABLES, splitTableName, type ToolName } from "./tables.js";
import type { Row, Tool, ToolRecord } from "./tools.js";

/** Another tool's history, with each record matched to a migration in the directory. */
export interface ToolHistory {
  readonly tool: ToolName;
  /** The table's name, in the form that `--foreign-table` takes. */
  readonly table: string;
  readonly records: readonly (ToolRecord & { readonly migration: Migration | undefined })[];
}

/** Finds the table that `--foreign-table` names, or else all tables with another tool's default history name. */
function findToolTables({ place, options }: Target): Promise<{ schema?: string; table: string }[]> {
  const named = options.previousHistoryTable === undefined ? undefined : splitTableName(options.previousHistoryTable);
  return place.findTables(named ? [named.table] : Object.values(HISTORY_TABLES), named?.schema);
}

/** Returns a few tables that are not a history table of any tool, to tell whether the database is empty. */
export async function userTables(target: Target): Promise<string[]> {
  const tables = await target.place.otherTables();
  const histories = new Set([
    ...Object.values(HISTORY_TABLES),
    splitTableName(target.options.previousHistoryTable ?? "").table,
  ]);
  return tables.filter((name) => !histories.has(splitTableName(name).table.replaceAll('"', "")));
}

/** Reads the non-empty histories of other tools. Their tables are never written. */
export async function readToolHistories(target: Target, migrations: readonly Migration[]): Promise<ToolHistory[]> {
  const { connection, rules } = target.session;
  const histories: ToolHistory[] = [];
  for (const { schema, table } of await findToolTables(target)) {
    const { TOOLS } = await import("./tools.js");
    const found = await connection.query(`SELECT * FROM ${quoteName(rules.syntax, schema, table)}`);
    const rows = found.map(
      (row): Row => Object.fromEntries(Object.entries(row).map(([key, value]) => [key.toLowerCase(), value])),
    );
    const tools = Object.entries(TOOLS) as [ToolName, Tool][];
    const [name, tool] = tools.find(([, { columns }]) => columns.every((column) => column in (rows[0] ?? {}))) ?? [];
    if (!name || !tool) continue;
    const byKey = new Map(migrations.flatMap((each) => tool.keysOf(originOf(each)).map((key) => [key, each] as const)));
    const records = tool
      .records(rows)
      .map((record) => ({ ...record, migration: record.keys.map((key) => byKey.get(key)).find(Boolean) }));
    if (records.length > 0) histories.push({ tool: name, table: schema ? `${schema}.${table}` : table, records });
  }
  return histories;
}

export function originOf({ origin, version, description }: Migration): Origin {
  return origin ?? { name: `${version}${description && `_${description}`}.sql` };
}

/** Whether a history belongs to these migrations, rather than to another application in the same database. */
export function matchesDirectory({ records }: ToolHistory): boolean {
  return records.some(({ migration }) => migration);
}

/**
 * Throws if another tool has migrated the database and schemaplan has not. Once our history table exists, the other
 * tool's is out of date and is ignored. With `allowUnrelated`, the user has accepted what the database holds, so only a
 * history of these same migrations is refused.
 */
export async function refuseUnadopted(
  target: Target,
  migrations: readonly Migration[],
  { allowUnrelated = false }: { allowUnrelated?: boolean } = {},
): Promise<void> {
  if (await target.place.exists()) return;
  const histories = await readToolHistories(target, migrations);
  const history = histories.find(matchesDirectory) ?? (allowUnrelated ? undefined : histories[0]);
  if (!history) return;
  const message = `${target.url.label} has a history of ${history.tool} in ${history.table}, and none of schemaplan's.`;
  const otherwise = matchesDirectory(history)
    ? ""
    : " If it belongs to other migrations, use --baseline or --allow-dirty.";
  throw new SchemaplanError("FOREIGN_HISTORY", message, {
    hint: `Take it over with \`schemaplan adopt\`.${otherwise}`,
  });
}
