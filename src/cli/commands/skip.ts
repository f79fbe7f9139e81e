import { Option } from "commander";
import type { SkipOptions, SkipResult } from "../../commands/skip.js";
import { printable } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { countArgument, type Limited, limited, limitFlag, lockFlag, targetFlags } from "../flags.js";
import { withProgress } from "../progress.js";
import { print } from "../terminal.js";

export const skipCommand: CliCommand<SkipOptions & Limited, SkipResult> = {
  name: "skip",
  summary: "mark pending migrations as applied, without running them",
  arguments: [countArgument("mark no more than this many (default: all)")],
  options: [
    ...targetFlags,
    limitFlag,
    new Option("--allow-unknown", "go on though the database has migrations that the directory lacks"),
    new Option("--dry-run", "print what would be marked, and write nothing"),
    lockFlag,
  ],
  examples: { "skip 1": "After making the next migration's change by hand" },
  run: async (options) => withProgress(limited(options), (await import("../../commands/skip.js")).skip),
  print({ marked, dryRun }) {
    const lines = marked.map((version) => printable(`${dryRun ? "Would mark" : "Marked"} ${version} as applied.`));
    print(lines.join("\n") || "Nothing to skip.");
  },
};
