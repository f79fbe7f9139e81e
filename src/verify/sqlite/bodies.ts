// SQLite resolves the names in a view or trigger when it compiles a statement that uses it, which EXPLAIN does.

import { type Connection, DatabaseError } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import { type SqliteObject, sqlOf, type Trigger } from "../../schema/sqlite.js";
import { quote } from "../../sql/sqlite/text.js";
import type { BodyChecker, Fault } from "../bodies/checker.js";

const MISSING =
  /^(?:no such (?:table|column): |table .* has no column named )(.*?)( - should this be a string literal.*)?$/s;
const TRIGGERS = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'";

export const checker: BodyChecker<SqliteObject> = {
  bodyOf: (object) => (object.kind === "view" || object.kind === "trigger" ? sqlOf(object).trimStart() : undefined),
  resolvesNames: () => true,

  async check(scratch, objects, { current }) {
    const faults = new Map<SqliteObject, Fault>();
    const triggers = await scratch.query<{ name: string; sql: string }>(TRIGGERS);
    await scratch.query("SAVEPOINT bodies");
    try {
      // A statement compiles every trigger that it may fire, so each is checked without the others.
      for (const { name } of triggers) await scratch.query(`DROP TRIGGER ${quote(name)}`);
      for (const object of objects) {
        const sql = triggers.find(({ name }) => name === object.name)?.sql;
        const fault = await (object.kind === "trigger" && sql
          ? compileTrigger(scratch, object, sql, current)
          : scratch.query(`EXPLAIN SELECT * FROM ${quote(object.name)}`)
        ).then(
          () => undefined,
          (error: unknown) => faultOf(error, object),
        );
        if (fault) faults.set(object, fault);
      }
    } finally {
      await scratch.query("ROLLBACK TO bodies");
      await scratch.query("RELEASE bodies");
    }
    return faults;
  },
};

async function compileTrigger(
  scratch: Connection,
  trigger: Trigger,
  sql: string,
  schema: Catalog<SqliteObject>,
): Promise<void> {
  const table = schema.get(trigger.parent)?.name ?? "";
  const [first] = await scratch.query<{ name: string }>("SELECT name FROM pragma_table_info(?)", [table]);
  const column = quote(trigger.columns?.[0] ?? first?.name ?? "");
  const statements = {
    INSERT: `INSERT INTO ${quote(table)} DEFAULT VALUES`,
    UPDATE: `UPDATE ${quote(table)} SET ${column} = NULL`,
    DELETE: `DELETE FROM ${quote(table)}`,
  };
  await scratch.query(sql);
  try {
    await scratch.query(`EXPLAIN ${statements[trigger.event]}`);
  } finally {
    await scratch.query(`DROP TRIGGER ${quote(trigger.name)}`);
  }
}

/** Other errors are passed over: the application may supply a function or a module that the scratch database lacks. */
function faultOf(error: unknown, { kind }: SqliteObject): Fault | undefined {
  if (!(error instanceof DatabaseError)) throw error;
  const [, name, mayBeString] = MISSING.exec(error.message) ?? [];
  if (name === undefined) return undefined;
  const isQuiet = kind === "view" || mayBeString !== undefined;
  return { type: "missing name", message: error.message, name: name.replaceAll('"', "").split("."), isQuiet };
}
