import type { SqliteObject, Trigger } from "../../schema/sqlite.js";
import { words } from "../../sql/quote.js";
import { nameList } from "../../sql/sqlite/ddl.js";
import { quote } from "../../sql/sqlite/text.js";
import type { Rule } from "../rule.js";
import { creating, dropping } from "../step.js";

export const triggerRule: Rule<Trigger, SqliteObject> = {
  create(trigger, { to }) {
    const head = words(
      `CREATE TRIGGER ${quote(trigger.name)}`,
      trigger.timing,
      trigger.event,
      trigger.columns && `OF ${nameList(trigger.columns)}`,
      `ON ${quote(to.get(trigger.parent)?.name ?? "")}`,
      trigger.forEachRow && "FOR EACH ROW",
      trigger.when && `WHEN ${trigger.when}`,
    );
    const statements = [trigger.verbatim ?? `${head}\n${trigger.body}`];
    return [creating(trigger, { comment: `Create ${to.describe(trigger)}`, statements })];
  },

  drop(trigger, { from }) {
    const statements = [`DROP TRIGGER ${quote(trigger.name)}`];
    return [dropping(trigger, { comment: `Drop ${from.describe(trigger)}`, statements })];
  },
};
