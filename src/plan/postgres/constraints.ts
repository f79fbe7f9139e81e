// Plans check constraints and foreign keys. Constraints that are backed by an index are in indexes.ts.

import { parentsOf } from "../../schema/postgres/inheritance.js";
import type { Check, ForeignKey } from "../../schema/postgres.js";
import { checkClause, deferral, foreignKeyClause } from "../../sql/postgres/clauses.js";
import { qualifiedName } from "../../sql/postgres/names.js";
import { quote } from "../../sql/postgres/quote.js";
import { creating, type Step } from "../step.js";
import { ROWS_READY, TRIGGERS_DROPPED } from "./barriers.js";
import { type Context, changedBeyond, isCreated, isDropped, type PostgresRule, stepIfAny } from "./context.js";
import { inheritedCopiesOf, inheritedFrom, parentPartOf } from "./inheritance.js";
import { dropPart, isCreatedWithTable } from "./table-parts.js";

export const checkRule: PostgresRule<Check> = {
  create(object, context) {
    if (isCreatedWithTable(object, context)) return [];
    const statements = comesFromParent(object, context)
      ? []
      : [`ALTER TABLE ${qualifiedName(object.parent)} ADD ${checkClause(object)}`];
    // A NOT VALID check exempts only existing rows, so it should wait until all rows are in place.
    const softNeeds = object.notValid ? [ROWS_READY] : [];
    const described = context.to.describe(object);
    return [
      creating(object, { comment: `Add ${described}`, statements, softNeeds }),
      ...(statements.length === 0 && mustBeValidatedAgain(object, context)
        ? validateConstraint({ notValid: true }, object, described)
        : []),
    ];
  },
  drop(object, context) {
    if (isDropped(parentPartOf(object, context.from, context)?.id, context)) return [];
    const copies = inheritedCopiesOf(object, context, ({ id }) => isDropped(id, context));
    return dropPart(object, context, {}, copies);
  },
  survivesDropOf: (before, after, dependency, context) =>
    dependency.kind === "check" &&
    before.expression === after.expression &&
    (parentPartOf(before, context.from, context) ? before.inherited === "also" : true),
  mustRebuild: (before, after, context) =>
    changedBeyond(after, context, "notValid", "inherited") ||
    Boolean(after.notValid && !before.notValid && !before.inherited) ||
    (!before.inherited && comesFromParent(after, context)),
  alter: (before, after, { to }) => validateConstraint(before, after, to.describe(after)),
};

/**
 * Whether a child's copy of a parent's new `NOT VALID` check is to be valid. Its rows must be known to pass: they did
 * before this plan, or before the migration that it reverts.
 */
function mustBeValidatedAgain(check: Check, { from, isReverse }: Context): boolean {
  const before = from.find(check.id, "check");
  const origin = (one: Check): Check => {
    const [parent] = inheritedFrom(one, parentsOf(one.parent, from), from);
    return parent && !one.validatedHere ? origin(parent) : one;
  };
  return Boolean(
    check.validatedHere && (isReverse || (before?.expression === check.expression && !origin(before).notValid)),
  );
}

/** Whether a child table gets this check from its parent's statement, and needs none of its own. */
function comesFromParent(check: Check, context: Context): boolean {
  if (check.inherited !== "only") return false;
  if (isCreated(check.parent, context)) return Boolean(context.to.find(check.parent, "table")?.inherits);
  return parentPartOf(check, context.to, context) !== undefined;
}

export const foreignKeyRule: PostgresRule<ForeignKey> = {
  create(key, { to }) {
    const statements = [`ALTER TABLE ${qualifiedName(key.parent)} ADD ${foreignKeyClause(key)}`];
    return [creating(key, { comment: `Add ${to.describe(key)}`, statements, needs: [ROWS_READY] })];
  },
  drop: (key, context) => dropPart(key, context, { provides: [TRIGGERS_DROPPED] }),
  mustRebuild: (before, after, context) =>
    changedBeyond(after, context, "notValid", "deferrable", "initiallyDeferred") ||
    Boolean(after.notValid && !before.notValid),
  alter(before, after, { to }) {
    const timing = `ALTER TABLE ${qualifiedName(after.parent)} ALTER CONSTRAINT ${quote(after.name)} ${deferral(after) || "NOT DEFERRABLE"}`;
    return [
      ...stepIfAny(after, `Change ${to.describe(after)}`, [deferral(before) !== deferral(after) && timing]),
      ...validateConstraint(before, after, to.describe(after)),
    ];
  },
};

/** Validates a check or foreign key that was `NOT VALID`. */
function validateConstraint(
  before: Pick<Check, "notValid">,
  after: Pick<Check, "id" | "name" | "parent" | "notValid">,
  described: string,
): Step[] {
  const statement = `ALTER TABLE ${qualifiedName(after.parent)} VALIDATE CONSTRAINT ${quote(after.name)}`;
  return stepIfAny(after, `Validate ${described}`, [before.notValid && !after.notValid && statement], {
    needs: [after.id, ROWS_READY],
  });
}
