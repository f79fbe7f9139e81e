// Protects the rows of child tables. With foreign keys on, DROP TABLE first deletes the table's rows, and so runs the
// ON DELETE actions of the keys that refer to it.

import type { ObjectId } from "../../schema/model.js";
import type { ForeignKey, Table } from "../../schema/sqlite.js";
import { quote } from "../../sql/sqlite/text.js";
import type { SessionSetting, Step } from "../step.js";
import type { Context } from "./context.js";

export const FOREIGN_KEYS_OFF: SessionSetting = {
  comment: "Stop DROP TABLE from cascading to rows in other tables. This has no effect inside a transaction",
  set: "PRAGMA foreign_keys = OFF",
  reset: "PRAGMA foreign_keys = ON",
};

const CHECK_TABLE = quote("foreign_keys_check");
const FAILURE = quote("Turn foreign keys off before the transaction begins, or rows of child tables would be lost");

/**
 * Returns a first step that fails if foreign keys are still on and a child table has rows. That happens when another
 * tool wraps the file in a transaction. Outside a trigger, only a constraint can fail with a message.
 */
export function checkForeignKeysAreOff(steps: readonly Step[], context: Context): Step[] {
  const parents = steps.filter(({ settings }) => settings?.includes(FOREIGN_KEYS_OFF)).map(({ source }) => source);
  const children = childrenAtRisk(parents, context);
  if (children.length === 0) return [];
  const statements = [
    `CREATE TEMP TABLE ${CHECK_TABLE} (\n  "on" CONSTRAINT ${FAILURE} CHECK (NOT "on")\n)`,
    ...children.map(
      ({ name }) =>
        `INSERT INTO ${CHECK_TABLE} SELECT foreign_keys FROM pragma_foreign_keys WHERE EXISTS (SELECT 1 FROM ${quote(name)})`,
    ),
    `DROP TABLE ${CHECK_TABLE}`,
  ];
  const comment = "Fail if foreign keys are still on, as they can be when another tool runs this in a transaction";
  return [{ comment, statements, source: "foreign keys", rank: -Infinity }];
}

/**
 * Returns the tables that the plan keeps, and whose rows an action would change. The new keys count too, since a child
 * may be rebuilt before its parent, and the copy of a table that refers to itself is a child of the original.
 */
function childrenAtRisk(parents: readonly ObjectId[], { from, to }: Context): Table[] {
  const hasAction = ({ onDelete }: ForeignKey): boolean => onDelete !== "NO ACTION" && onDelete !== "RESTRICT";
  const children = parents
    .flatMap((id) => [...from.dependants(id), ...to.dependants(id)].map((key) => ({ id, key })))
    .flatMap(({ id, key }) => (key.kind === "foreign key" && key.referencedTable === id && hasAction(key) ? key : []))
    .flatMap(({ parent }) => (to.get(parent) && from.find(parent, "table")) ?? []);
  return [...new Set(children)];
}
