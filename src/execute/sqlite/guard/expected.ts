import { checksumOf } from "../../../diff/sqlite-clauses.js";
import { readAnyTable } from "../../../inspect/sqlite/inspect.js";
import type { Expectation, Fact } from "../../../plan/expectation.js";
import { fold } from "../../../schema/sqlite.js";
import type { StoredObject, StoredSchema } from "./stored-schema.js";

/** Whether the list under this label has an entry. `src/plan/sqlite/expectations.ts` describes the labels. */
export function lists({ facts }: Expectation, label: "keeps" | "removes" | "used by", { name, detail }: Fact): boolean {
  return Boolean(facts[label]?.some((fact) => fact.detail === detail && fold(fact.name) === fold(name)));
}

/** How a live table or view differs from the one that the migration files describe. */
export interface Drift {
  /** Whether its own definition may differ, or that of something in `kept`. */
  readonly isRedefined: boolean;
  /** The objects that the script means to create again as they were. */
  readonly kept: readonly StoredObject[];
  /** The indexes and triggers that only this database has. */
  readonly unknown: readonly StoredObject[];
}

export function driftOf(object: StoredObject, schema: StoredSchema, expectation: Expectation): Drift {
  const isUnder = (label: "keeps" | "removes", { name, type }: StoredObject): boolean =>
    lists(expectation, label, { name, detail: type });
  const attached = schema.attachedTo(object);
  const kept = [object, ...attached].filter((one) => isUnder("keeps", one));
  const table = object.type === "table" ? readAnyTable(object) : undefined;
  const checksum = checksumOf(
    table,
    kept.map((one) => schema.parse(one)),
  );
  return {
    isRedefined: (table !== undefined || kept.length > 0) && expectation.facts.checksum?.[0]?.name !== checksum,
    kept,
    unknown: attached.filter((one) => !isUnder("keeps", one) && !isUnder("removes", one)),
  };
}
