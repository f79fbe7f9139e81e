import { Option } from "commander";
import type { EmbedOptions, EmbedResult } from "../../commands/embed.js";
import { counted } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { dirFlags } from "../flags.js";
import { print } from "../terminal.js";

export const embedCommand: CliCommand<EmbedOptions, EmbedResult> = {
  name: "embed",
  summary: "write the migrations out as one module, for a bundled application",
  options: [
    new Option("--out <file>", "the .ts or .js file to write (default: print the module)"),
    new Option("--check", "write nothing, and exit 1 if that file is out of date"),
    ...dirFlags,
  ],
  examples: {
    "embed --out src/migrations.ts": "Then pass its default export to apply({ migrations })",
    "embed --out src/migrations.ts --check": "In CI",
  },
  run: async (options) => (await import("../../commands/embed.js")).embed(options),
  print({ text, migrations, changed }, { out, check }) {
    if (!out) print(text);
    else if (!changed) print(`${out} is up to date.`);
    else if (check) print(`${out} is out of date. Run this again without --check.`);
    else print(`Wrote ${out} with ${counted(migrations, "migration")}.`);
  },
  exitCode: ({ changed }, { check }) => (changed && check ? 1 : 0),
};
