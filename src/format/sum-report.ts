import { SchemaplanError } from "../util/errors.js";
import type { SumProblem } from "./sum.js";

const WORDING: Record<SumProblem["problem"], readonly [what: string, remedy: string]> = {
  added: ["was added, and is not in the sum", "If the file belongs here, run `schemaplan hash`."],
  edited: [
    "was edited",
    "Restore the file, or run `schemaplan hash` if the edit is meant and no database has applied it yet.",
  ],
  recoded: [
    "has the same text in another encoding",
    "Run `schemaplan hash`. A database that has applied the file sees no edit.",
  ],
  removed: ["was removed", "Restore the file, or run `schemaplan hash` if no database has applied it yet."],
  "missing-sum": ["is missing", "Restore it from version control, or run `schemaplan hash`."],
  "malformed-sum": ["is malformed", "Restore it from version control, or check the files and run `schemaplan hash`."],
  "merge-markers": [
    "holds left-over merge markers",
    "If both branches added migrations, run `schemaplan rebase`. Otherwise resolve it, then run `schemaplan hash`.",
  ],
};

export function describeProblem({ problem, file, line }: SumProblem): string {
  return `${file}${line === undefined ? "" : `:${line}`} ${WORDING[problem][0]}.`;
}

export function remedies(problems: readonly SumProblem[]): string {
  return [...new Set(problems.map(({ problem }) => WORDING[problem][1]))].join("\n");
}

export function sumMismatch(problems: readonly SumProblem[]): SchemaplanError {
  return new SchemaplanError("SUM_MISMATCH", problems.map(describeProblem).join("\n"), { hint: remedies(problems) });
}
