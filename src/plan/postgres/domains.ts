import type { ObjectId } from "../../schema/model.js";
import type { Domain, DomainCheck } from "../../schema/postgres.js";
import { objectName, targetOf } from "../../sql/postgres/names.js";
import { quote } from "../../sql/postgres/quote.js";
import { words } from "../../sql/quote.js";
import { creating, type Step } from "../step.js";
import { barrier, ROWS_READY } from "./barriers.js";
import { commentChange } from "./comments.js";
import { type Context, isDropped, type PostgresRule, type Side, step, stepIfAny } from "./context.js";
import { dependsOnAny, isStored } from "./dependencies.js";
import { haveSameType } from "./resolved-type.js";
import { dropType } from "./types.js";

export const domainRule: PostgresRule<Domain> = {
  create(object, context) {
    const { to } = context;
    // A default or check that uses a relation, or the domain itself, may close a cycle, so it is added later.
    const mustWait = (ids: readonly ObjectId[]): boolean =>
      dependsOnAny(to, ids, ({ id, kind }) => id === object.id || kind === "table" || kind === "view");
    const checks = to.children(object.id, "domain check");
    const declared = checks.filter((check) => !check.notValid && !mustWait(check.dependsOn));
    const defaultWaits = mustWait(usedByDefault(object, to));
    const head = words(
      `CREATE DOMAIN ${objectName(object)} AS ${object.type}`,
      object.collation && `COLLATE ${object.collation}`,
      object.default !== undefined && !defaultWaits && `DEFAULT ${object.default}`,
      !object.nullable && "NOT NULL",
    );
    const body = {
      comment: `Create ${to.describe(object)}`,
      statements: [[head, ...declared.map(domainCheckClause)].join("\n  ")],
    };
    return [
      creating(defaultWaits ? { ...object, dependsOn: structuralDependencies(object, to) } : object, body, declared),
      ...(defaultWaits ? [setDefault(object, context)] : []),
      ...checks.flatMap((check) => finishCheck(check, declared.includes(check) ? "declared" : "missing", context)),
    ];
  },

  drop(object, context) {
    const { from } = context;
    const isUsedByColumns = isStored(object.id, from);
    // A default or check is dropped first if it closes a cycle, or would hold up another drop while columns still use
    // the domain.
    const mustDropFirst = (ids: readonly ObjectId[]): boolean =>
      (isUsedByColumns && ids.some((id) => isDropped(id, context))) ||
      dependsOnAny(from, ids, ({ id }) => id === object.id);
    const checks = from.children(object.id, "domain check");
    const early = checks.filter((check) => mustDropFirst(check.dependsOn));
    const dropsDefault = mustDropFirst(usedByDefault(object, from));
    const uses = [
      ...(dropsDefault ? structuralDependencies(object, from) : object.dependsOn),
      ...checks.flatMap((check) => (early.includes(check) ? [] : check.dependsOn)),
    ];
    return [...dropDefaultAndChecks(object, dropsDefault, early, context), ...dropType(object, context, uses)];
  },

  survivesDropOf: (before, _after, dependency, { from }) => usedByDefault(before, from).includes(dependency.id),

  mustRebuild(before, after, context) {
    if (!haveSameType(before, after, context) || before.collation !== after.collation) return true;
    // Existing NULLs are filled by converting the columns, which only a rebuild does.
    const fills =
      before.nullable && !after.nullable && after.default !== undefined && isStored(before.id, context.from);
    return fills || (tightens(before, after, context) && isNested(before.id, context.from));
  },

  requiresDropOf: (before, after, dependant, context) =>
    dependant.kind === "materialized view" && tightens(before, after, context),

  alter(before, after, context) {
    const { from, to } = context;
    const resets = before.default !== after.default || usedByDefault(before, from).some((id) => isDropped(id, context));
    const dropsDefault =
      resets && before.default !== undefined && (after.default === undefined || usedByDefault(before, from).length > 0);
    const dropped = from.children(before.id, "domain check").filter((check) => !isKept(check, context));
    const nullability = `ALTER DOMAIN ${objectName(after)} ${after.nullable ? "DROP" : "SET"} NOT NULL`;
    return [
      ...dropDefaultAndChecks(before, dropsDefault, dropped, context),
      ...(resets && after.default !== undefined ? [setDefault(after, context)] : []),
      ...stepIfAny(
        after,
        `Change the nullability of ${to.describe(after)}`,
        [before.nullable !== after.nullable && nullability],
        {
          provides: [after.id],
          softNeeds: [barrier("columns moved off", after.id)],
        },
      ),
      ...to.children(after.id, "domain check").flatMap((check) => {
        const earlier = isKept(check, context) ? from.find(check.id, "domain check") : undefined;
        return finishCheck(check, earlier ?? "missing", context);
      }),
    ];
  },
};

