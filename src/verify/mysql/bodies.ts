// MySQL parses each body when it is created, and can then resolve only the names in a view. A trigger's NEW and OLD
// columns are looked up here.

import { type Connection, DatabaseError } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import type { MysqlObject, Trigger, View } from "../../schema/mysql.js";
import { keyword, unquote } from "../../sql/lexer.js";
import { lex, quote } from "../../sql/mysql/text.js";
import { lineAt, sameName } from "../../util/text.js";
import type { BodyChecker, Fault } from "../bodies/checker.js";

export const checker: BodyChecker<MysqlObject> = {
  bodyOf: (object) => (object.kind === "view" ? object.query : "body" in object ? object.body : undefined),
  resolvesNames: ({ kind }) => kind === "view",

  async check(scratch, objects, { current }) {
    const faults = new Map<MysqlObject, Fault>();
    for (const object of objects) {
      const fault =
        object.kind === "view"
          ? await viewFault(scratch, object)
          : object.kind === "trigger" && triggerFault(object, current);
      if (fault) faults.set(object, fault);
    }
    return faults;
  },
};

async function viewFault(scratch: Connection, { name }: View): Promise<Fault | undefined> {
  try {
    await scratch.query(`SELECT * FROM ${quote(name)} LIMIT 0`);
    return undefined;
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    return error.serverCode === "ER_VIEW_INVALID"
      ? { type: "missing name", message: "it uses a table, column or function that does not exist" }
      : undefined;
  }
}

function triggerFault({ body, parent }: Trigger, schema: Catalog<MysqlObject>): Fault | undefined {
  const all = lex(body);
  const columns = schema.children(parent, "column");
  for (const [at, token] of all.entries()) {
    const row = keyword(all[at - 2]);
    if (keyword(all[at - 1]) !== "." || !/^(NEW|OLD)$/.test(row) || /^[.@]$/.test(keyword(all[at - 3]))) continue;
    const name = unquote(token);
    if (columns.some((column) => sameName(column.name, name))) continue;
    const message = `${row} has no column ${JSON.stringify(name)}`;
    return { type: "missing name", message, name: [name], line: lineAt(body, token.start) - 1 };
  }
  return undefined;
}
