import type { Connection } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import type { SchemaObject } from "../../schema/model.js";
import { idIn, type PostgresObject, partId } from "../../schema/postgres.js";
import { append } from "../../util/collections.js";
import type { Snapshot } from "../watcher.js";

/** A table's storage file, scan counters and locks at one moment. */
export interface Activity {
  readonly oid: string;
  /** Changes when the table is rewritten. */
  readonly file: string | null;
  /** The sequential scans so far. This and `indexScans` only increase within a transaction. */
  readonly scans: number;
  readonly indexScans: number;
  /** The lock modes that this session holds on the table. */
  readonly locks: readonly string[];
}

/** A table, column, index or constraint, with just enough fields to tell how a statement changed it. */
export interface ObjectSummary extends SchemaObject {
  readonly type?: string;
  readonly nullable?: boolean;
  readonly default?: string;
  readonly generated?: boolean;
  readonly identity?: boolean;
  readonly notValid?: boolean;
  readonly persistence?: string;
  readonly accessMethod?: string;
  /** A partitioned table whose partitions, if it has any, are created at run time. */
  readonly hasNoPartitions?: boolean;
  /** For a column: a valid check already excludes NULL. */
  readonly isCheckedNotNull?: boolean;
  /** For a column: the oids of the types that store its values in the same way. */
  readonly storedLike?: readonly string[];
}

interface Row {
  readonly oid: string;
  readonly identity: string;
  readonly fields: Omit<ObjectSummary, "id" | "dependsOn">;
}

const TABLES = `
  SELECT c.oid::text, n.nspname AS schema, c.relname AS name, pg_table_is_visible(c.oid) AS visible,
    ARRAY(SELECT inhparent::text FROM pg_inherits WHERE inhrelid = c.oid) AS parents,
    ARRAY(SELECT confrelid::text FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f') AS referenced
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^(pg_|information_schema$)'`;

// In the embedded PostgreSQL, `pg_locks` has no process id.
const ACTIVITY = `
  WITH held AS MATERIALIZED (
    SELECT relation, array_agg(mode) AS locks FROM pg_locks
    WHERE coalesce(pid, 0) = pg_backend_pid() AND relation = ANY ($1::oid[]) GROUP BY 1)
  SELECT t::text AS oid, pg_relation_filenode(t)::text AS file, coalesce(locks, '{}') AS locks,
    pg_stat_get_xact_numscans(t)::int AS scans,
    (SELECT coalesce(sum(pg_stat_get_xact_numscans(indexrelid)), 0)::int FROM pg_index WHERE indrelid = t) AS "indexScans"
  FROM unnest($1::oid[]) t LEFT JOIN held ON relation = t`;

const PARTS = `
  SELECT c.oid::text, 't' || c.oid AS identity, json_build_object('kind', 'table', 'name', relname,
    'schema', (SELECT nspname FROM pg_namespace WHERE oid = relnamespace),
    'persistence', relpersistence, 'accessMethod', relam,
    'hasNoPartitions', relkind = 'p' AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid)) AS fields
  FROM pg_class c WHERE c.oid = ANY ($1::oid[])
  UNION ALL
  SELECT attrelid::text, attrelid || '.' || attnum, json_build_object('kind', 'column', 'name', attname,
    'type', concat_ws(' ', atttypid, atttypmod, attcollation), 'nullable', NOT attnotnull, 'default', atthasdef::text,
    'generated', attgenerated <> '', 'identity', attidentity <> '',
    'isCheckedNotNull', EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid AND conkey = ARRAY[attnum]
      AND convalidated AND pg_get_expr(conbin, conrelid) = format('(%I IS NOT NULL)', attname)),
    'storedLike', ARRAY(SELECT casttarget::text FROM pg_cast WHERE castsource = atttypid AND castmethod = 'b'))
  FROM pg_attribute WHERE attrelid = ANY ($1::oid[]) AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT conrelid::text, 'c' || oid, json_build_object('name', conname, 'notValid', NOT convalidated, 'kind',
    CASE contype WHEN 'c' THEN 'check' WHEN 'f' THEN 'foreign key' WHEN 'p' THEN 'primary key'
      WHEN 'u' THEN 'unique key' ELSE 'exclusion constraint' END)
  FROM pg_constraint WHERE conrelid = ANY ($1::oid[]) AND contype IN ('c', 'f', 'p', 'u', 'x')
  UNION ALL
  SELECT indrelid::text, 'i' || indexrelid,
    json_build_object('kind', 'index', 'name', (SELECT relname FROM pg_class WHERE oid = indexrelid))
  FROM pg_index WHERE indrelid = ANY ($1::oid[])
    AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = indrelid AND conindid = indexrelid AND contype <> 'f' OFFSET 0)`;

