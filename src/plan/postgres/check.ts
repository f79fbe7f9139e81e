import type { Check } from "../../schema/postgres.js";
import { constraintHead, name, nameOf } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { creating, type Step } from "../step.js";
import { type Context, changedBeyond, isCreated, isDropped, type PostgresRule, stepIfAny } from "./context.js";
import { followersOf, leaderOf } from "./family.js";
import { FILLED } from "./moments.js";
import { comesWithTable, dropPart } from "./parts.js";

export function checkClause(check: Check): string {
  return words(
    constraintHead(check),
    `CHECK (${check.expression})`,
    check.noInherit && "NO INHERIT",
    check.notEnforced && "NOT ENFORCED",
    check.notValid && "NOT VALID",
  );
}

/** Validates a check or foreign key that was `NOT VALID`. */
export function validation(
  before: Pick<Check, "notValid">,
  after: Pick<Check, "id" | "name" | "parent" | "notValid">,
  described: string,
): Step[] {
  const statement = `ALTER TABLE ${nameOf(after.parent)} VALIDATE CONSTRAINT ${name(after.name)}`;
  return stepIfAny(after, `Validate ${described}`, [before.notValid && !after.notValid && statement], {
    needs: [FILLED],
  });
}

/** Whether the table has this check from its parent's statement, with no word of its own. */
function isHandedDown(check: Check, context: Context): boolean {
  if (check.inherited !== "only") return false;
  if (isCreated(check.parent, context)) return Boolean(context.to.find(check.parent, "table")?.inherits);
  return leaderOf(check, context.to, context) !== undefined;
}

export const check: PostgresRule<Check> = {
  create(object, context) {
    if (comesWithTable(object, context)) return [];
    const statements = isHandedDown(object, context)
      ? []
      : [`ALTER TABLE ${nameOf(object.parent)} ADD ${checkClause(object)}`];
    // Rows that it is not meant to hold for must be in place first.
    const softNeeds = object.notValid ? [FILLED] : [];
    return [creating(object, { comment: `Add ${context.to.describe(object)}`, statements, softNeeds })];
  },
  drop(object, context) {
    if (isDropped(leaderOf(object, context.from, context)?.id, context)) return [];
    const copies = followersOf(object, context, ({ id }) => isDropped(id, context));
    return dropPart(object, context, {}, copies);
  },
  survivesDropOf: (before, after, dependency, context) =>
    dependency.kind === "check" &&
    before.expression === after.expression &&
    (leaderOf(before, context.from, context) ? before.inherited === "also" : true),
  mustRebuild: (before, after, context) =>
    changedBeyond(after, context, "notValid", "inherited") ||
    Boolean(after.notValid && !before.notValid && !before.inherited) ||
    (!before.inherited && isHandedDown(after, context)),
  alter: (before, after, { to }) => validation(before, after, to.describe(after)),
};
