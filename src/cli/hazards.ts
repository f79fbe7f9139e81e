import { sep } from "node:path";
import type { LintResult } from "../commands/lint.js";
import { describeHazard } from "../format/render.js";
import type { Finding } from "../lint/findings.js";
import type { Change } from "../plan/plan.js";
import { groupBy } from "../util/collections.js";
import { counted, printable } from "../util/text.js";
import { styled } from "./terminal.js";

/** Each Change in a line, with its hazards below it. */
export function describeChanges(changes: readonly Change[]): string[] {
  return changes.flatMap(({ comment, source, hazards }) => [
    ...(comment && source ? [`  ${comment}`] : []),
    ...hazards.flatMap((hazard) => [
      styled(hazard.dataLoss ? "red" : "yellow", `    ${describeHazard(hazard)}`),
      ...(hazard.advice ? [styled("dim", `      ${hazard.advice}`)] : []),
    ]),
  ]);
}

/** Each finding as `file:line`, which editors follow; then the locks of each file, and the count. */
export function lintReport({ files, findings }: LintResult): string[] {
  if (files.length === 0) return ["No migration to judge."];
  const lines = findings.flatMap((finding) => {
    const { file, line, level, code, advice } = finding;
    const label = styled(level === "error" ? "red" : "yellow", `${level} ${code}`);
    return [`${printable(file)}:${line}: ${label}: ${printable(consequenceOf(finding))}`, styled("dim", `  ${advice}`)];
  });
  const locks = files.flatMap(({ path, locks }) =>
    locks.map(({ line, table, mode }) =>
      styled("dim", printable(`${path}:${line}: note: Locks ${table} in ${mode} mode.`)),
    ),
  );
  const levels = [...groupBy(findings, ({ level }) => level)].sort().map(([level, all]) => counted(all.length, level));
  return [...lines, ...locks, `Judged ${counted(files.length, "migration")}: ${levels.join(", ") || "no findings"}.`];
}

/** A workflow command, which GitHub shows at the line in a pull request. */
export function annotation(finding: Finding): string {
  const { level, file, line, code, advice } = finding;
  const path = file.replaceAll(sep, "/").replace(/[%\r\n:,]/g, encodeURIComponent);
  const text = `${consequenceOf(finding)}\n${advice}`.replace(/[%\r\n]/g, encodeURIComponent);
  return `::${level} file=${path},line=${line},title=${code}::${text}`;
}

function consequenceOf({ message, rows }: Finding): string {
  if (rows === undefined) return `${message}.`;
  return `${message}. ${rows === 0 ? "No row is" : `${counted(rows, "row")} ${rows === 1 ? "is" : "are"}`} in the way now.`;
}
