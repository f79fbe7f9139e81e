// Prints planned changes as SQL text.
import { isTransactional } from "../plan/assemble.js";
import type { Change, Hazard } from "../plan/plan.js";
import { lineComment, terminate } from "../sql/script.js";
import type { Syntax } from "../sql/syntax.js";

/** Returns changes as a script for people and native clients, each preceded by its comment and its hazards. */
export function renderChanges(changes: readonly Change[], syntax: Syntax, write = terminate): string {
  return changes
    .map((change) => {
      const comments = [change.comment, ...change.hazards.map(describeHazard)].filter(Boolean).map(lineComment);
      return comments.join("") + renderStatements([change], syntax, write);
    })
    .join("\n");
}

export function describeHazard({ dataLoss, message, code }: Hazard): string {
  return `${dataLoss ? "DATA LOSS" : "Caution"}: ${message} [${code}]`;
}

/** Returns only the statements, without comments. */
export function renderStatements(changes: readonly Change[], syntax: Syntax, write = terminate): string {
  return changes.flatMap(({ statements }) => statements.map((sql) => write(sql, syntax))).join("");
}

/** Returns the directives that a script of these changes must begin with. */
export function renderHeader(changes: readonly Change[]): string {
  return isTransactional(changes) ? "" : "-- atlas:txmode none\n\n";
}
