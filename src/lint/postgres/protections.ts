// Finds the changes that delete no row, and still take away something that the rows or their readers rely on.

import { hazard } from "../../plan/hazards.js";
import { unequalKeys } from "../../schema/equality.js";
import type { Policy, PostgresObject, Sequence, Table } from "../../schema/postgres.js";
import type { Catalogs, ObjectHazard } from "../watcher.js";

const PLACE = ["id", "parent", "name"];

export function protectionHazards(
  before: PostgresObject,
  after: PostgresObject | undefined,
  catalogs: Catalogs<PostgresObject>,
): ObjectHazard[] {
  const { from, to } = catalogs;
  if (before.kind === "table" && after?.kind === "table") return tableHazards(before, after, catalogs);
  if (before.kind === "sequence" && after?.kind === "sequence" && after.unlogged && !before.unlogged) {
    const message = `Makes ${to.describe(after)} unlogged, so a crash resets it`;
    return to.get(after.ownedBy) ? [] : [hazard("CD194", message)];
  }
  if (after) return [];
  if (before.kind === "publication") {
    return [hazard("CD192", `Drops ${from.describe(before)}, which stops replication to its subscribers`)];
  }
  if (before.kind !== "sequence" || isReplacedOrUnneeded(before, catalogs)) return [];
  return [hazard("CD190", `Drops ${from.describe(before)} and its position`)];
}

/** A column's own sequence is no loss if the column goes too, or goes on numbering from another one. */
function isReplacedOrUnneeded({ id, ownedBy }: Sequence, { from, to }: Catalogs<PostgresObject>): boolean {
  const users = from.dependants(id).flatMap((one) => (one.kind === "column" ? one.id : []));
  const columns = ownedBy === undefined ? users : [ownedBy];
  return (
    columns.length > 0 &&
    columns.every((one) => {
      const column = to.find(one, "column");
      if (!column) return ownedBy !== undefined;
      return column.identity !== undefined || column.dependsOn.some((other) => to.find(other, "sequence"));
    })
  );
}

function tableHazards(before: Table, after: Table, { from, to }: Catalogs<PostgresObject>): ObjectHazard[] {
  const table = to.describe(after);
  const remaining = to.children(after.id, "policy");
  // A policy that has only been renamed is still in force.
  const isKept = (policy: Policy): boolean =>
    remaining.some(
      (other) => other.name === policy.name || unequalKeys(policy, other).every((key) => PLACE.includes(key)),
    );
  const hazards = from
    .children(before.id, "policy")
    .filter((policy) => !isKept(policy))
    .map(
      (policy): ObjectHazard => ({
        ...hazard("CD191", `Drops ${from.describe(policy)}, which changes the rows that roles can read and write`),
        words: ["drop", policy.name, before.name],
      }),
    );
  if (before.rowSecurity && !after.rowSecurity) {
    const message = `Turns off row security for ${table}, so every role with access reaches every row`;
    hazards.push({ ...hazard("CD193", message), words: ["disable", "security", after.name] });
  } else if (before.rowSecurity && before.forceRowSecurity && !after.forceRowSecurity) {
    const message = `Stops forcing row security for ${table}, so its owner reaches every row`;
    hazards.push({ ...hazard("CD193", message), words: ["no", "force", after.name] });
  }
  if (after.unlogged && !before.unlogged) {
    const message = `Makes ${table} unlogged, so a crash empties it and replicas do not get its rows`;
    hazards.push({ ...hazard("CD194", message), words: ["unlogged", after.name] });
  }
  return hazards;
}