/** Takes snapshots of the tables that existed before a script. They are tracked by oid, which a rename preserves. */
export class Tables {
  readonly all: string[] = [];
  readonly #scratch: Connection;
  /** Table oids by the lower-case name of the table or of one of its indexes. */
  readonly #named = new Map<string, string[]>();
  readonly #children = new Map<string, string[]>();
  /** By table, its parents and the tables that its foreign keys reference. */
  readonly #related = new Map<string, string[]>();
  readonly #snapshots = new Map<string, Snapshot[]>();
  /** The schema that the Realm is limited to, if any. Its name is left out of ids. */
  #scope?: string;

  private constructor(scratch: Connection) {
    this.#scratch = scratch;
  }

  static async of(scratch: Connection, from: Catalog<PostgresObject>): Promise<Tables> {
    const tables = new Tables(scratch);
    type Listed = {
      oid: string;
      schema: string;
      name: string;
      visible: boolean;
      parents: string[];
      referenced: string[];
    };
    for (const { oid, schema, name, visible, parents, referenced } of await scratch.query<Listed>(TABLES)) {
      const table =
        from.get(idIn("table", schema, name)) ?? (visible ? from.get(idIn("table", undefined, name)) : undefined);
      if (!table) continue;
      if (table.schema === undefined) tables.#scope = schema;
      tables.all.push(oid);
      tables.#related.set(oid, [...parents, ...referenced]);
      for (const object of [table, ...from.children(table.id, "index")]) tables.#addName(object, oid);
      for (const parent of parents) append(tables.#children, parent, oid);
    }
    return tables;
  }

  /** Returns the tables that a statement with these words can lock: those that it names, and related ones. */
  reachedBy(words: ReadonlySet<string>): string[] {
    const oids = new Set([...words].flatMap((name) => this.#named.get(name) ?? []));
    for (const oid of oids) for (const child of this.#children.get(oid) ?? []) oids.add(child);
    // Dropping a partition or a foreign key locks the table at its other end.
    const related = words.has("drop") ? [...oids].flatMap((oid) => this.#related.get(oid) ?? []) : [];
    for (const oid of related) if (this.#related.has(oid)) oids.add(oid);
    return [...oids];
  }

  activity(oids: readonly string[]): Promise<Activity[]> {
    return this.#scratch.query<Activity>(ACTIVITY, [oids]);
  }

  /** Takes a snapshot of each of these tables that has none yet. */
  async load(oids: readonly string[]): Promise<void> {
    await this.refresh(oids.filter((oid) => !this.#snapshots.has(oid)));
  }

  /** Returns the latest snapshots of a table and its parts, the table first. */
  snapshotsOf(oid: string): Snapshot[] {
    return this.#snapshots.get(oid) ?? [];
  }

  async refresh(oids: readonly string[]): Promise<void> {
    if (oids.length === 0) return;
    for (const oid of oids) this.#snapshots.set(oid, []);
    const rows = await this.#scratch.query<Row>(PARTS, [oids]);
    const isTable = ({ fields }: Row): number => Number(fields.kind === "table");
    for (const { oid, identity, fields } of rows.sort((a, b) => isTable(b) - isTable(a))) {
      const object = this.#withId(fields, this.snapshotsOf(oid)[0]?.object);
      append(this.#snapshots, oid, { identity, object });
      if (object.kind === "table" || object.kind === "index") this.#addName(object, oid);
    }
  }

  #withId(fields: Row["fields"], table: SchemaObject | undefined): ObjectSummary {
    const { kind, name } = fields;
    if (!table) {
      const schema = fields.schema === this.#scope ? undefined : fields.schema;
      return { ...fields, schema, id: idIn("table", schema, name), dependsOn: [] };
    }
    const id =
      kind === "index"
        ? idIn("index", table.schema, name)
        : partId(kind === "column" ? kind : "constraint", table.id, name);
    return { ...fields, id, parent: table.id, dependsOn: [] };
  }

  #addName({ name }: SchemaObject, oid: string): void {
    if (!this.#named.get(name.toLowerCase())?.includes(oid)) append(this.#named, name.toLowerCase(), oid);
  }
}
