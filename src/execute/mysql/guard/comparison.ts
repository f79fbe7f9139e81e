import type { Conflict, PlacedExpectation } from "../../guard.js";
import type { ScriptEdit } from "../../script-edits.js";
import type { LiveCatalog } from "./live-catalog.js";
import type { PlannedScript } from "./planned-script.js";

/** One comparison of a script with a live database: its two sides, and the findings that each check adds to. */
export interface Comparison {
  readonly script: PlannedScript;
  readonly live: LiveCatalog;
  readonly isPlannedFromLive?: boolean;
  readonly conflicts: Conflict[];
  readonly edits: ScriptEdit[];
  readonly warnings: string[];
}

/** Returns the names that an expectation lists under a label. */
export function namesUnder({ facts }: PlacedExpectation, label: string): string[] {
  return facts[label]?.map(({ name }) => name) ?? [];
}

/** Compares the names of columns, indexes and routines, in which case never matters. */
export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a?.toLowerCase() === b?.toLowerCase();
}

export function describe(kind: string, ...path: readonly string[]): string {
  return `${kind} ${path.map((name) => JSON.stringify(name)).join(".")}`;
}
