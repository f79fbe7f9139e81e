import { CHECKS, type DetectedHazard } from "../plan/hazards.js";
import type { Change, Hazard, Plan } from "../plan/plan.js";

/**
 * Adds the hazards that the proof saw to the Changes whose statements caused them, each with its advice. Those that
 * the planner predicted stay, seen or not. If a template has reworded a statement, its hazard goes to the last Change.
 */
export function annotatePlans(plans: readonly Plan[], seen: readonly DetectedHazard[]): Plan[] {
  const changes = plans.flatMap((plan): readonly Change[] => plan.changes);
  const owners = new Map(
    changes.toReversed().flatMap((change) => change.statements.map((sql) => [sql.trim(), change])),
  );
  const hazards = new Map(changes.map((change): [Change | undefined, Hazard[]] => [change, [...change.hazards]]));
  const predicted = new Set(changes.flatMap((change) => change.hazards.map(({ message }) => message)));
  for (const { statement, code, message, dataLoss } of seen) {
    if (!predicted.has(message)) {
      hazards.get(owners.get(statement.sql) ?? changes.at(-1))?.push({ code, message, dataLoss });
    }
  }
  const withAdvice = (hazard: Hazard): Hazard => ({ ...hazard, advice: CHECKS.get(hazard.code)?.advice });
  return plans.map((plan) => ({
    ...plan,
    changes: plan.changes.map((change) => ({ ...change, hazards: (hazards.get(change) ?? []).map(withAdvice) })),
  }));
}
