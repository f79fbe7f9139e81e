import type { ObjectId } from "../../schema/model.js";
import type { Domain, DomainCheck } from "../../schema/postgres.js";
import { objectName, targetOf } from "../../sql/postgres/names.js";
import { quote } from "../../sql/postgres/quote.js";
import { words } from "../../sql/quote.js";
import { creating, type Step } from "../step.js";
import { barrier, ROWS_READY } from "./barriers.js";
import { commentChange } from "./comments.js";
import { type Context, isDropped, type PostgresRule, type Side, step, stepIfAny } from "./context.js";
import { haveSameType } from "./conversions.js";
import { dependsOnAny, isStored } from "./dependencies.js";
import { dropType } from "./types.js";

export const domainRule: PostgresRule<Domain> = {
  create(object, context) {
    const { to } = context;
    const waits = (ids: readonly ObjectId[]): boolean =>
      dependsOnAny(to, ids, ({ id, kind }) => id === object.id || kind === "table" || kind === "view");
    const checks = to.children(object.id, "domain check");
    const declared = checks.filter((check) => !check.notValid && !waits(check.dependsOn));
    const defaultWaits = waits(usedByDefault(object, to));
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
    const staysAWhile = isStored(object.id, from);
    const holds = (ids: readonly ObjectId[]): boolean =>
      (staysAWhile && ids.some((id) => isDropped(id, context))) ||
      dependsOnAny(from, ids, ({ id }) => id === object.id);
    const checks = from.children(object.id, "domain check");
    const early = checks.filter((check) => holds(check.dependsOn));
    const dropsDefault = holds(usedByDefault(object, from));
    const held = [
      ...(dropsDefault ? structuralDependencies(object, from) : object.dependsOn),
      ...checks.flatMap((check) => (early.includes(check) ? [] : check.dependsOn)),
    ];
    return [...dropDefaultAndChecks(object, dropsDefault, early, context), ...dropType(object, context, held)];
  },

  survivesDropOf: (before, _after, dependency, { from }) => usedByDefault(before, from).includes(dependency.id),

  mustRebuild(before, after, context) {
    if (!haveSameType(before, after, context) || before.collation !== after.collation) return true;
    // Converting its columns is what fills their NULLs.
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
          softNeeds: [barrier("left", after.id)],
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

function finishCheck(check: DomainCheck, state: "missing" | "declared" | DomainCheck, { to }: Context): Step[] {
  const head = `ALTER ${targetOf(to.get(check.parent) ?? check)}`;
  const before = typeof state === "string" ? undefined : state;
  const statements = [
    state === "missing" && `${head} ADD ${domainCheckClause(check)}`,
    before?.notValid && !check.notValid && `${head} VALIDATE CONSTRAINT ${quote(check.name)}`,
    ...commentChange(targetOf(check), before?.comment, check.comment),
  ];
  const needs = [check.parent, ...check.dependsOn];
  // Rows that it is not meant to hold for must be in place first.
  const softNeeds = check.notValid
    ? [
        ROWS_READY,
        ...to
          .dependants(check.parent)
          .map(({ id }) => id)
          .filter((id) => id.startsWith("column:")),
      ]
    : [barrier("left", check.parent)];
  return stepIfAny(check, `${state === "missing" ? "Add" : "Change"} ${to.describe(check)}`, statements, {
    needs,
    softNeeds,
  });
}

/** Lets go of the default and of these checks, and so of the functions that they call. */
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
  return stepIfAny(domain, `Loosen ${context.from.describe(domain)}`, statements, {
    releases: [domain.id, ...used],
    provides: isDropped(domain.id, context) ? [] : [domain.id],
  });
}

const domainCheckClause = (check: DomainCheck): string =>
  words(`CONSTRAINT ${quote(check.name)} CHECK (${check.expression})`, check.notValid && "NOT VALID");

/** Whether the check on the other side is this one still, at most validated. */
function isKept(check: DomainCheck, context: Context): boolean {
  const [before, after] = [context.from.find(check.id, "domain check"), context.to.find(check.id, "domain check")];
  if (!before || !after || isDropped(check.parent, context) || before.dependsOn.some((id) => isDropped(id, context)))
    return false;
  return before.expression === after.expression && (before.notValid || !after.notValid);
}

/** Whether the server will check the stored values. */
function tightens(before: Domain, after: Domain, context: Context): boolean {
  const validates = (check: DomainCheck): boolean =>
    !check.notValid && (!isKept(check, context) || context.changedFields(check.id).includes("notValid"));
  return (before.nullable && !after.nullable) || context.to.children(after.id, "domain check").some(validates);
}

/** The server will not check the values of a domain that lie in arrays or other types. */
function isNested(id: ObjectId, side: Side): boolean {
  return side.dependants(id).some((user) => {
    if (user.kind === "column") return user.userType === id && user.type.endsWith("[]");
    if (user.kind === "domain" && !user.type.endsWith("[]")) return isNested(user.id, side);
    return isStored(user.id, side);
  });
}

/** What its default uses, as opposed to what it is made of. */
function usedByDefault(domain: Domain, side: Side): ObjectId[] {
  return domain.dependsOn.filter((id) => id !== domain.userType && !side.find(id, "schema", "collation"));
}

function structuralDependencies(domain: Domain, side: Side): ObjectId[] {
  const used = usedByDefault(domain, side);
  return domain.dependsOn.filter((id) => !used.includes(id));
}
