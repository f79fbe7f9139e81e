import { Option } from "commander";
import type { ApplyOptions, ApplyResult } from "../../commands/apply.js";
import { groupBy } from "../../util/collections.js";
import { counted } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import {
  countArgument,
  fleetFlags,
  type Limited,
  limited,
  limitFlag,
  repeatable,
  runFlags,
  targetFlags,
} from "../flags.js";
import { fleetExitCode, keepingSummary } from "../fleet.js";
import { type Verbose, withProgress } from "../progress.js";
import { printRuns } from "../runs.js";
import { print, table } from "../terminal.js";

const ORDERS = ["linear", "linear-skip", "non-linear"];

export const applyCommand: CliCommand<ApplyOptions & Verbose & Limited, ApplyResult> = {
  name: "apply",
  aliases: ["up"],
  summary: "run the pending migrations",
  arguments: [countArgument("run no more than this many")],
  options: [
    ...targetFlags,
    limitFlag,
    new Option("--to-version <version>", "stop after this version"),
    new Option("--baseline <version>", "on a database with no history, count all up to this version as applied"),
    new Option("--allow-dirty", "on a database with no history, run everything though it has tables"),
    new Option("--allow-unknown", "go on though the database has migrations that the directory lacks"),
    repeatable("--accept-edited <version>", "record an applied migration's edit, running nothing of it; repeatable"),
    new Option("--exec-order <order>", "refuse (default), leave out or run a migration merged late").choices(ORDERS),
    ...runFlags,
    ...fleetFlags,
    new Option("--keep-going", "in a fleet, go on to the other databases after a failure"),
  ],
  examples: {
    "apply --url sqlite://app.db": "Run all that is pending",
    "apply --env production --dry-run": "See the SQL first",
    "apply --baseline 20260101120000": "Start on a database that already has the first migrations' tables",
  },
  async run(options) {
    const { apply } = await import("../../commands/apply.js");
    return keepingSummary(withProgress(limited(options), apply));
  },
  print({ applied, dryRun, databases }) {
    if (databases.length < 2 || dryRun) return printRuns(applied, dryRun, "apply");
    const runs = groupBy(applied, ({ database }) => database);
    const rows = databases.map(({ database, outcome }) => [database, outcome, String(runs.get(database)?.length ?? 0)]);
    const tally = [...groupBy(databases, ({ outcome }) => outcome)].map(
      ([outcome, { length }]) => `${length} ${outcome}`,
    );
    print(
      `${table([["Database", "Outcome", "Applied"], ...rows])}\n\n${counted(databases.length, "database")}: ${tally.join(", ")}.`,
    );
  },
  exitCode: fleetExitCode,
};
