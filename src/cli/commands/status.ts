import type { MigrationStatus, StatusOptions, StatusResult } from "../../commands/status.js";
import { titleOf } from "../../execute/revision.js";
import { groupBy } from "../../util/collections.js";
import { printable } from "../../util/text.js";
import type { CliCommand } from "../command.js";
import { fleetFlags, targetFlags } from "../flags.js";
import { fleetExitCode, keepingSummary } from "../fleet.js";
import { elapsed, withProgress } from "../progress.js";
import { redact } from "../report-error.js";
import { print, styled, table } from "../terminal.js";

export const statusCommand: CliCommand<StatusOptions, StatusResult> = {
  name: "status",
  summary: "show which migrations a database has",
  options: [...targetFlags, ...fleetFlags],
  examples: {
    "status --url sqlite://app.db": "List each migration and its state",
    "status --env production --json": "The same for a script",
  },
  async run(options) {
    const { status } = await import("../../commands/status.js");
    return keepingSummary(withProgress(options, status));
  },
  print({ migrations, databases }) {
    if (databases.length === 1) {
      const heading = ["Version", "Description", "State", "Started (UTC)", "Took"];
      const list = migrations.length > 0 ? [table([heading, ...migrations.map(row)])] : [];
      const version = `At version ${databases[0]?.current ?? 0}: ${tally(migrations)}.`;
      return print([...list, ...migrations.flatMap(failure), version].join("\n\n"));
    }
    const lists = groupBy(migrations, ({ database }) => database);
    const rows = databases.map(({ database, outcome, current = "0" }) =>
      outcome === "ok" ? [database, current, tally(lists.get(database) ?? [])] : [database, "", "could not be read"],
    );
    print(table([["Database", "Version", "Migrations"], ...rows]));
  },
  exitCode: fleetExitCode,
};

function row({ version, description, state, direction, done, total, startedAt, duration }: MigrationStatus): string[] {
  const stopped = state === "failed" || state === "ongoing" || direction === "down";
  const progress = stopped ? ` (${done} of ${total} ${direction === "down" ? "undone" : "done"})` : "";
  const started = startedAt?.slice(0, 19).replace("T", " ") ?? "";
  return [version, description, state + progress, started, duration === undefined ? "" : elapsed(duration)];
}

function failure(migration: MigrationStatus): string[] {
  const { error, errorStatement, state, direction } = migration;
  if (error === undefined) return [];
  const what = direction === "down" || (state !== "failed" && state !== "unknown") ? "Undoing " : "";
  const statement = errorStatement ? `\n  | ${printable(errorStatement.replace(/\s+/g, " ").slice(0, 200))}` : "";
  return [
    redact(`${styled("red", `${what}${printable(titleOf(migration))} failed:`)} ${printable(error)}${statement}`),
  ];
}

function tally(migrations: readonly MigrationStatus[]): string {
  const counts = [...groupBy(migrations, ({ state }) => state)].map(([state, { length }]) => `${length} ${state}`);
  return counts.join(", ") || "no migrations";
}
