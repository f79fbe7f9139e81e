import { escapeName, type ObjectId } from "../../schema/model.js";
import { type Column, partId, type Table, type ViewColumn } from "../../schema/postgres.js";
import { groupBy } from "../../util/collections.js";
import { type Address, addressIn } from "./address.js";
import { type AttributeRow, type Attributes, tuningOf } from "./attributes.js";
import { unwrapped, withoutRowAliases } from "./deparsed.js";
import { flag, nameColumns, readOptions, schemaName } from "./fragments.js";
import { compact, FIRST_USER_OID, type Inspection, type NamedRow } from "./inspection.js";
import { type PrivilegeRow, privilegeColumns, readPrivileges } from "./privileges.js";
import { addSequences, type SequenceRow } from "./sequences.js";
import { wildcardQueries } from "./wildcards.js";

type TableFields = "unlogged" | "accessMethod" | "partitionBy" | "rowSecurity" | "forceRowSecurity" | "replicaIdentity";

interface RelationRow extends NamedRow, PrivilegeRow {
  readonly form: "r" | "p" | "v" | "m";
  readonly table: Pick<Table, TableFields | "partitionColumns">;
  readonly options?: string[];
  readonly ofType?: Address;
  readonly parents?: { schema: string; name: string }[];
  readonly partition?: { bound: string; condition?: string; foreignKeys?: string[] };
  readonly query?: string;
  readonly unpopulated?: true;
}

/**
 * A partition's constraint. For a hash partition the server prints the parent's oid, which is replaced here by its name
 * so that it is valid in other databases.
 */
const PARTITION_CONDITION = `(
  WITH RECURSIVE ancestors AS (
    SELECT relid, place FROM pg_partition_ancestors(c.oid) WITH ORDINALITY AS a(relid, place)
  ), named(place, condition) AS (
    SELECT 1::bigint, pg_get_partition_constraintdef(c.oid)
    UNION ALL SELECT ancestors.place, replace(condition, format('(%L::oid', relid::oid), format('(%L::regclass', relid))
    FROM named JOIN ancestors ON ancestors.place = named.place + 1
  ) SELECT condition FROM named ORDER BY place DESC LIMIT 1)`;

const PARTITION_COLUMNS = `CASE relkind WHEN 'p' THEN (
  SELECT json_object_agg(attname, concat_ws(' ', format_type(atttypid, atttypmod), nullif(attcollation, 0)::regcollation))
  FROM pg_depend JOIN pg_attribute ON attrelid = objid AND attnum = objsubid
  WHERE classid = c.tableoid AND objid = c.oid AND refobjid = c.oid AND deptype = 'i') END`;

const PARENTS = `(SELECT json_agg((SELECT json_build_object('schema', ${schemaName("p.relnamespace")}, 'name', p.relname)
    FROM pg_class p WHERE p.oid = inhparent) ORDER BY inhseqno)
  FROM pg_inherits WHERE inhrelid = c.oid)`;

const PARTITION = `CASE WHEN relispartition THEN json_build_object(
  'bound', pg_get_expr(relpartbound, c.oid), 'condition', ${PARTITION_CONDITION},
  'foreignKeys', (SELECT json_agg(k.conname ORDER BY k.conname)
    FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype = 'f'
      AND (SELECT conrelid FROM pg_constraint WHERE oid = k.conparentid) <> c.oid)) END`;

