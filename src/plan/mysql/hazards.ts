// The changes that can lose stored values. The planner marks its own steps with these, and lint applies the same tests
// to hand-written migrations.

import type { Catalog } from "../../schema/catalog.js";
import type { Column, MysqlObject, Sequence, Table } from "../../schema/mysql.js";
import { type Flavour, flavourOf } from "../../schema/mysql-flavour.js";
import { valueLoss } from "../data-loss.js";
import type { Hazard } from "../plan.js";
import { holdsCharacters, holdsValues } from "./exact-conversions.js";

export function columnLosses(before: Column, after: Column, to: Catalog<MysqlObject>): Hazard[] {
  const loss = describeLoss(before, after, flavourOf(to.realm.server));
  return loss ? [valueLoss(`Changes ${to.describe(after)} ${loss}`)] : [];
}

/** Returns the losses that concern the table as a whole, and not one of its columns. */
export function tableLosses(before: Table, after: Table, to: Catalog<MysqlObject>): Hazard[] {
  const messages: string[] = [];
  if (before.systemVersioned && !after.systemVersioned) messages.push(`Drops the history of ${to.describe(after)}`);
  if (before.engine !== after.engine && /^(BLACKHOLE|MEMORY|MRG_MyISAM)$/i.test(after.engine ?? "")) {
    messages.push(`Moves ${to.describe(after)} to the ${after.engine} engine, which does not keep rows`);
  }
  return messages.map(valueLoss);
}

export function sequenceLoss(sequence: Sequence, from: Catalog<MysqlObject>): Hazard {
  return valueLoss(`Drops ${from.describe(sequence)} and its counter`);
}

/** Says how a column change can lose values, as the end of the sentence "Changes column …". Undefined if it cannot. */
function describeLoss(before: Column, after: Column, flavour: Flavour): string | undefined {
  if (after.generated) return before.generated ? undefined : "into a generated one, which replaces its values";
  if (!holdsValues(before, after, flavour)) {
    const leavesUtc = before.type.startsWith("timestamp") && /^(datetime|timestamp)/.test(after.type);
    const effect = leavesUtc
      ? "can merge values, such as the two hours at the end of summer time"
      : "may not hold its values";
    return `from ${before.type} to ${after.type}, which ${effect}`;
  }
  return holdsCharacters(before, after)
    ? undefined
    : `from ${before.charset} to ${after.charset}, which may not hold its characters`;
}
