import { channel } from "node:diagnostics_channel";
import type { DialectName } from "../schema/model.js";
import { SchemaplanError } from "../util/errors.js";
import type { Dialect, PlanningDialect } from "./dialect.js";
import { mysql } from "./mysql.js";
import { postgres } from "./postgres.js";
import { sqlite } from "./sqlite.js";

/** The one table of supported databases. */
export const DIALECTS: Readonly<Record<DialectName, Dialect>> = { postgres, mysql, sqlite };

export async function loadPlanningDialect(name: DialectName): Promise<PlanningDialect> {
  // The command listens, in cli.ts.
  channel("schemaplan:planning").publish({});
  return { ...DIALECTS[name], ...(await DIALECTS[name].loadPlanning()) };
}

type OptionalMember = "loadDeclarationMapper" | "loadHclReader" | "loadHclPrinter" | "builder";

/** A member that a Dialect may lack. Throws if it does, naming the `feature` that needs it. */
export function requiredMember<Member extends OptionalMember>(
  name: DialectName,
  member: Member,
  feature: string,
): NonNullable<Dialect[Member]> {
  const found = DIALECTS[name][member];
  if (found) return found;
  throw new SchemaplanError("INVALID_OPTION", `${feature} is not available for ${name}.`, { hint: "Use SQL." });
}
