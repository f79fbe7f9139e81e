import type { SqliteObject, View } from "../../schema/sqlite.js";
import { words } from "../../sql/quote.js";
import { nameList } from "../../sql/sqlite/ddl.js";
import { quote } from "../../sql/sqlite/text.js";
import type { Rule } from "../rule.js";
import { creating, dropping } from "../step.js";
import { expectView } from "./expectations.js";

// SQLite resolves what a view reads only when the view is used, and accepts cycles. So a view's dependencies are soft.
export const viewRule: Rule<View, SqliteObject> = {
  create(view, { to }) {
    const head = words(`CREATE VIEW ${quote(view.name)}`, view.columns && `(${nameList(view.columns)})`);
    const statements = [view.verbatim ?? `${head} AS${view.query.includes("\n") ? "\n" : " "}${view.query}`];
    const body = { comment: `Create ${to.describe(view)}`, statements, softNeeds: view.dependsOn };
    return [creating({ ...view, dependsOn: [] }, body)];
  },

  // Even a view that seems to go for good says what it expects: a rename is planned as a drop and a later creation.
  drop(view, context) {
    const statements = [`DROP VIEW ${quote(view.name)}`];
    const body = { comment: `Drop ${context.from.describe(view)}`, statements, expects: [expectView(view, context)] };
    return [dropping({ ...view, dependsOn: [] }, body)];
  },
};
