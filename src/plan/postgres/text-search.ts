import type { Defined } from "../../schema/postgres.js";
import { creating, dropping } from "../step.js";
import { type Context, changedBeyond, isDropped, type PostgresRule } from "./context.js";
import { defined } from "./plain.js";
import { storesResults } from "./routine.js";

/** Its first statement creates it, and each other adds a mapping. It stays in place, as `regconfig` values hold its oid. */
export const searchConfiguration: PostgresRule<Defined> = {
  ...defined,
  mustRebuild: (before, after) => before.statements[0] !== after.statements[0],
  survivesDropOf: (_before, _after, dependency) => dependency.kind === "text search dictionary",
  requiresDropOf: (before, _after, dependant, context) => storesResults(dependant) && isRemapped(before, context),
  alter(before, after, context) {
    if (!isRemapped(before, context)) return [];
    const head = `ALTER TEXT SEARCH CONFIGURATION ${before.identity}`;
    const unmap = before.statements
      .slice(1)
      .map((add) => `${head} DROP ${/MAPPING FOR .*?(?= WITH )/.exec(add.slice(head.length))}`);
    const described = context.to.describe(after);
    return [
      dropping(before, { comment: `Drop the mappings of ${described}`, statements: unmap }),
      creating(after, { comment: `Add the mappings of ${described}`, statements: after.statements.slice(1) }),
    ];
  },
};

function isRemapped(configuration: Defined, context: Context): boolean {
  return changedBeyond(configuration, context) || configuration.dependsOn.some((id) => isDropped(id, context));
}
