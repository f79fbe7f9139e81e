import type { PostgresObject, Table } from "../../schema/postgres.js";
import { identityOf, name } from "../../sql/postgres/fragments.js";
import { dropping, type Step } from "../step.js";
import { carryOver, withoutLoss } from "./carry-over.js";
import { droppedWith } from "./column.js";
import { withoutDefault } from "./column-sql.js";
import { type Context, step } from "./context.js";
import { sequencesOwnedBy } from "./counters.js";
import { alterOnly } from "./family.js";
import { DETACHED } from "./moments.js";
import { goesWithParent, reachesOut, usedByExpression } from "./parts.js";
import { destinationOf } from "./rows.js";
import { retie } from "./sequence.js";

export function dropTable(table: Table, context: Context): Step[] {
  const { from, to } = context;
  const columns = from.children(table.id, "column");
  const circular = columns.filter((column) => column.default !== undefined && reachesOut(column, from));
  const parts = from
    .children(table.id)
    .filter((part) => goesWithParent(part, context))
    .flatMap((part): PostgresObject[] => {
      if (part.kind !== "column") return [part];
      return [circular.includes(part) ? withoutDefault(part, from) : part, ...droppedWith(part, context)];
    });
  const early = [
    ...circular.map((column) => {
      const statement = `${alterOnly(table.id, context)} ALTER COLUMN ${name(column.name)} DROP DEFAULT`;
      const releases = [table.id, ...usedByExpression(column, from)];
      return step(column, `Drop the default of ${from.describe(column)}`, [statement], { releases });
    }),
    ...columns.flatMap(({ id }) => sequencesOwnedBy(id, from)).flatMap((sequence) => retie(sequence, context)),
  ];

  const destination = destinationOf(table.id, context);
  if (destination) return [...early, ...carryOver(table, parts, destination, context)];
  const drop = dropping(
    table,
    {
      comment: `Drop ${from.describe(table)}`,
      statements: [`DROP TABLE ${identityOf(table)}`],
      provides: table.inherits ? [DETACHED] : [],
    },
    parts,
  );
  // A partitioned table that is rebuilt has given up its partitions by now, and holds no rows.
  return [...early, ...(to.get(table.id) ? withoutLoss(drop, [table, ...parts]) : [drop])];
}
