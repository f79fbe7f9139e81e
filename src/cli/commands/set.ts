import { Argument, Option } from "commander";
import type { SetOptions, SetResult } from "../../commands/set.js";
import { printable } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { lockFlag, targetFlags } from "../flags.js";
import { withProgress } from "../progress.js";
import { print } from "../terminal.js";

export const setCommand: CliCommand<SetOptions, SetResult> = {
  name: "set",
  summary: "move the history to a version, without running anything",
  arguments: [new Argument("<version>", "the last migration that is to count as applied, or 0 for none")],
  options: [...targetFlags, new Option("--dry-run", "print what would change, and write nothing"), lockFlag],
  examples: { "set 20260101120000": "After finishing that migration by hand" },
  run: async (options) => withProgress(options, (await import("../../commands/set.js")).set),
  print({ marked, removed, dryRun }) {
    const lines = [
      ...removed.map((version) => `${dryRun ? "Would remove" : "Removed"} ${version} from the history.`),
      ...marked.map((version) => `${dryRun ? "Would mark" : "Marked"} ${version} as applied.`),
    ];
    print(lines.map(printable).join("\n") || "The history already says so.");
  },
};
