import { builtInGrants, GRANTED_AS, type Grant, type PostgresObject, partId, pathOf } from "../../schema/postgres.js";
import { identityOf, literal, name, nameBeside, targetOf } from "../../sql/postgres/fragments.js";
import type { Step } from "../step.js";
import { type Context, type PostgresRule, step } from "./context.js";
import { CREATED } from "./moments.js";
import { initialGrants, maintenanceChanges, privilegeChanges } from "./privileges.js";

/** Gives a rule what all kinds share: comments, privileges, and a rebuild when another kind takes over the id. */
export function annotated<Own extends PostgresObject>(rule: PostgresRule<Own>): PostgresRule<Own> {
  return {
    ...rule,
    create: (object, context) => [...rule.create(object, context), ...annotate(undefined, object, context)],
    alter: (before, after, context) => [
      ...(rule.alter?.(before, after, context) ?? []),
      ...annotate(before, after, context),
    ],
    mustRebuild: (before, after, context) =>
      before.kind !== after.kind || Boolean(rule.mustRebuild?.(before, after, context)),
    survivesDropOf: (before, after, ...more) =>
      before.kind === after.kind && Boolean(rule.survivesDropOf?.(before, after, ...more)),
  };
}

export function commentChange(target: string, before: string | undefined, after: string | undefined): string[] {
  return before === after ? [] : [`COMMENT ON ${target} IS ${after ? literal(after) : "NULL"}`];
}

/** The comments on an object and on what it holds without an id, by their targets. */
function commentsOf(object: PostgresObject | undefined): Map<string, string | undefined> {
  const comments = new Map<string, string | undefined>();
  if (!object) return comments;
  if (object.comment !== undefined) comments.set(targetOf(object), object.comment);
  if ("indexComment" in object) comments.set(`INDEX ${nameBeside(object.parent, object.name)}`, object.indexComment);
  const isView = object.kind === "view" || object.kind === "materialized view";
  for (const column of isView ? object.columns : object.kind === "composite type" ? object.attributes : []) {
    comments.set(`COLUMN ${identityOf(object)}.${name(column.name)}`, column.comment);
  }
  return comments;
}

function commentChanges(before: PostgresObject | undefined, after: PostgresObject): string[] {
  const [had, has] = [commentsOf(before), commentsOf(after)];
  if (before && !has.has(targetOf(after)) && before.comment !== undefined) {
    has.set(targetOf(after), after.kind === "extension" ? after.stock?.comment : undefined);
  }
  for (const target of had.keys()) if (target.startsWith("INDEX") && !has.has(target)) has.set(target, undefined);
  return [...has].flatMap(([target, comment]) => commentChange(target, had.get(target), comment));
}

function privilegeStep(before: PostgresObject | undefined, after: PostgresObject, context: Context): Step[] {
  const [on, word] = GRANTED_AS[after.kind] ?? [];
  if (on === undefined) return [];
  const grantsOf = (object: PostgresObject): readonly Grant[] =>
    ("grants" in object && object.grants) || builtInGrants(on);
  const columnOf = ({ column }: Grant): string[] =>
    column === undefined || after.kind !== "table" ? [] : [partId("column", after.id, column)];
  const isIdentity = after.kind === "identity sequence";
  const had = before
    ? grantsOf(before).filter((grant) => context.action(columnOf(grant)[0]) !== "drop")
    : initialGrants(on, isIdentity ? pathOf(after.parent).at(-3) : after.schema, context);
  const own = after.kind === "aggregate" ? `${name(after.schema, after.name)}(${after.signature})` : identityOf(after);
  const target = isIdentity ? targetOf(after) : `${word} ${own}`;
  const statements = [
    ...privilegeChanges(on, target, had, grantsOf(after)),
    ...(on === "TABLES" ? maintenanceChanges(target, had, grantsOf(after), context) : []),
  ];
  const needs = [after.id, ...[...had, ...grantsOf(after)].flatMap(columnOf)];
  return [
    step(after, `Set the privileges on ${context.to.describe(after)}`, statements, { needs, provides: [CREATED] }),
  ];
}

function annotate(before: PostgresObject | undefined, after: PostgresObject, context: Context): Step[] {
  const comments = commentChanges(before, after);
  const needs = [after.id];
  return [
    ...(comments.length > 0 ? [step(after, `Comment on ${context.to.describe(after)}`, comments, { needs })] : []),
    ...privilegeStep(before, after, context),
  ];
}
