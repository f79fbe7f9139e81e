import { Option } from "commander";
import type { ImportOptions, ImportResult } from "../../commands/import.js";
import { counted } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { dialectFlag, dirFlags } from "../flags.js";
import { print } from "../terminal.js";

export const importCommand: CliCommand<ImportOptions, ImportResult> = {
  name: "import",
  summary: "copy another tool's migration directory into our format",
  options: [
    new Option("--from <path>", "the other tool's directory, which is only read (default: --dir)"),
    new Option("--to <path>", "an empty or new directory (default: --dir)"),
    ...dirFlags,
    dialectFlag,
  ],
  examples: { "import --from db/migrations --to migrations": "Convert once, then run adopt on each database" },
  run: async (options) => (await import("../../commands/import.js")).importMigrations(options),
  print: ({ format, path, files }) => print(`Wrote ${counted(files.length, "migration")} from ${format} to ${path}.`),
};
