import type { Argument, Option } from "commander";
import type { CommonOptions } from "../config/options.js";

/** A command of the CLI: a thin layer over one library function. */
export interface CliCommand<Options extends CommonOptions = CommonOptions, Result = unknown> {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly summary: string;
  /** Positional arguments. Each is passed to `run` as the option of the same name. */
  readonly arguments?: readonly Argument[];
  /** Its own flags. Every command also gets --env, --config, --var and --json. */
  readonly options: readonly Option[];
  /** Command lines without the program's name, each with what it does. */
  readonly examples: Readonly<Record<string, string>>;
  /** Imports its library function only when called, so that no command loads another's modules. */
  run(options: Options): Promise<Result>;
  /** Prints the result for people. It is not called with --json. */
  print(result: Result, options: Options): void;
  /** Returns 1 if a check fails. Default: 0. */
  exitCode?(result: Result, options: Options): number;
}
