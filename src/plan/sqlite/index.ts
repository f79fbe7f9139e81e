// The rule for indexes.

import type { Index, SqliteObject } from "../../schema/sqlite.js";
import { words } from "../../sql/quote.js";
import { keyDefinition } from "../../sql/sqlite/ddl.js";
import { quote } from "../../sql/sqlite/text.js";
import type { Rule } from "../rule.js";
import { creating, dropping } from "../step.js";

export const indexRule: Rule<Index, SqliteObject> = {
  create(index, { to }) {
    const sql = words(
      index.unique ? "CREATE UNIQUE INDEX" : "CREATE INDEX",
      `${quote(index.name)} ON ${quote(to.get(index.parent)?.name ?? "")}`,
      `(${index.keys.map(keyDefinition).join(", ")})`,
      index.where && `WHERE ${index.where}`,
    );
    return [creating(index, { comment: `Create ${to.describe(index)}`, statements: [index.verbatim ?? sql] })];
  },

  drop(index, { from }) {
    const statements = [`DROP INDEX ${quote(index.name)}`];
    return [dropping(index, { comment: `Drop ${from.describe(index)}`, statements })];
  },
};
