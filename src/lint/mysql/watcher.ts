import { type Connection, DatabaseError } from "../../database/connection.js";
import { realmOf } from "../../inspect/mysql/inspect.js";
import { hazard } from "../../plan/hazards.js";
import { columnLosses, sequenceLoss, tableLosses } from "../../plan/mysql/hazards.js";
import type { Hazard } from "../../plan/plan.js";
import type { Server } from "../../schema/model.js";
import { type IndexKey, keysOf, type MysqlObject } from "../../schema/mysql.js";
import { flavourOf } from "../../schema/mysql-flavour.js";
import type { Cursor } from "../../sql/cursor.js";
import { cursorOf, literal, quote } from "../../sql/mysql/text.js";
import { alteredTable } from "../renames.js";
import { NamedTables } from "../tables-by-name.js";
import type { Watcher } from "../watcher.js";
import { type Method, runByBestMethod, subjectOf } from "./algorithm.js";
import { costOf } from "./cost.js";

export const watcher: Watcher<MysqlObject> = {
  codes: { MF103: "MY101" },
  beginReading: "START TRANSACTION READ ONLY",

  async watch(scratch, from) {
    const { server } = from.realm;
    const [names] = await scratch.query<{ ignoresCase: number }>("SELECT @@lower_case_table_names AS ignoresCase");
    const tables = new NamedTables(from, {
      look: (wanted) => look(scratch, server, wanted),
      foldTable: (name) => (Number(names?.ignoresCase) > 0 ? name.toLowerCase() : name),
      foldPart: (name) => name.toLowerCase(),
    });
    return async (statement) => {
      const cursor = cursorOf(statement.sql);
      const subject = subjectOf(cursor);
      let ran: { method: Method | undefined } | undefined;
      const observation = await tables.around(cursor, async () => {
        if (subject !== undefined && tables.isWatched(subject)) ran = await runByBestMethod(scratch, statement, cursor);
        else await scratch.run(statement);
      });
      if (ran)
        return { ...observation, hazards: costOf(ran.method, described(subject), observation, flavourOf(server)) };
      return { ...observation, hazards: observation.before.length > 0 ? partitionLosses(cursor) : [] };
    };
  },

  hazardsOf(before, after, { from, to }) {
    if (before.kind === "table" && after?.kind === "table") return tableLosses(before, after, to);
    if (before.kind === "sequence" && !after) return [sequenceLoss(before, from)];
    if (before.kind !== "column" || after?.kind !== "column") return [];
    const losses = columnLosses(before, after, to);
    if (after.check === undefined || after.check === before.check || before.name !== after.name) return losses;
    return [...losses, hazard("MF190", `Enforces the check on ${to.describe(after)}, which fails if a row breaks it`)];
  },

  traitsOf(object) {
    if (object.kind === "index" || object.kind === "primary key") return { compared: keysOf(object).map(compared) };
    if (object.kind === "check") return { unchecked: object.notEnforced };
    return { numbered: object.kind === "column" && object.autoIncrement };
  },
};

function described(table: string | undefined): string {
  return `table ${JSON.stringify(table)}`;
}

function partitionLosses(cursor: Cursor): Hazard[] {
  const altered = alteredTable(cursor);
  const dropsRows = altered && /^(DROP|TRUNCATE) PARTITION\b/.test(altered.clauses.outline());
  return dropsRows ? [hazard("DS105", `Deletes the rows in partitions of ${described(altered.name)}`)] : [];
}

function compared({ column, expression, prefix }: IndexKey): string {
  if (column === undefined) return `(${expression})`;
  return prefix ? `LEFT(${quote(column)}, ${prefix})` : quote(column);
}

async function look(scratch: Connection, server: Server, names: readonly string[]): Promise<MysqlObject[][]> {
  // The script's mode may change how a table is printed.
  const [session] = await scratch.query<{ mode: string }>("SELECT @@sql_mode AS mode");
  await scratch.query("SET sql_mode = ''");
  const tables: MysqlObject[][] = [];
  for (const name of names) {
    const [row] = await scratch.query<Record<string, string>>(`SHOW CREATE TABLE ${quote(name)}`).catch((error) => {
      if (error instanceof DatabaseError && error.serverCode === "ER_NO_SUCH_TABLE") return [];
      throw error;
    });
    const sql = row?.["Create Table"];
    if (sql === undefined) continue;
    const objects = [{ kind: "TABLE", name: row?.Table ?? name, sql }];
    tables.push([...realmOf({ server, database: "", charsets: [], objects, parameters: [] }).objects]);
  }
  await scratch.query(`SET sql_mode = ${literal(session?.mode ?? "")}`);
  return tables;
}
