import type { View } from "../../schema/mysql.js";
import { quote, quoteList } from "../../sql/mysql/text.js";
import { words } from "../../sql/quote.js";
import { creating, dropping } from "../step.js";
import { type MysqlRule, relationName } from "./context.js";
import { inOwnSyntax } from "./settings.js";

/**
 * The server looks at what a view uses only when the view is made or queried, so none has to make way for a change.
 * One that stands on a change still gets a step with no statement, through which the views above it wait.
 */
export const viewRule: MysqlRule<View> = {
  create: (view, { to }) => [
    creating(view, {
      comment: `Create ${to.describe(view)}`,
      statements: definition("CREATE", view),
      provides: [relationName(view)],
    }),
  ],

  drop: (view, { from }) => [
    dropping(view, {
      comment: `Drop ${from.describe(view)}`,
      statements: [`DROP VIEW ${quote(view.name)}`],
      removes: [relationName(view)],
    }),
  ],

  alter: (_before, view, { to, changedFields }) => [
    creating(view, {
      comment: `Replace ${to.describe(view)}`,
      statements: changedFields(view.id).length > 0 ? definition("CREATE OR REPLACE", view) : [],
    }),
  ],

  requiresDropOf: () => true,
  survivesDropOf: () => true,
};

function definition(verb: string, view: View): readonly string[] {
  const head = words(
    verb,
    view.algorithm && `ALGORITHM=${view.algorithm}`,
    view.security === "INVOKER" && "SQL SECURITY INVOKER",
    `VIEW ${quote(view.name)}`,
    view.columns && quoteList(view.columns),
  );
  const checkOption = view.checkOption && `WITH ${view.checkOption} CHECK OPTION`;
  return inOwnSyntax(view, words(`${head} AS\n${view.query}`, checkOption));
}
