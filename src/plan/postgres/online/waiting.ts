import type { Step } from "../../step.js";
import type { Context } from "../context.js";
import { type Form, isOlder } from "./form.js";
import { createdBy, droppedBy, INDEXED, type Indexed, isUnique } from "./indexes.js";

/** The moments that a step brings about, as `orderSteps` reads its edges. */
export function givenBy({ releases = [], removes = [], provides = [] }: Step): string[] {
  return [...marked("released", releases), ...marked("removed", removes), ...marked("provided", provides)];
}

/** The moments that it waits for. */
export function awaitedBy({ removes = [], provides = [], needs = [], softNeeds = [] }: Step): string[] {
  return [
    ...marked("released", removes),
    ...marked("removed", provides),
    ...marked("provided", [...needs, ...softNeeds]),
  ];
}

function marked(event: string, ids: readonly string[]): string[] {
  return ids.map((id) => `${event} ${id}`);
}

/** Of ordered steps, those that can move to the end: they are movable, and so is all that waits for them. */
function thoseThatCanWait(steps: readonly Step[], isMovable: (step: Step) => boolean): Set<Step> {
  const awaited = new Set<string>();
  const free = new Set<Step>();
  for (const step of steps.toReversed()) {
    if (isMovable(step) && !givenBy(step).some((moment) => awaited.has(moment))) free.add(step);
    else for (const moment of awaitedBy(step)) awaited.add(moment);
  }
  return free;
}

/** The steps that can run after the transaction, with no rule of the old schema or the new lapsing in between. */
export function waitingSteps(
  steps: readonly Step[],
  forms: ReadonlyMap<Step, Form | undefined>,
  context: Context,
): Set<Step> {
  const { from, to } = context;
  /** What must come in the transaction: a unique index whose old form goes there, or one whose parent comes there. */
  const hurried = new Set<string>();
  const isMovable = (step: Step): boolean => {
    const { source } = step;
    if (step.transaction) return false;
    const old = droppedBy(step, context);
    if (old) return isOlder(old.parent, context) && !(isUnique(old) && isFilled(old, context));
    if (step.statements.length === 0 || forms.get(step)?.preparation) return !hurried.has(source);
    if (to.find(source, "foreign key")) return !from.get(source);
    return to.find(source, ...INDEXED) !== undefined && !hurried.has(source);
  };
  // The edges that count are those of the step that will stand in the plan.
  const standing = new Map(steps.map((step) => [forms.get(step)?.quick ?? step, step]));
  const original = (step: Step): Step => standing.get(step) ?? step;
  for (;;) {
    const free = new Set(
      [...thoseThatCanWait([...standing.keys()], (step) => isMovable(original(step)))].map(original),
    );
    const stuck = steps.filter((step) => !free.has(step));
    const successors = stuck.flatMap((step) => {
      const old = droppedBy(step, context);
      if (old?.kind === "primary key") return to.children(old.parent, "primary key");
      return old && isUnique(old) ? (to.get(old.id) ?? []) : [];
    });
    const partitions = stuck.flatMap((step) => {
      const created = createdBy(step, context);
      return created
        ? to.dependants(created.id).filter((one) => to.find(one.id, ...INDEXED)?.partitionOf === created.id)
        : [];
    });
    const count = hurried.size;
    for (const { id } of [...successors, ...partitions]) hurried.add(id);
    if (hurried.size === count) return free;
  }
}

/** Whether the plan fills the NULLs of a column in it, which makes duplicates. */
function isFilled({ dependsOn }: Indexed, { from, to }: Context): boolean {
  return dependsOn.some((id) => {
    const column = to.find(id, "column");
    return from.find(id, "column")?.nullable && column && !column.nullable && column.default !== undefined;
  });
}
