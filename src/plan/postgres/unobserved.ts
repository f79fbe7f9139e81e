import type { ObjectId } from "../../schema/model.js";
import { nameOf } from "../../sql/postgres/fragments.js";
import { oncePer } from "../../util/collections.js";
import { type Context, isDropped, type Side } from "./context.js";
import { rootOf, treeOf } from "./family.js";
import { type Hook, switches, switchTo } from "./hooks.js";

/**
 * Statements that move or fill the rows of a table, made safe from what watches it. To the application no row changes,
 * so no trigger or rule may fire, and row security must hide none.
 */
export function unobserved(table: ObjectId, statements: readonly string[], context: Context): string[] {
  const { from, to } = context;
  const tables = treeOf(table, to).filter((id) => !isDropped(id, context));
  const parts = tables.flatMap((id) => from.children(id)).filter(({ id }) => !isDropped(id, context));
  const hooks = parts
    .filter((part): part is Hook => part.kind === "trigger" || part.kind === "rule")
    .filter((part) => part.firing !== "disabled" || part.partitionFiring);
  const isForced = tables.includes(table) && [from, to].every((side) => side.find(table, "table")?.forceRowSecurity);
  // A table cannot be altered while checks on its rows are pending.
  const defers = [from, to].some((side) =>
    treeOf(table, to).some((id) => side.children(id).some((part) => "initiallyDeferred" in part)),
  );
  const nameless = tables.filter((id) => lacksReplicaIdentity(id, context));
  const identify = (how: string): string[] => nameless.map((id) => `ALTER TABLE ${nameOf(id)} REPLICA IDENTITY ${how}`);
  return [
    ...hooks.map((one) => switchTo("disabled", one)),
    ...(isForced ? [`ALTER TABLE ${nameOf(table)} NO FORCE ROW LEVEL SECURITY`] : []),
    ...identify("FULL"),
    ...statements,
    ...(defers ? ["SET CONSTRAINTS ALL IMMEDIATE"] : []),
    ...identify("DEFAULT"),
    ...(isForced ? [`ALTER TABLE ${nameOf(table)} FORCE ROW LEVEL SECURITY`] : []),
    ...hooks.flatMap((one) => switches(one, context)),
  ];
}

const publications = oncePer((side: Side) => side.realm.objects.filter((one) => one.kind === "publication"));

/** The server changes no row of a published table while subscribers could not tell which row it is. */
function lacksReplicaIdentity(table: ObjectId, context: Context): boolean {
  const { from, to } = context;
  const isPublished = publications(from).some(({ dependsOn }) => {
    const listed = dependsOn.filter((id) => id.startsWith("table:"));
    return listed.length === 0 || listed.includes(table) || listed.includes(rootOf(table, from));
  });
  const goesByKey = [from, to].every((side) => side.find(table, "table")?.replicaIdentity === undefined);
  return isPublished && goesByKey && from.children(table, "primary key").every(({ id }) => isDropped(id, context));
}