function setDefault(domain: Domain, { to }: Context): Step {
  const statement = `ALTER DOMAIN ${objectName(domain)} SET DEFAULT ${domain.default}`;
  return step(domain, `Set the default of ${to.describe(domain)}`, [statement], {
    needs: [domain.id, ...domain.dependsOn],
    provides: [barrier("default", domain.id)],
  });
}

/**
 * Adds, validates or comments on a check. `state` is "missing" if it does not exist yet, "declared" if `CREATE DOMAIN`
 * made it, and otherwise the existing check.
 */
function finishCheck(check: DomainCheck, state: "missing" | "declared" | DomainCheck, { to }: Context): Step[] {
  const head = `ALTER ${targetOf(to.get(check.parent) ?? check)}`;
  const before = typeof state === "string" ? undefined : state;
  const statements = [
    state === "missing" && `${head} ADD ${domainCheckClause(check)}`,
    before?.notValid && !check.notValid && `${head} VALIDATE CONSTRAINT ${quote(check.name)}`,
    ...commentChange(targetOf(check), before?.comment, check.comment),
  ];
  const needs = [check.parent, ...check.dependsOn];
  // A NOT VALID check exempts only existing rows, so it should wait until all rows are in place.
  const softNeeds = check.notValid
    ? [
        ROWS_READY,
        ...to
          .dependants(check.parent)
          .map(({ id }) => id)
          .filter((id) => id.startsWith("column:")),
      ]
    : [barrier("columns moved off", check.parent)];
  return stepIfAny(check, `${state === "missing" ? "Add" : "Change"} ${to.describe(check)}`, statements, {
    needs,
    softNeeds,
  });
}

/** Drops these checks and, if asked, the default, so that the functions that they call can be dropped. */
function dropDefaultAndChecks(
  domain: Domain,
  dropsDefault: boolean,
  checks: readonly DomainCheck[],
  context: Context,
): Step[] {
  const head = `ALTER DOMAIN ${objectName(domain)}`;
  const statements = [
    dropsDefault && `${head} DROP DEFAULT`,
    ...checks.map((one) => `${head} DROP CONSTRAINT ${quote(one.name)}`),
  ];
  const used = [
    ...(dropsDefault ? usedByDefault(domain, context.from) : []),
    ...checks.flatMap((one) => one.dependsOn),
  ];
  const what = [dropsDefault && "the default", checks.length > 0 && "checks"].filter(Boolean).join(" and ");
  return stepIfAny(domain, `Drop ${what} of ${context.from.describe(domain)}`, statements, {
    releases: [domain.id, ...used],
    provides: isDropped(domain.id, context) ? [] : [domain.id],
  });
}

const domainCheckClause = (check: DomainCheck): string =>
  words(`CONSTRAINT ${quote(check.name)} CHECK (${check.expression})`, check.notValid && "NOT VALID");

/** Whether a check stays through the plan, with no change other than being validated. */
function isKept(check: DomainCheck, context: Context): boolean {
  const [before, after] = [context.from.find(check.id, "domain check"), context.to.find(check.id, "domain check")];
  if (!before || !after || isDropped(check.parent, context) || before.dependsOn.some((id) => isDropped(id, context)))
    return false;
  return before.expression === after.expression && (before.notValid || !after.notValid);
}

/** Whether the change makes the server check the stored values. */
function tightens(before: Domain, after: Domain, context: Context): boolean {
  const validates = (check: DomainCheck): boolean =>
    !check.notValid && (!isKept(check, context) || context.changedFields(check.id).includes("notValid"));
  return (before.nullable && !after.nullable) || context.to.children(after.id, "domain check").some(validates);
}

/** Whether values of the domain are stored inside arrays or other types, where the server refuses to check them. */
function isNested(id: ObjectId, side: Side): boolean {
  return side.dependants(id).some((user) => {
    if (user.kind === "column") return user.userType === id && user.type.endsWith("[]");
    if (user.kind === "domain" && !user.type.endsWith("[]")) return isNested(user.id, side);
    return isStored(user.id, side);
  });
}

/** Returns what the domain's default expression uses. */
function usedByDefault(domain: Domain, side: Side): ObjectId[] {
  return domain.dependsOn.filter((id) => id !== domain.userType && !side.find(id, "schema", "collation"));
}

/** Returns the domain's base type, collation and schema: its dependencies without those of its default. */
function structuralDependencies(domain: Domain, side: Side): ObjectId[] {
  const used = usedByDefault(domain, side);
  return domain.dependsOn.filter((id) => !used.includes(id));
}