function relationsQuery(inspection: Inspection): string {
  // A table or view can belong to nothing but an extension, so without one there is no need to search `pg_depend`.
  const isOwn = inspection.has("pg_extension")
    ? inspection.owns("c", "relnamespace")
    : `c.oid >= ${FIRST_USER_OID} AND ${inspection.covers("relnamespace")}`;
  return `
    SELECT ${nameColumns("c", "relname", "relnamespace")}, relkind AS form, ${privilegeColumns("relacl", "relowner")},
      json_build_object(
        'unlogged', ${flag("relpersistence = 'u'")},
        'accessMethod', (SELECT amname FROM pg_am WHERE oid = relam AND amname <> 'heap'),
        'partitionBy', CASE relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END,
        'partitionColumns', ${inspection.ifAny("pg_partitioned_table", PARTITION_COLUMNS)},
        'rowSecurity', ${flag("relrowsecurity")}, 'forceRowSecurity', ${flag("relforcerowsecurity")},
        'replicaIdentity', CASE relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' WHEN 'i' THEN 'INDEX' END
      ) AS table,
      c.reloptions || ARRAY(SELECT 'toast.' || unnest(toast_options)) AS options,
      ${addressIn("pg_type", "reloftype")} AS "ofType",
      ${inspection.ifAny("pg_inherits", PARENTS)} AS parents,
      ${inspection.ifAny("pg_partitioned_table", PARTITION)} AS partition,
      CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END AS query,
      ${flag("NOT relispopulated")} AS unpopulated
    FROM pg_class c
    LEFT JOIN (SELECT oid, reloptions FROM pg_class WHERE reloptions IS NOT NULL) AS t(toast, toast_options)
      ON toast = reltoastrelid
    WHERE relkind IN ('r', 'p', 'v', 'm') AND ${isOwn}`;
}

export async function locateRelations(inspection: Inspection): Promise<RelationRow[]> {
  const rows = await inspection.rows<RelationRow>(relationsQuery(inspection));
  for (const row of rows) {
    const space = row.form === "v" ? "view" : row.form === "m" ? "materialized view" : "table";
    inspection.alias(row.address, inspection.place(space, row).id);
  }
  return rows;
}

/** Adds tables, views and sequences, with their columns. */
export async function addRelations(
  inspection: Inspection,
  rows: readonly RelationRow[],
  attributes: Attributes,
  sequences: readonly SequenceRow[],
): Promise<void> {
  const views = rows.flatMap((row) => {
    if (row.query === undefined) return [];
    const columns = (attributes.get(row.address) ?? []).map(({ name }) => name);
    return { ...row, query: queryOf(row, inspection), columns };
  });
  const wildcards = await wildcardQueries(inspection, views);
  const identities = new Map(sequences.filter((row) => row.isIdentity).map((row) => [row.column, row]));
  const parentsOf = (row: RelationRow): ObjectId[] => row.parents?.map((at) => inspection.place("table", at).id) ?? [];
  const partitions = groupBy(
    rows.filter((row) => row.partition),
    (row) => parentsOf(row)[0],
  );
  const addresses = new Map(rows.map(({ address }) => [inspection.resolve(address), address]));
  const rowTypeOf = ({ typeAddress }: AttributeRow): Column["rowType"] => {
    const fields =
      typeAddress === undefined ? undefined : attributes.get(addresses.get(inspection.resolve(typeAddress)));
    return fields && Object.fromEntries(fields.map(({ name, type }) => [name, type]).sort());
  };

  for (const row of rows) {
    const columns = attributes.get(row.address) ?? [];
    if (row.query !== undefined) {
      addView(inspection, row, columns, wildcards.get(row.address));
      continue;
    }
    const parents = parentsOf(row);
    const table = addTable(inspection, row, columns, parents);
    const byNumber: Column[] = [];
    const prefix = partId("column", table, "");
    for (const column of columns) {
      const comment = inspection.comment(column.address);
      const own = { id: prefix + escapeName(column.name), parent: table, comment };
      byNumber[column.number] = column.hasDetails
        ? detailedColumn(own, column, inspection, identities.get(column.address), rowTypeOf(column))
        : plainColumn(own, column);
    }
    inspection.addColumns(row.address, { table, byNumber });
    if (row.table.partitionColumns || parents.length > 0) linkColumns(inspection, row, table, columns, parents);
    const [partitionOf] = parents;
    if (!row.partition || partitionOf === undefined) continue;
    const id = partId("partition bound", table);
    const others = row.partition.bound === "DEFAULT" ? partitions.get(partitionOf) : undefined;
    const excludes = others?.flatMap((other) => (other === row ? [] : (other.partition?.bound ?? []))).sort();
    inspection.add({ kind: "partition bound", id, name: "", parent: table, partitionOf, ...row.partition, excludes });
    inspection.depend(id, partitionOf);
  }
  addSequences(inspection, sequences);
}

