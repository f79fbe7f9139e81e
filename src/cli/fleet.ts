import type { DatabaseOutcome } from "../commands/fleet.js";
import type { IncompleteError } from "../commands/incomplete.js";
import { SchemaplanError } from "../util/errors.js";
import { tellError } from "./report-error.js";

interface FleetResult {
  databases: DatabaseOutcome[];
}

/** One database's failure is an error. A fleet's is part of its summary. */
export async function keepingSummary<Result extends FleetResult>(run: Promise<Result>): Promise<Result> {
  try {
    return await run;
  } catch (error) {
    const result = error instanceof SchemaplanError ? (error as IncompleteError<Result | undefined>).result : undefined;
    if (!result || result.databases.length < 2) throw error;
    for (const { database, error: failure } of result.databases) {
      if (failure) tellError({ ...failure, message: `${database}: ${failure.message}` });
    }
    return result;
  }
}

export function fleetExitCode({ databases }: FleetResult): number {
  return databases.every(({ outcome }) => outcome === "ok") ? 0 : 2;
}
