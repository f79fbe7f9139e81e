// The first stage of the pipeline: what really differs between a state and the desired schema.
import { diffRealms, type SchemaChange } from "../diff/diff.js";
import type { Step } from "../plan/step.js";
import type { Realm } from "../schema/model.js";
import type { State } from "../source/read-state.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { normalize } from "./normalize.js";

/** The steps that rename objects, the steps that undo them, and the schema once they have run. */
export interface RenameSteps {
  readonly forward: readonly Step[];
  readonly backward: readonly Step[];
  readonly realm: Realm;
}

/** The two ends of a plan. Excluded objects, and definitions that are merely printed differently, are equal in both. */
export interface Transition {
  readonly from: State;
  /** These run first, and the rest is planned from where they end. Empty when nothing is renamed. */
  readonly renameSteps: RenameSteps;
  readonly to: Realm;
}

export async function transitionBetween(from: State, desired: Realm, context: ScratchContext): Promise<Transition> {
  const to = context.desiredFrom(from.realm, desired);
  return exactTransition({ ...from, realm: await normalize(from.realm, to, context) }, to);
}

/** A transition between two schemas as they are: nothing is excluded, normalized or renamed. */
export function exactTransition(from: State, to: Realm): Transition {
  return { from, renameSteps: { forward: [], backward: [], realm: from.realm }, to };
}

/** The objects that still differ once the renames have run. */
export function schemaChangesOf({ renameSteps, to }: Transition, { dialect }: ScratchContext): readonly SchemaChange[] {
  return diffRealms(renameSteps.realm, to, dialect.comparison);
}
