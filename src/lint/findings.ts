import type { Project } from "../config/project.js";
import type { Script } from "../format/migration.js";
import type { DetectedHazard } from "../plan/hazards.js";
import { CHECKS } from "../plan/hazards.js";
import type { Hazard } from "../plan/plan.js";
import { SchemaplanError } from "../util/errors.js";

/** A hazard at its place in a file. */
export interface Finding extends Hazard {
  readonly file: string;
  readonly line: number;
  /** An error makes `lint` exit 1. */
  readonly level: "error" | "warning";
  /** The safe alternative. */
  readonly advice: string;
  /** How many rows of the live database stand in the statement's way, where they were counted. */
  readonly rows?: number;
}

/** The hazards that neither the settings nor the script itself have turned off. */
export function reportedHazards(hazards: readonly DetectedHazard[], script: Script, levelOf: Levels): DetectedHazard[] {
  return hazards.filter((hazard) => levelOf(hazard.code) !== "off" && !isSilenced(hazard, script));
}

export function toFinding(hazard: DetectedHazard, levelOf: Levels, rows?: number): Finding {
  const { statement, code, message, dataLoss, mayBeFixedByScript } = hazard;
  const isSureToFail = Boolean(rows) && !mayBeFixedByScript && code !== "MY101";
  return {
    file: statement.file,
    line: statement.line,
    code,
    level: isSureToFail || levelOf(code) === "error" ? "error" : "warning",
    message,
    advice: CHECKS.get(code)?.advice ?? "",
    dataLoss,
    ...(rows !== undefined && { rows }),
  };
}

export type Levels = (code: string) => "error" | "warning" | "off";

const ERRORS = new Set(["destructive", "reversible"]);
const NOLINT = /^(?:--|#|\/\*)\s*atlas:nolint\b(.*?)(?:\*\/)?$/s;

/** The level of each code: that which the setting `lint` gives the code, or else its group, or else `all`. */
export function levelsOf(project: Project): Levels {
  const levels = project.get("lint") ?? {};
  const groups = new Set([...CHECKS.values()].map(({ group }) => group));
  const unknown = Object.keys(levels).find((name) => name !== "all" && !CHECKS.has(name) && !groups.has(name));
  if (unknown !== undefined) {
    throw new SchemaplanError(
      "INVALID_CONFIG",
      `The setting lint names ${JSON.stringify(unknown)}, which is no check.`,
      { hint: `Use a code such as DS103, or one of ${["all", ...groups].join(", ")}.` },
    );
  }
  return (code) => {
    const { group = "" } = CHECKS.get(code) ?? {};
    return levels[code] ?? levels[group] ?? levels.all ?? (ERRORS.has(group) ? "error" : "warning");
  };
}

/** Whether `-- atlas:nolint` covers an hazard: above its statement, or at the head of its file. */
export function isSilenced({ code, statement }: Pick<DetectedHazard, "code" | "statement">, script: Script): boolean {
  const lists = (statement.comments ?? []).flatMap((comment) => NOLINT.exec(comment.trim())?.[1] ?? []);
  return [...lists, ...(script.nolint === undefined ? [] : [script.nolint])].some((list) => {
    const names = list.split(/[\s,]+/).filter(Boolean);
    return names.length === 0 || names.includes(code) || names.includes(CHECKS.get(code)?.group ?? "");
  });
}
