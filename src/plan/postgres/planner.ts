import type { ObjectId, Realm } from "../../schema/model.js";
import { type PostgresObject, PUBLIC_SCHEMA } from "../../schema/postgres.js";
import { withoutCarriageReturns } from "../../sql/postgres/fragments.js";
import type { Planner } from "../rule.js";
import type { Step } from "../step.js";
import { annotated } from "./annotations.js";
import { check } from "./check.js";
import { column } from "./column.js";
import { type Context, isCreated, isDropped } from "./context.js";
import { domain } from "./domain.js";
import { hasFamily } from "./family.js";
import { foreignKey } from "./foreign-key.js";
import { hook } from "./hooks.js";
import { comesAfterAttaching, indexed } from "./indexes.js";
import { running } from "./mentions.js";
import { ATTACHED, DETACHED, FILLED, moment, namesTakenBy, PHASES, SHAPED } from "./moments.js";
import { partitionBound } from "./partition.js";
import { defined, extension, schema, statistics } from "./plain.js";
import { policy } from "./policy.js";
import { defaultPrivileges } from "./privileges.js";
import { aggregate, routine } from "./routine.js";
import { identitySequence, sequence } from "./sequence.js";
import { table } from "./table.js";
import { searchConfiguration } from "./text-search.js";
import { collation, compositeType, enumType, rangeType } from "./types.js";
import { materializedView, view } from "./view.js";

export const planner: Planner<PostgresObject> = {
  rules: {
    schema: annotated(schema),
    extension: annotated(extension),
    collation: annotated(collation),
    "foreign data wrapper": annotated(defined),
    server: annotated(defined),
    enum: annotated(enumType),
    domain: annotated(domain),
    "domain check": "part",
    "composite type": annotated(compositeType),
    "range type": annotated(rangeType),
    "text search dictionary": annotated(defined),
    "text search configuration": annotated(searchConfiguration),
    function: annotated(routine),
    procedure: annotated(routine),
    aggregate: annotated(aggregate),
    cast: annotated(defined),
    operator: annotated(defined),
    "operator family": annotated(defined),
    "operator class": annotated(defined),
    sequence: annotated(sequence),
    table: annotated(table),
    column: annotated(column),
    "identity sequence": annotated(identitySequence),
    check: annotated(check),
    "primary key": annotated(indexed),
    "unique key": annotated(indexed),
    "exclusion constraint": annotated(indexed),
    index: annotated(indexed),
    "partition bound": annotated(partitionBound),
    "foreign key": annotated(foreignKey),
    "foreign table": annotated(defined),
    view: annotated(view),
    "materialized view": annotated(materializedView),
    "statistics object": annotated(statistics),
    trigger: annotated(hook),
    rule: annotated(hook),
    policy: annotated(policy),
    publication: annotated(defined),
    "default privileges": defaultPrivileges,
    "event trigger": annotated(defined),
  },

  /** A Realm that is confined to one schema has no objects of that kind. */
  initialObjects(realm: Realm<PostgresObject>): PostgresObject[] {
    return realm.objects.some(({ kind }) => kind === "schema") ? [PUBLIC_SCHEMA] : [];
  },

  refine: (steps: readonly Step[], context: Context): Step[] => [
    ...PHASES.slice(1).map((phase, at) => ({
      source: phase,
      comment: "",
      statements: [],
      needs: PHASES.slice(at, at + 1),
      provides: [phase],
      rank: -2000,
    })),
    ...steps.map((step) => refine(step, context)),
  ],
};

/** The kinds that a child table shares with its parent, and that must match when it is attached. */
const SHAPING = new Set(["column", "check", "primary key", "unique key", "exclusion constraint", "index"]);
/** The kinds whose statements run expressions on stored rows. */
const EVALUATING = new Set(["column", "check", "exclusion constraint", "index", "domain check", "materialized view"]);

function refine(step: Step, context: Context): Step {
  const { from, to } = context;
  const { removes = [], provides = [], needs = [], softNeeds = [], settings = [] } = step;
  // Two kinds may share an id, as constraints do.
  const isDrop = removes.includes(step.source) && isDropped(step.source, context);
  const source = (isDrop ? undefined : to.get(step.source)) ?? from.get(step.source);
  const names = (ids: readonly ObjectId[], side: typeof from, applies: typeof isDropped): string[] =>
    ids.flatMap((id) => {
      const object = applies(id, context) && side.get(id);
      return object ? namesTakenBy(object) : [];
    });
  const shapes = source !== undefined && shapesFamily(step, source, context);
  const evaluates = source && (EVALUATING.has(source.kind) || hasGeneratedColumn(source, context));
  const runs = running(evaluates ? needs : [], context);
  const left = (step.releases ?? []).filter((id) => from.find(id, "domain")).map((id) => moment("left", id));
  return {
    ...step,
    statements: step.statements.map(withoutCarriageReturns),
    removes: [...removes, ...names(removes, from, isDropped)],
    provides: [...provides, ...names(provides, to, isCreated), ...left, ...(shapes ? [SHAPED] : [])],
    needs: shapes ? [...needs, DETACHED] : needs,
    softNeeds: [...softNeeds, ...runs.softNeeds],
    settings: [...settings, ...runs.settings],
  };
}

function hasGeneratedColumn(object: PostgresObject, { to }: Context): boolean {
  return object.kind === "table" && to.children(object.id, "column").some(({ generated }) => generated);
}

/** Whether a step belongs between the tables of a family leaving their parents and joining them. */
function shapesFamily(step: Step, source: PostgresObject, context: Context): boolean {
  const isCreation = source.kind === "table" && step.provides?.includes(source.id);
  if (!isCreation && !SHAPING.has(source.kind)) return false;
  const isLater =
    [...(step.needs ?? []), ...(step.softNeeds ?? [])].some((id) => id === FILLED || id === ATTACHED) ||
    comesAfterAttaching(source.id, context);
  const id = source.parent ?? source.id;
  const isTyped = [context.from, context.to].some((side) => side.find(id, "table")?.ofType);
  // What an old table lets go of before it is dropped or set aside need not wait.
  const isEarlier = isDropped(id, context) && !step.needs?.length;
  return !isLater && !isEarlier && (isTyped || hasFamily(id, context));
}
