import type { OnlineForms } from "../../../verify/online-forms.js";
import type { Step } from "../../step.js";
import type { Context } from "../context.js";
import {
  dropConcurrently,
  INDEX_KINDS,
  type IndexOrKey,
  indexCreatedBy,
  indexDroppedBy,
  isExistingTable,
  isUnique,
  type OnlineForm,
  onlineFormOf,
} from "./forms.js";

/** In the order in which they run. */
const STAGES = ["earlyWork", "earlyDrops", "main", "lateWork", "lateDrops", "late", "validations"] as const;
type Stage = (typeof STAGES)[number];

export const online: OnlineForms = { arrange: (steps, context) => arrange(steps, context as Context) };

/**
 * Moves the slow work out of a plan's transaction: before it where all that the work needs is there already, and
 * otherwise after it. The transaction stays whole, so that a view or a trigger that is made anew is never seen missing.
 * Slow work that can go neither way stays as it is.
 */
function arrange(ordered: readonly Step[], context: Context): Step[] {
  const steps = ordered.map((step) => withOnePrimaryKey(step, context));
  const forms = new Map(steps.map((step) => [step, onlineFormOf(step, context)]));
  const canWait = postponableSteps(steps, forms, context);
  const isPostponed = (step: Step): boolean => {
    const form = forms.get(step);
    // The index of a partitioned table is not valid until those of its partitions are there, so it comes with them.
    const table = context.from.find(indexCreatedBy(step, context)?.parent, "table");
    const isPartitioned = table?.partitionBy && isExistingTable(table.id, context);
    return Boolean((isPartitioned || (form?.preparation && !form.isEarly)) && canWait.has(step));
  };
  const tablesBuiltLate = new Set(steps.filter(isPostponed).map(({ source }) => context.to.get(source)?.parent));

  const stages = Object.fromEntries(STAGES.map((stage) => [stage, [] as Step[]])) as Record<Stage, Step[]>;
  const postponed = new Set<string>();
  for (const step of steps) {
    const form = forms.get(step);
    const old = indexDroppedBy(step, context);
    const concurrent = old && dropConcurrently(step, old, context);
    // An old index or key serves for as long as it can: until the new ones are built.
    const outlasts = old !== undefined && (concurrent !== undefined || tablesBuiltLate.has(old.parent));
    const follows = !old && eventsAwaitedBy(form?.quick ?? step).some((one) => postponed.has(one));
    const isLate = canWait.has(step) && (isPostponed(step) || outlasts || follows);
    if (isLate) for (const given of eventsCausedBy(form?.quick ?? step)) postponed.add(given);

    const home = isLate ? stages.late : stages.main;
    if (concurrent && (isLate || (!isUnique(old) && old.partitionOf === undefined))) {
      (isLate ? stages.lateDrops : stages.earlyDrops).push(concurrent);
    } else if (form?.preparation && (form.isEarly || isLate)) {
      (form.isEarly ? stages.earlyWork : stages.lateWork).push(form.preparation);
      home.push(form.quick);
    } else if (form?.validation && (isLate || isExistingTable(context.to.get(step.source)?.parent, context))) {
      home.push(form.quick);
      stages.validations.push(form.validation);
    } else {
      home.push(step);
    }
  }

  // A key is swapped for its successor in one transaction. All else here can share a file with the slow work.
  if (!stages.late.some((step) => indexDroppedBy(step, context))) {
    stages.late = stages.late.map((step) => ({ ...step, transaction: "none" }));
  }
  return STAGES.flatMap((stage) => stages[stage]);
}

/** In a plain plan the old primary key goes first by rank alone, which does not hold across stages. */
function withOnePrimaryKey(step: Step, context: Context): Step {
  const [old, created] = [indexDroppedBy(step, context), indexCreatedBy(step, context)];
  const key = old ?? created;
  if (key?.kind !== "primary key") return step;
  const edge = old ? "removes" : "provides";
  return { ...step, [edge]: [...(step[edge] ?? []), `primary key of ${key.parent}`] };
}

/** The steps that can run after the transaction, with no rule of the old schema or the new lapsing in between. */
function postponableSteps(
  steps: readonly Step[],
  forms: ReadonlyMap<Step, OnlineForm | undefined>,
  context: Context,
): Set<Step> {
  const { from, to } = context;
  /** What must come in the transaction: a unique index whose old form goes there, or one whose parent comes there. */
  const hurried = new Set<string>();
  const isMovable = (step: Step): boolean => {
    const { source } = step;
    if (step.transaction) return false;
    const old = indexDroppedBy(step, context);
    if (old) return isExistingTable(old.parent, context) && !(isUnique(old) && coversFilledColumn(old, context));
    if (step.statements.length === 0 || forms.get(step)?.preparation) return !hurried.has(source);
    if (to.find(source, "foreign key")) return !from.get(source);
    return to.find(source, ...INDEX_KINDS) !== undefined && !hurried.has(source);
  };
  // The edges that count are those of the step that will stand in the plan.
  const standing = new Map(steps.map((step) => [forms.get(step)?.quick ?? step, step]));
  const original = (step: Step): Step => standing.get(step) ?? step;
  for (;;) {
    const free = new Set([...movableToEnd([...standing.keys()], (step) => isMovable(original(step)))].map(original));
    const stuck = steps.filter((step) => !free.has(step));
    const successors = stuck.flatMap((step) => {
      const old = indexDroppedBy(step, context);
      if (old?.kind === "primary key") return to.children(old.parent, "primary key");
      return old && isUnique(old) ? (to.get(old.id) ?? []) : [];
    });
    const partitions = stuck.flatMap((step) => {
      const created = indexCreatedBy(step, context);
      return created
        ? to.dependants(created.id).filter((one) => to.find(one.id, ...INDEX_KINDS)?.partitionOf === created.id)
        : [];
    });
    const count = hurried.size;
    for (const { id } of [...successors, ...partitions]) hurried.add(id);
    if (hurried.size === count) return free;
  }
}

/** Of ordered steps, those that can move to the end: they are movable, and so is all that waits for them. */
function movableToEnd(steps: readonly Step[], isMovable: (step: Step) => boolean): Set<Step> {
  const awaited = new Set<string>();
  const free = new Set<Step>();
  for (const step of steps.toReversed()) {
    if (isMovable(step) && !eventsCausedBy(step).some((moment) => awaited.has(moment))) free.add(step);
    else for (const moment of eventsAwaitedBy(step)) awaited.add(moment);
  }
  return free;
}

/** Whether the plan fills the NULLs of a column in it, which makes duplicates. */
function coversFilledColumn({ dependsOn }: IndexOrKey, { from, to }: Context): boolean {
  return dependsOn.some((id) => {
    const column = to.find(id, "column");
    return from.find(id, "column")?.nullable && column && !column.nullable && column.default !== undefined;
  });
}

/** The moments that a step brings about, as `orderSteps` reads its edges. */
function eventsCausedBy({ releases = [], removes = [], provides = [] }: Step): string[] {
  return [...events("released", releases), ...events("removed", removes), ...events("provided", provides)];
}

/** The moments that it waits for. */
function eventsAwaitedBy({ removes = [], provides = [], needs = [], softNeeds = [] }: Step): string[] {
  return [
    ...events("released", removes),
    ...events("removed", provides),
    ...events("provided", [...needs, ...softNeeds]),
  ];
}

function events(event: string, ids: readonly string[]): string[] {
  return ids.map((id) => `${event} ${id}`);
}
