import { Catalog } from "../schema/catalog.js";
import type { Realm } from "../schema/model.js";
import type { SchemaChange } from "./diff.js";

/**
 * Describes how `found` differs from `wanted`, one line per difference. The parts of a missing or extra object are not
 * listed.
 */
export function describeDifferences(found: Realm, wanted: Realm, changes: readonly SchemaChange[]): string[] {
  const from = new Catalog(found);
  const to = new Catalog(wanted);
  return changes.flatMap((change) => {
    if (change.type === "changed") {
      const { before, after, fields } = change;
      return fields.map((field) => {
        if (field === "order") return `${to.describe(after)} has its parts in a different order`;
        const [is, shouldBe] = [before, after].map((object) => JSON.stringify(Reflect.get(object, field)) ?? "none");
        return `${to.describe(after)} has ${field} ${is}, not ${shouldBe}`;
      });
    }
    const [object, here, other] = change.type === "added" ? [change.after, to, from] : [change.before, from, to];
    if (object.parent !== undefined && !other.get(object.parent)) return [];
    return [`${here.describe(object)} ${change.type === "added" ? "is missing" : "should not be there"}`];
  });
}
