import type { Project } from "../config/project.js";
import type { Script } from "../format/migration.js";
import { SchemaplanError } from "../util/errors.js";
import { CHECKS } from "./checks.js";
import type { Alarm } from "./outcome.js";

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

/** Whether `-- atlas:nolint` covers an alarm: above its statement, or at the head of its file. */
export function isSilenced({ code, statement }: Pick<Alarm, "code" | "statement">, script: Script): boolean {
  const lists = (statement.comments ?? []).flatMap((comment) => NOLINT.exec(comment.trim())?.[1] ?? []);
  return [...lists, ...(script.nolint === undefined ? [] : [script.nolint])].some((list) => {
    const names = list.split(/[\s,]+/).filter(Boolean);
    return names.length === 0 || names.includes(code) || names.includes(CHECKS.get(code)?.group ?? "");
  });
}
