import { DatabaseError } from "../database/connection.js";
import { describeDifferences } from "../diff/describe.js";
import { diffRealms } from "../diff/diff.js";
import { runScript } from "../execute/run-script.js";
import type { MigrationContent } from "../format/migration.js";
import { runWatched } from "../lint/watch.js";
import type { DetectedHazard } from "../plan/hazards.js";
import type { Realm } from "../schema/model.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { SchemaplanError } from "../util/errors.js";
import { abridged } from "../util/text.js";
import { normalize } from "./normalize.js";
import type { Transition } from "./transition.js";

const HINT =
  "Nothing was changed. Try the change in smaller steps, or write it by hand; `--no-verify` gives the plan as it is.";
const MAX_SHOWN = 20;

/** A Plan as the scripts that will run. */
export type PlanScripts = Pick<MigrationContent, "up" | "down">;

/**
 * Runs the scripts forward, which must give `to`, and then back, which must give `from`. The forward run is watched as
 * `lint` would watch it, so finding the hazards, which it returns, takes no run of its own.
 */
export async function prove(
  scripts: readonly PlanScripts[],
  { from, to }: Transition,
  context: ScratchContext,
): Promise<DetectedHazard[]> {
  const hazards: DetectedHazard[] = [];
  const [reached, restored] = await context.withState(from.loader, async (scratch) => {
    let realm = from.realm;
    for (const { up } of scripts) {
      const watched = await runWatched(scratch, up, realm, context).catch(failedOnScratch("The plan"));
      hazards.push(...watched.hazards);
      realm = watched.realm;
    }
    for (const { down } of scripts.toReversed()) {
      if (!down) return [realm];
      await runScript(scratch, down, context.dialect.name).catch(failedOnScratch("The plan's reverse"));
    }
    return [realm, await context.inspect(scratch)];
  });
  await expectSame(reached, to, "The plan does not give the desired schema. After it:", context);
  if (restored) {
    await expectSame(restored, from.realm, "The plan's reverse does not restore the schema. After it:", context);
  }
  return hazards;
}

/** Turns the scratch database's refusal of planned SQL into a failed proof. */
export function failedOnScratch(subject: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof DatabaseError)) throw error;
    throw new SchemaplanError("PROOF_FAILED", `${subject} fails on the scratch database: ${error.message}`, {
      location: error.location,
      hint: HINT,
      cause: error,
    });
  };
}

/**
 * Describes how a schema differs from the expected one, a line for each difference. It may use the scratch database.
 */
export async function differencesFrom(
  result: Realm,
  expected: Realm,
  context: ScratchContext,
  comparison = context.dialect.comparison,
): Promise<string[]> {
  const wanted = context.desiredFrom(result, expected);
  const found = await normalize(result, wanted, context);
  const changes = diffRealms(found, wanted, comparison);
  return changes.length === 0 ? [] : describeDifferences(found, wanted, changes);
}

export async function expectSame(
  result: Realm,
  expected: Realm,
  failure: string,
  context: ScratchContext,
): Promise<void> {
  const lines = await differencesFrom(result, expected, context);
  if (lines.length === 0) return;
  throw new SchemaplanError("PROOF_FAILED", [failure, ...abridged(lines, MAX_SHOWN)].join("\n  "), { hint: HINT });
}
