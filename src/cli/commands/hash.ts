import type { HashOptions, HashResult } from "../../commands/hash.js";
import { counted } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { dirFlags } from "../flags.js";
import { print } from "../terminal.js";

export const hashCommand: CliCommand<HashOptions, HashResult> = {
  name: "hash",
  summary: "rewrite the sum, to accept the directory as it is",
  options: dirFlags,
  examples: { hash: "After editing a migration that no database has applied yet" },
  run: async (options) => (await import("../../commands/hash.js")).hash(options),
  print: ({ path, files, changed }) =>
    print(changed ? `Wrote ${path} for ${counted(files, "file")}.` : `${path} is up to date.`),
};