function addTable(
  inspection: Inspection,
  row: RelationRow,
  columns: readonly AttributeRow[],
  parents: ObjectId[],
): ObjectId {
  const place = inspection.place("table", row);
  const inherits = row.partition || parents.length === 0 ? undefined : parents;
  inspection.add(
    {
      kind: "table",
      ...place,
      ...row.table,
      options: readOptions(row.options),
      inherits,
      declares: inherits && columns.flatMap(({ name, inherited }) => (inherited === "only" ? [] : name)).sort(),
      ofType: inspection.resolve(row.ofType),
      ...readPrivileges("TABLES", row, columns),
    },
    row.address,
  );
  return place.id;
}

type ColumnPlace = Pick<Column, "id" | "parent" | "comment">;

/** Gives the same as `detailedColumn`, in a fraction of the time. */
function plainColumn({ id, parent, comment }: ColumnPlace, { name, type, notNull, expression }: AttributeRow): Column {
  if (expression === undefined && comment === undefined) {
    return { kind: "column", id, name, parent, type, nullable: !notNull, dependsOn: [] };
  }
  return compact({
    kind: "column",
    id,
    name,
    parent,
    type,
    nullable: !notNull,
    default: expression,
    comment,
    dependsOn: [],
  });
}

function detailedColumn(
  { id, parent, comment }: ColumnPlace,
  row: AttributeRow,
  inspection: Inspection,
  sequence: SequenceRow | undefined,
  rowType: Column["rowType"],
): Column {
  const { name, type, collation, expression, generated, inherited } = row;
  return compact({
    kind: "column",
    id,
    name,
    parent,
    type,
    userType: inspection.resolve(row.typeAddress),
    rowType,
    collation,
    nullable: !row.notNull,
    default: generated ? undefined : expression,
    generated: generated && { expression: unwrapped(expression ?? ""), stored: generated === "s" },
    // From version 17, a partition's column has `attidentity` set like its parent's, but has no sequence of its own.
    identity: sequence && { always: row.identity === "a", ...sequence.options },
    inherited,
    ...tuningOf(row),
    comment,
    dependsOn: [],
  });
}

/** Adds the dependencies that partitioning and inheritance give a table and its columns. */
function linkColumns(
  inspection: Inspection,
  row: RelationRow,
  table: ObjectId,
  columns: readonly AttributeRow[],
  parents: readonly ObjectId[],
): void {
  for (const { name, typeAddress, inherited, isMerged } of columns) {
    // If the type of a partition key column is recreated, the table must be rebuilt too.
    if (Object.hasOwn(row.table.partitionColumns ?? {}, name))
      inspection.depend(table, inspection.resolve(typeAddress));
    const origins = inherited ? parents.map((parent) => partId("column", parent, name)) : [];
    for (const origin of origins) inspection.depend(partId("column", table, name), origin);
    // ALTER TABLE cannot change the type of a column that is inherited from several parents.
    if (isMerged) for (const origin of origins) inspection.depend(table, origin);
  }
}

function queryOf({ query = "" }: RelationRow, { rowFunctions }: Inspection): string {
  return withoutRowAliases(query.trim().replace(/;$/, ""), rowFunctions);
}

function addView(
  inspection: Inspection,
  row: RelationRow,
  attributes: readonly AttributeRow[],
  wildcard: string | undefined,
): void {
  const columns = attributes.map((attribute): ViewColumn => {
    const { name, type, collation, expression } = attribute;
    const comment = inspection.comment(attribute.address);
    return compact({ name, type, collation, default: expression, comment, ...tuningOf(attribute) });
  });
  const common = {
    query: queryOf(row, inspection),
    wildcard:
      wildcard === undefined
        ? undefined
        : compact({ query: wildcard, isWritten: inspection.wasWrittenWithWildcard(row.name) }),
    columns,
    options: readOptions(row.options),
    ...readPrivileges("TABLES", row, attributes),
  };
  const place = inspection.place(row.form === "v" ? "view" : "materialized view", row);
  if (row.form === "v") {
    inspection.add({ kind: "view", ...place, ...common }, row.address);
  } else {
    const own = { accessMethod: row.table.accessMethod, unpopulated: row.unpopulated };
    inspection.add({ kind: "materialized view", ...place, ...common, ...own }, row.address);
  }
}
