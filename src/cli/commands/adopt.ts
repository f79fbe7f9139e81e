import { Option } from "commander";
import type { AdoptOptions, AdoptResult } from "../../commands/adopt.js";
import { counted, printable } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { fleetFlags, lockFlag, targetFlags } from "../flags.js";
import { fleetExitCode, keepingSummary } from "../fleet.js";
import { withProgress } from "../progress.js";
import { print } from "../terminal.js";

export const adoptCommand: CliCommand<AdoptOptions, AdoptResult> = {
  name: "adopt",
  summary: "take over a database's history from another migration tool",
  options: [
    ...targetFlags,
    new Option("--allow-unknown", "pass over applied migrations that the directory lacks"),
    new Option("--dry-run", "print what would be recorded, and write nothing"),
    lockFlag,
    ...fleetFlags,
  ],
  examples: {
    "adopt --dir db/migrations": "Once for each database, before the first apply",
    "adopt --foreign-table ops.versions": "Where the other tool's table has a name of your own",
  },
  run: async (options) => keepingSummary(withProgress(options, (await import("../../commands/adopt.js")).adopt)),
  print({ adopted, dryRun }) {
    const lines = adopted.map(({ database, tool, table, versions, pending }) => {
      const what = `${counted(versions.length, "migration")} from ${tool} (${table}) on ${database}`;
      return printable(`${dryRun ? "Would adopt" : "Adopted"} ${what}; ${pending} pending.`);
    });
    print(lines.join("\n") || "Nothing to adopt.");
  },
  exitCode: fleetExitCode,
};
