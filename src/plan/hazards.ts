// The catalogue of hazard codes, shared by the planner, which predicts hazards, and by lint, which detects them.

import type { Statement } from "../sql/statement.js";
import type { Hazard } from "./plan.js";

const IN_TWO_RELEASES = "Add the new one beside the old, move the application over, and drop the old one later.";
const NEW_COLUMN = "Add a column of the new type, fill it in batches, and move the application over.";
const FILL_IN_BATCHES = "Add a plain column that allows NULL, and fill it in batches.";
const ATTACH_INDEX = "Build a unique index CONCURRENTLY and attach it with USING INDEX, as `plan --online` does.";
const VALIDATE_LATER = "Add it NOT VALID and validate it in a later transaction, as `plan --online` does.";
const DURING_DOWNTIME = "Run it when the table can be spared, or move the rows to a new table in batches.";
const COPY_TOOL = "Run it when writes can wait, or through a tool that copies tables online, such as gh-ost.";
const APPEND_ONLY = "Only add values at the end of the list, which is instant.";
const LOOKUP_TABLE = "Keep the values in a table of their own, and refer to it.";
const KEEP_RULE = "Make sure that the application keeps the rule itself, or add the replacement in the same file.";

/** Every code with its advice, by group. Codes and groups have the same names as in Atlas, where Atlas has them. */
const GROUPS = {
  destructive: {
    DS101: "Move what is to be kept to another schema first.",
    DS102: "Release an application that no longer uses it, and back it up, first. If it has a new name, rename it.",
    DS103: "Release an application that no longer uses it, and back it up, first. If it has a new name, rename it.",
    DS104: "Check that the stored values come through, or keep a copy of them.",
    DS105: "Back the rows up first, or say which of them are meant.",
  },
  data_depend: {
    MF101: "Remove the duplicates first. `lint --url` counts them.",
    MF102: "Remove the duplicates first. `lint --url` counts them.",
    MF103: "Give it a default; or allow NULL, fill it, and forbid NULL later.",
    MF104: "Fill the NULLs first. `lint --url` counts them.",
    MF190: "Correct the rows that break it first. `lint --url` counts them.",
    MF191: "Correct the rows that refer to nothing first. `lint --url` counts them.",
    MF192: "Correct the values that do not fit first.",
    MY101: "Give it a default; or allow NULL, fill it, and forbid NULL later.",
    LT101: "Fill the NULLs first, or copy them through coalesce(). `lint --url` counts them.",
  },
  incompatible: {
    BC101: "Leave a view under the old name until the application has moved over.",
    BC102: IN_TWO_RELEASES,
    BC190: "Release an application that no longer uses it first.",
    BC191: "Release an application that always gives a value first.",
  },
  condrop: { CD101: KEEP_RULE, CD102: KEEP_RULE, CD103: KEEP_RULE },
  concurrent_index: {
    PG101: "Use CREATE INDEX CONCURRENTLY, as `plan --online` does.",
    PG102: "Use DROP INDEX CONCURRENTLY, as `plan --online` does.",
    PG103: "Put it in a file of its own, headed `-- atlas:txmode none`.",
  },
  blocking: {
    PG104: ATTACH_INDEX,
    PG105: ATTACH_INDEX,
    PG301: NEW_COLUMN,
    PG302: "Add the column with no default, then set the default, and fill the old rows in batches.",
    PG303: "Validate a CHECK (… IS NOT NULL) in an earlier transaction, as `plan --online` does.",
    PG304: "Forbid NULL through a validated check first, as `plan --online` does.",
    PG305: VALIDATE_LATER,
    PG306: VALIDATE_LATER,
    PG307: DURING_DOWNTIME,
    PG309: FILL_IN_BATCHES,
    PG310: FILL_IN_BATCHES,
    PG311: DURING_DOWNTIME,
    PG390: DURING_DOWNTIME,
    PG391: "Commit what took the lock first. If this statement takes it, run it when the table can be spared.",
    MY110: "Leave the value in the list, and stop using it.",
    MY111: APPEND_ONLY,
    MY112: APPEND_ONLY,
    MY113: LOOKUP_TABLE,
    MY120: "Leave the value in the list, and stop using it.",
    MY121: APPEND_ONLY,
    MY122: APPEND_ONLY,
    MY123: LOOKUP_TABLE,
    MY130: NEW_COLUMN,
    MY131: "Check the rows yourself and add it with foreign_key_checks = 0, which needs no copy.",
    MY132: COPY_TOOL,
    MY133: "Add the new primary key in the same statement.",
    MY134: COPY_TOOL,
    MY135: COPY_TOOL,
    MY136: COPY_TOOL,
    MY190: COPY_TOOL,
    MY191: "Allow for the time, for disk space as large as the table, and for replicas that fall behind.",
    LT190: "Run it when writes can wait, with disk space for a second copy of the table.",
  },
  reversible: {
    RV101: "Correct the down section, or remove it: `down` then plans the way back.",
    RV102: "Correct the down section, or remove it: `down` then plans the way back.",
  },
} as const;

export type HazardCode = { [Group in keyof typeof GROUPS]: keyof (typeof GROUPS)[Group] }[keyof typeof GROUPS];

interface Check {
  readonly group: string;
  readonly advice: string;
}

/** The group and advice of each code. */
export const CHECKS: ReadonlyMap<string, Check> = new Map(
  Object.entries(GROUPS).flatMap(([group, codes]) =>
    Object.entries<string>(codes).map(([code, advice]) => [code, { group, advice }] as const),
  ),
);

/** A hazard that was detected at a statement while its script ran on a scratch database. */
export interface DetectedHazard extends Hazard {
  readonly statement: Statement;
  /** Counts the rows that would make the statement fail. It runs on the database as it is before the script. */
  readonly query?: string;
  /** The script itself updates or deletes rows of the table, so it may fix the counted rows before the statement runs. */
  readonly mayBeFixedByScript?: boolean;
}

/** Creates a hazard. The codes of the `destructive` group, and no others, mean data loss. */
export function hazard(code: HazardCode, message: string): Hazard {
  return { code, message, dataLoss: code in GROUPS.destructive };
}

/** Whether a hazard blocks the application's reads or writes while its statement runs. */
export function blocksApplication({ code }: Hazard): boolean {
  return (code in GROUPS.blocking && code !== "MY191") || code === "PG101" || code === "PG102";
}
