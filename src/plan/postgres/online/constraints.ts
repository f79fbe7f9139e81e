import { type Check, type Column, type ForeignKey, partId } from "../../../schema/postgres.js";
import { name, nameOf, temporaryName } from "../../../sql/postgres/fragments.js";
import type { Step } from "../../step.js";
import type { Context } from "../context.js";
import { treeOf } from "../family.js";
import { FILLED } from "../moments.js";
import { apart, areReady, type Form, hasSteadyFamily, isOlder } from "./form.js";

/** Adds a constraint for new rows alone, and checks the old ones at the end under a lock that lets writes through. */
export function validatingLater(step: Step, constraint: Check | ForeignKey, context: Context): Form | undefined {
  const { to } = context;
  const { id, parent } = constraint;
  const validate = `ALTER TABLE ${nameOf(parent)} VALIDATE CONSTRAINT ${name(constraint.name)}`;
  const validation = apart(id, `Validate ${to.describe(constraint)}`, [validate]);
  const [statement, ...others] = step.statements;
  if (others.length > 0 || constraint.notValid || constraint.notEnforced || !hasSteadyFamily(parent, context))
    return undefined;
  if (statement === validate) return { quick: { ...step, statements: [] }, validation };
  if (statement === undefined || !step.provides?.includes(id)) return undefined;

  // Before version 18, the foreign key of a partitioned table cannot be NOT VALID.
  const isRefused =
    constraint.kind === "foreign key"
      ? to.find(parent, "table")?.partitionBy
      : treeOf(parent, to).some(
          (table) => to.find(partId("constraint", table, constraint.name), "check")?.inherited === "also",
        );
  return isRefused ? undefined : { quick: { ...step, statements: [`${statement} NOT VALID`] }, validation };
}

/** SET NOT NULL reads no rows where a valid check says the same. */
export function forbiddingNull(step: Step, column: Column, context: Context): Form | undefined {
  const { to } = context;
  const { id, parent } = column;
  const [fills, forbid = ""] = [step.statements.slice(0, -1), step.statements.at(-1)];
  if (!forbid.endsWith(" SET NOT NULL") || !isOlder(parent, context) || !hasSteadyFamily(parent, context))
    return undefined;
  // Of a composite value, IS NOT NULL asks that every field have a value.
  if (column.userType !== undefined && !to.find(column.userType, "enum", "extension", "range type")) return undefined;
  if (fills.length > 0 && !canFillApart(fills, column, context)) return undefined;

  const [head, helper] = [`ALTER TABLE ${nameOf(parent)}`, name(temporaryName("not_null", id))];
  const isEarly = areReady([id], context) && (fills.length === 0 || canFillEarly(column, context));
  // Rows that come after the fill must get the default too.
  const needsDefault = isEarly && column.default !== undefined && context.changedFields(id).includes("default");
  const described = to.describe(column);
  return {
    preparation: apart(
      id,
      `${fills.length > 0 ? "Fill the NULLs, and check" : "Check"} that ${described} has no NULL`,
      [
        ...(needsDefault ? [`${head} ALTER COLUMN ${name(column.name)} SET DEFAULT ${column.default}`] : []),
        ...fills.filter((sql) => sql.startsWith("UPDATE")),
        `${head} ADD CONSTRAINT ${helper} CHECK (${name(column.name)} IS NOT NULL) NOT VALID`,
        `${head} VALIDATE CONSTRAINT ${helper}`,
      ],
    ),
    isEarly,
    quick: {
      ...step,
      comment: `Forbid NULL in ${described}`,
      statements: [forbid, `${head} DROP CONSTRAINT ${helper}`],
      provides: step.provides?.filter((moment) => moment !== FILLED || fills.length > 0),
    },
  };
}

/** Triggers can be held back from the fill only under a lock. */
function canFillApart(fills: readonly string[], { parent }: Column, { from, to }: Context): boolean {
  const hasHooks = [from, to].some((side) =>
    treeOf(parent, side).some((id) => side.children(id, "trigger", "rule").length > 0),
  );
  return !hasHooks && fills.every((sql) => /^(UPDATE|SET CONSTRAINTS) /.test(sql));
}

/** The default must be usable, and must not meet a constraint that the plan is about to lift. */
function canFillEarly(column: Column, context: Context): boolean {
  const isLifted = context.from.dependants(column.id).some(({ id }) => context.action(id) !== "keep");
  return !isLifted && areReady(column.dependsOn, context) && treeOf(column.parent, context.to).length === 1;
}
