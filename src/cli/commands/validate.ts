import { Option } from "commander";
import type { ValidateOptions, ValidateResult } from "../../commands/validate.js";
import { describeProblem, remedies } from "../../format/sum.js";
import { counted } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { dirFlags, scratchFlags } from "../flags.js";
import { print } from "../terminal.js";

export const validateCommand: CliCommand<ValidateOptions, ValidateResult> = {
  name: "validate",
  summary: "check the migration directory against its sum",
  options: [
    ...dirFlags,
    new Option("--staged", "check git's index, and not the work tree"),
    new Option("--replay", "also run every migration on a scratch database"),
    ...scratchFlags,
  ],
  examples: {
    "validate --staged": "In a pre-commit hook",
    "validate --replay --dialect postgres": "In CI: also see that the files run from nothing",
  },
  run: async (options) => (await import("../../commands/validate.js")).validate(options),
  print({ valid, files, summed, problems }, { staged, replay }) {
    if (valid) {
      const count = counted(files, "file");
      const verdict = summed
        ? `The sum holds for ${count}.`
        : `Read ${count}. There is no sum; \`schemaplan hash\` makes one.`;
      print(`${verdict}${replay ? " The migrations run." : ""}`);
    } else {
      const note = staged ? ["This is about what is staged: `git add` the files and the sum together."] : [];
      print([...problems.map(describeProblem), remedies(problems), ...note].join("\n"));
    }
  },
  exitCode: ({ valid }) => (valid ? 0 : 1),
};
