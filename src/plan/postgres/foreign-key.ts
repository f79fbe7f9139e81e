import type { ForeignKey } from "../../schema/postgres.js";
import { constraintHead, deferral, name, nameList, nameOf } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { creating } from "../step.js";
import { validation } from "./check.js";
import { changedBeyond, type PostgresRule, stepIfAny } from "./context.js";
import { CLEARED, FILLED } from "./moments.js";
import { dropPart } from "./parts.js";

function foreignKeyClause(key: ForeignKey): string {
  const columns = (names: readonly string[]): string =>
    key.period ? `${nameList(names.slice(0, -1))}, PERIOD ${nameList(names.slice(-1))}` : nameList(names);
  return words(
    constraintHead(key),
    `FOREIGN KEY (${columns(key.columns)})`,
    `REFERENCES ${nameOf(key.referencedTable)} (${columns(key.referencedColumns)})`,
    key.matchFull && "MATCH FULL",
    key.onUpdate !== "NO ACTION" && `ON UPDATE ${key.onUpdate}`,
    key.onDelete !== "NO ACTION" && `ON DELETE ${key.onDelete}`,
    key.onDeleteColumns && `(${nameList(key.onDeleteColumns)})`,
    deferral(key),
    key.notEnforced && "NOT ENFORCED",
    key.notValid && "NOT VALID",
  );
}

export const foreignKey: PostgresRule<ForeignKey> = {
  create(key, { to }) {
    const statements = [`ALTER TABLE ${nameOf(key.parent)} ADD ${foreignKeyClause(key)}`];
    return [creating(key, { comment: `Add ${to.describe(key)}`, statements, needs: [FILLED] })];
  },
  drop: (key, context) => dropPart(key, context, { provides: [CLEARED] }),
  mustRebuild: (before, after, context) =>
    changedBeyond(after, context, "notValid", "deferrable", "initiallyDeferred") ||
    Boolean(after.notValid && !before.notValid),
  alter(before, after, { to }) {
    const timing = `ALTER TABLE ${nameOf(after.parent)} ALTER CONSTRAINT ${name(after.name)} ${deferral(after) || "NOT DEFERRABLE"}`;
    return [
      ...stepIfAny(after, `Change ${to.describe(after)}`, [deferral(before) !== deferral(after) && timing]),
      ...validation(before, after, to.describe(after)),
    ];
  },
};
