import { titleOf } from "../execute/revision.js";
import type { MigrationRun } from "../execute/run-jobs.js";
import { counted, printable } from "../util/text.js";
import { print, tell } from "./terminal.js";

/** What ran, in a line; or in a dry run the SQL that would. */
export function printRuns(runs: readonly MigrationRun[], dryRun: boolean, verb: "apply" | "undo"): void {
  const count = counted(runs.length, "migration");
  if (runs.length === 0) print(`Nothing to ${verb}.`);
  else if (!dryRun) print(`${verb === "apply" ? "Applied" : "Undid"} ${count}.`);
  else {
    const several = runs.some(({ database }) => database !== runs[0]?.database);
    for (const run of runs) {
      const heading = `${verb === "undo" ? "Undo " : ""}${run.file ?? titleOf(run)}${several ? ` on ${run.database}` : ""}`;
      print(`-- ${printable(heading)}\n${run.sql}\n`);
    }
    tell(`Would ${verb} ${count}. Nothing was written.`);
  }
}
