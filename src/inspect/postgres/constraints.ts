import type { ObjectId } from "../../schema/model.js";
import { type Check, type ForeignKey, partId } from "../../schema/postgres.js";
import type { ReferentialAction } from "../../schema/relational.js";
import { type Attributes, inheritance, namesAt } from "./attributes.js";
import { unwrapped } from "./deparsed.js";
import { address, addressIn, flag, relationAddress, schemaName } from "./fragments.js";
import { type Address, FIRST_USER_OID, type Reading } from "./inspection.js";

/** What few constraints have. */
type Details = Pick<Check, "notValid" | "notEnforced" | "noInherit" | "inherited"> &
  Pick<ForeignKey, "matchFull" | "period" | "deferrable" | "initiallyDeferred">;

type Reference = [
  columns: number[],
  table: string,
  schema: string,
  name: string,
  referencedColumns: number[],
  onUpdate: ReferentialAction,
  onDelete: ReferentialAction,
  onDeleteColumns: number[] | null,
  partitions: Address[] | null,
];

/** The body is a check's expression, or what a foreign key refers to. */
type Tuple = [address: Address, table: string, name: string, body: string | Reference, details: Details | null];

const action = (code: string): string => `CASE ${code} WHEN 'r' THEN 'RESTRICT' WHEN 'c' THEN 'CASCADE'
  WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' ELSE 'NO ACTION' END`;

/** The copies of a foreign key on partitions are the server's business. */
function readTuples(reading: Reading): Promise<Tuple[]> {
  const [enforced, period] = [reading.since(18, "conenforced", "true"), reading.since(18, "conperiod", "false")];
  const noInherit = "connoinherit AND contype = 'c'";
  return reading.tuples(
    `${address("k")}, conrelid, conname,
    CASE contype WHEN 'c' THEN to_json(pg_get_expr(conbin, conrelid)) ELSE json_build_array(
      conkey, confrelid, ${schemaName("t.relnamespace")}, t.relname, confkey,
      ${action("confupdtype")}, ${action("confdeltype")}, ${reading.since(15, "confdelsetcols")},
      CASE WHEN t.relkind = 'p' OR t.relispartition THEN (SELECT json_agg(${addressIn("pg_class", "relid::oid")})
        FROM pg_partition_tree(t.oid)) END) END,
    CASE WHEN NOT convalidated OR ${noInherit} OR coninhcount > 0 OR confmatchtype = 'f' OR ${period} OR condeferrable
    THEN json_strip_nulls(json_build_object(
      'notValid', ${flag(`NOT convalidated AND conislocal AND ${enforced}`)}, 'notEnforced', ${flag(`NOT ${enforced}`)},
      'noInherit', ${flag(noInherit)},
      'inherited', ${inheritance("coninhcount", "conislocal AND NOT (SELECT relispartition FROM pg_class WHERE oid = conrelid)")},
      'matchFull', ${flag("confmatchtype = 'f'")}, 'period', ${flag(period)},
      'deferrable', ${flag("condeferrable")}, 'initiallyDeferred', ${flag("condeferred")})) END`,
    `pg_constraint k LEFT JOIN pg_class t ON t.oid = confrelid
    WHERE contype IN ('c', 'f') AND conparentid = 0 AND conrelid >= ${FIRST_USER_OID}
      AND ${reading.covers("connamespace")}`,
  );
}

/** Checks and foreign keys. */
export async function readConstraints(reading: Reading, attributes: Attributes): Promise<void> {
  for (const [at, table, name, body, details] of await readTuples(reading)) {
    const parent = reading.at(relationAddress(table))?.id;
    if (parent === undefined) continue;
    const id = partId("constraint", parent, name);
    if (typeof body === "string") {
      reading.add({ kind: "check", id, name, parent, expression: unwrapped(body), ...details }, at);
      if (!details?.inherited) continue;
      for (const ancestor of parentTables(reading, parent)) reading.depend(id, partId("constraint", ancestor, name));
      continue;
    }
    const [columns, target, schema, targetName, referenced, onUpdate, onDelete, confinedTo, partitions] = body;
    const names = (oid: string, numbers: number[]): string[] => namesAt(attributes, relationAddress(oid), numbers);
    const referencedTable = reading.place("table", { schema, name: targetName }).id;
    reading.add(
      {
        kind: "foreign key",
        id,
        name,
        parent,
        columns: names(table, columns),
        referencedTable,
        referencedColumns: names(target, referenced),
        onUpdate,
        onDelete,
        onDeleteColumns: confinedTo ? names(table, confinedTo) : undefined,
        ...details,
      },
      at,
    );
    reading.depend(id, referencedTable);
    // Rows cannot leave a partition, nor a partition its table, under a foreign key.
    for (const partition of partitions ?? []) {
      reading.depend(id, partId("partition bound", reading.resolve(partition) ?? ""));
    }
  }
}

function parentTables(reading: Reading, id: ObjectId): readonly ObjectId[] {
  const [table, bound] = [reading.get(id), reading.get(partId("partition bound", id))];
  if (bound?.kind === "partition bound") return [bound.partitionOf];
  return (table?.kind === "table" && table.inherits) || [];
}
