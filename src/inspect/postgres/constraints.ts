import type { ObjectId } from "../../schema/model.js";
import { type Check, type ForeignKey, partId } from "../../schema/postgres.js";
import type { ReferentialAction } from "../../schema/relational.js";
import { type Address, address, addressIn } from "./address.js";
import { type Attributes, inheritance, namesAt } from "./attributes.js";
import { unwrapped } from "./deparsed.js";
import { flag, schemaName } from "./fragments.js";
import { FIRST_USER_OID, type Inspection } from "./inspection.js";

/** Properties that few constraints have. */
type Details = Pick<Check, "notValid" | "notEnforced" | "noInherit" | "inherited" | "validatedHere"> &
  Pick<ForeignKey, "matchFull" | "period" | "deferrable" | "initiallyDeferred">;

type Reference = [
  columns: number[],
  table: Address,
  schema: string,
  name: string,
  referencedColumns: number[],
  onUpdate: ReferentialAction,
  onDelete: ReferentialAction,
  onDeleteColumns: number[] | null,
  partitions: Address[] | null,
];

interface ConstraintRow {
  readonly address: Address;
  readonly table: Address;
  readonly name: string;
  /** The expression of a check, or the reference of a foreign key. */
  readonly body: string | Reference;
  readonly details: Details | null;
}

const action = (code: string): string => `CASE ${code} WHEN 'r' THEN 'RESTRICT' WHEN 'c' THEN 'CASCADE'
  WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' ELSE 'NO ACTION' END`;

const PARENT_IS_NOT_VALID = `conname IN (SELECT conname FROM pg_constraint
  WHERE NOT convalidated AND conrelid = ANY (ARRAY(SELECT inhparent FROM pg_inherits WHERE inhrelid = k.conrelid)))`;

/**
 * Reads checks and foreign keys, without the copies of a foreign key that the server creates on partitions. Constraints
 * that have an index are read by `readIndexes`.
 */
export function readConstraints(inspection: Inspection): Promise<ConstraintRow[]> {
  const [enforced, period] = [inspection.since(18, "conenforced", "true"), inspection.since(18, "conperiod", "false")];
  const noInherit = "connoinherit AND contype = 'c'";
  const partitions = `CASE WHEN t.relkind = 'p' OR t.relispartition THEN
    (SELECT json_agg(${addressIn("pg_class", "relid::oid")}) FROM pg_partition_tree(t.oid)) END`;
  const body = `CASE contype WHEN 'c' THEN to_json(pg_get_expr(conbin, conrelid)) ELSE json_build_array(
    conkey, ${address("t")}, ${schemaName("t.relnamespace")}, t.relname, confkey,
    ${action("confupdtype")}, ${action("confdeltype")}, ${inspection.since(15, "confdelsetcols")},
    ${inspection.ifAny("pg_partitioned_table", partitions)}) END`;
  const validatedHere = flag(`convalidated AND NOT conislocal AND ${PARENT_IS_NOT_VALID}`);
  const isLocal = "conislocal AND NOT (SELECT relispartition FROM pg_class WHERE oid = conrelid)";
  const details = `CASE WHEN NOT convalidated OR ${noInherit} OR coninhcount > 0 OR confmatchtype = 'f' OR ${period}
      OR condeferrable
    THEN json_strip_nulls(json_build_object(
      'notValid', ${flag(`NOT convalidated AND conislocal AND ${enforced}`)}, 'notEnforced', ${flag(`NOT ${enforced}`)},
      'validatedHere', ${inspection.ifAny("pg_inherits", validatedHere)}, 'noInherit', ${flag(noInherit)},
      'inherited', ${inheritance("coninhcount", isLocal)},
      'matchFull', ${flag("confmatchtype = 'f'")}, 'period', ${flag(period)},
      'deferrable', ${flag("condeferrable")}, 'initiallyDeferred', ${flag("condeferred")})) END`;
  return inspection.records<ConstraintRow>(
    { address: address("k"), table: addressIn("pg_class", "conrelid"), name: "conname", body, details },
    `pg_constraint k LEFT JOIN pg_class t ON t.oid = confrelid
    WHERE contype IN ('c', 'f') AND conparentid = 0 AND conrelid >= ${FIRST_USER_OID}
      AND ${inspection.covers("connamespace")}`,
  );
}

export function addConstraints(inspection: Inspection, rows: readonly ConstraintRow[], attributes: Attributes): void {
  for (const { address: at, table, name, body, details } of rows) {
    const parent = inspection.at(table)?.id;
    if (parent === undefined) continue;
    const id = partId("constraint", parent, name);
    if (typeof body === "string") {
      inspection.add({ kind: "check", id, name, parent, expression: unwrapped(body), ...details }, at);
      if (!details?.inherited) continue;
      for (const ancestor of parentTables(inspection, parent))
        inspection.depend(id, partId("constraint", ancestor, name));
      continue;
    }
    const [columns, target, schema, targetName, referenced, onUpdate, onDelete, setColumns, partitions] = body;
    const referencedTable = inspection.place("table", { schema, name: targetName }).id;
    inspection.add(
      {
        kind: "foreign key",
        id,
        name,
        parent,
        columns: namesAt(attributes, table, columns),
        referencedTable,
        referencedColumns: namesAt(attributes, target, referenced),
        onUpdate,
        onDelete,
        onDeleteColumns: setColumns ? namesAt(attributes, table, setColumns) : undefined,
        ...details,
      },
      at,
    );
    inspection.depend(id, referencedTable);
    // While the foreign key exists, referenced rows cannot be moved out of a partition, nor the partition detached.
    for (const partition of partitions ?? []) {
      inspection.depend(id, partId("partition bound", inspection.resolve(partition) ?? ""));
    }
  }
}

function parentTables(inspection: Inspection, id: ObjectId): readonly ObjectId[] {
  const [table, bound] = [inspection.get(id), inspection.get(partId("partition bound", id))];
  if (bound?.kind === "partition bound") return [bound.partitionOf];
  return (table?.kind === "table" && table.inherits) || [];
}
