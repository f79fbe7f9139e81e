import type { OnlineForms } from "../../../verify/online-forms.js";
import type { Step } from "../../step.js";
import type { Context } from "../context.js";
import { moment } from "../moments.js";
import { forbiddingNull, validatingLater } from "./constraints.js";
import { type Form, isOlder } from "./form.js";
import { building, createdBy, droppedBy, droppingConcurrently, isUnique } from "./indexes.js";
import { awaitedBy, givenBy, waitingSteps } from "./waiting.js";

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
  const forms = new Map(steps.map((step) => [step, formOf(step, context)]));
  const canWait = waitingSteps(steps, forms, context);
  const isPostponed = (step: Step): boolean => {
    const form = forms.get(step);
    // The index of a partitioned table is not valid until those of its partitions are there, so it comes with them.
    const table = context.from.find(createdBy(step, context)?.parent, "table");
    const isPartitioned = table?.partitionBy && isOlder(table.id, context);
    return Boolean((isPartitioned || (form?.preparation && !form.isEarly)) && canWait.has(step));
  };
  const tablesBuiltLate = new Set(steps.filter(isPostponed).map(({ source }) => context.to.get(source)?.parent));

  const stages = Object.fromEntries(STAGES.map((stage) => [stage, [] as Step[]])) as Record<Stage, Step[]>;
  const postponed = new Set<string>();
  for (const step of steps) {
    const form = forms.get(step);
    const old = droppedBy(step, context);
    const concurrent = old && droppingConcurrently(step, old, context);
    // An old index or key serves for as long as it can: until the new ones are built.
    const outlasts = old !== undefined && (concurrent !== undefined || tablesBuiltLate.has(old.parent));
    const follows = !old && awaitedBy(form?.quick ?? step).some((one) => postponed.has(one));
    const isLate = canWait.has(step) && (isPostponed(step) || outlasts || follows);
    if (isLate) for (const given of givenBy(form?.quick ?? step)) postponed.add(given);

    const home = isLate ? stages.late : stages.main;
    if (concurrent && (isLate || (!isUnique(old) && old.partitionOf === undefined))) {
      (isLate ? stages.lateDrops : stages.earlyDrops).push(concurrent);
    } else if (form?.preparation && (form.isEarly || isLate)) {
      (form.isEarly ? stages.earlyWork : stages.lateWork).push(form.preparation);
      home.push(form.quick);
    } else if (form?.validation && (isLate || isOlder(context.to.get(step.source)?.parent, context))) {
      home.push(form.quick);
      stages.validations.push(form.validation);
    } else {
      home.push(step);
    }
  }

  // A key is swapped for its successor in one transaction. All else here can share a file with the slow work.
  if (!stages.late.some((step) => droppedBy(step, context))) {
    stages.late = stages.late.map((step) => ({ ...step, transaction: "none" }));
  }
  return STAGES.flatMap((stage) => stages[stage]);
}

/** In a plain plan the old primary key goes first by rank alone, which does not hold across stages. */
function withOnePrimaryKey(step: Step, context: Context): Step {
  const [old, created] = [droppedBy(step, context), createdBy(step, context)];
  const key = old ?? created;
  if (key?.kind !== "primary key") return step;
  const edge = old ? "removes" : "provides";
  return { ...step, [edge]: [...(step[edge] ?? []), `primary key of ${key.parent}`] };
}

function formOf(step: Step, context: Context): Form | undefined {
  const object = context.to.get(step.source);
  if (!object || step.removes?.includes(object.id)) return undefined;
  if (object.kind === "check" || object.kind === "foreign key") return validatingLater(step, object, context);
  if (object.kind === "column") {
    return step.provides?.includes(moment("not null", object.id)) ? forbiddingNull(step, object, context) : undefined;
  }
  const created = createdBy(step, context);
  return created && building(step, created, context);
}
