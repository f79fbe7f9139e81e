import type { Connection } from "../../database/connection.js";
import type { Mutable, ObjectId } from "../../schema/model.js";
import { type Column, idIn, type PostgresObject } from "../../schema/postgres.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { quoteText } from "../../sql/quote.js";
import { compareText } from "../../util/text.js";
import { type Address, addressAt, columnNumberOf, wholeOf } from "./address.js";

/** The address and qualified name of an object in a schema. */
export interface NamedRow {
  readonly address: Address;
  readonly schema: string;
  readonly name: string;
}

type Draft<Item> = Item extends unknown ? Omit<Item, "dependsOn"> : never;

/** Objects that initdb creates have lower oids than this. */
export const FIRST_USER_OID = 16384;
const PUBLIC_OID = 2200;

const SELDOM_USED =
  `am cast collation conversion default_acl event_trigger extension foreign_data_wrapper foreign_server
  language opclass operator opfamily policy proc publication statistic_ext transform ts_config ts_dict ts_parser
  ts_template`
    .split(/\s+/)
    .map((name) => `pg_${name}`);

const IS_USERS = `oid >= ${FIRST_USER_OID}`;

/** The rows that `Inspection.has` looks for. A table's row type, an array type and a view's own rule do not count. */
const PROBES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(SELDOM_USED.map((catalog) => [catalog, `${catalog} WHERE ${IS_USERS}`])),
  pg_inherits: "pg_inherits",
  pg_partitioned_table: "pg_partitioned_table",
  pg_sequence: "pg_sequence",
  pg_trigger: "pg_trigger WHERE NOT tgisinternal",
  pg_rewrite: `pg_rewrite WHERE ${IS_USERS} AND rulename <> '_RETURN'`,
  pg_type: `pg_type WHERE ${IS_USERS} AND typtype <> 'c' AND (typtype <> 'b' OR typcategory <> 'A')`,
  "composite type": "pg_class WHERE relkind = 'c'",
};

/**
 * The rows of `pg_depend` that matter. It omits an owned sequence's dependency on its column, which would form a cycle
 * with the column's default. It also omits the many that say nothing new: those of a default on its own column, and of
 * the internal triggers of foreign keys.
 */
const DEPENDENCIES = `pg_depend LEFT JOIN pg_attrdef d ON classid = 'pg_attrdef'::regclass AND d.oid = objid
  WHERE objid >= ${FIRST_USER_OID} AND (refobjid >= ${FIRST_USER_OID} OR refobjid = ${PUBLIC_OID})
    AND NOT (classid = 'pg_class'::regclass AND deptype = 'a' AND objid IN (SELECT seqrelid FROM pg_sequence))
    AND NOT (classid = 'pg_attrdef'::regclass AND deptype = 'a')
    AND NOT (classid = 'pg_trigger'::regclass AND deptype = 'i')`;

/** The dependencies of a default are those of its column. */
const DEPENDANT = `coalesce(${addressAt("'pg_class'::regclass", "adrelid", "adnum")}, ${addressAt("classid", "objid", "objsubid")})`;

type Dependencies = [from: Address[], on: Address[], types: string[]];

interface TableColumns {
  readonly table: ObjectId;
  /** There are gaps where columns were dropped. */
  readonly byNumber: readonly Column[];
}

/** The state of one inspection: runs the catalog queries, and collects the objects found and their addresses. */
export class Inspection {
  /** The schema that the inspection is limited to, or undefined for the whole database. */
  readonly scope: string | undefined;
  /** The server's major version. */
  readonly version: number;
  /** By function name, the column names of each function that returns a table's row type. */
  readonly rowFunctions = new Map<string, readonly string[]>();
  /** The role that migrates the database, if the caller knows it and this is no scratch database. */
  readonly migratingRole: string | undefined;
  readonly #connection: Connection;
  readonly #objects = new Map<ObjectId | undefined, PostgresObject>();
  /** A large schema is mostly columns. They are kept by their table's address and their number, and not in the maps. */
  readonly #columns = new Map<Address, TableColumns>();
  #columnsById?: Map<ObjectId, Column>;
  readonly #ids = new Map<Address | undefined, ObjectId>();
  readonly #addresses = new Map<ObjectId, Address | undefined>();
  readonly #comments = new Map<Address | undefined, string>();
  /** Maps implicitly created objects, such as array types and extension members, to the object that they belong to. */
  readonly #owners = new Map<Address, Address>();
  readonly #edges: { readonly id: ObjectId; readonly on: ObjectId }[] = [];
  #dependencies: Dependencies = [[], [], []];
  #unused = new Set<string>();
  #namespaces: readonly string[] = [];
  #lastQuery: Promise<unknown> = Promise.resolve();

  constructor(connection: Connection, scope: string | undefined, version: number, migratingRole?: string) {
    this.migratingRole = migratingRole;
    this.#connection = connection;
    this.scope = scope;
    this.version = version;
  }

  /** Finds the inspected schemas and the catalogs in use, by which all other queries are written. */
  async start(): Promise<void> {
    const names =
      this.scope === undefined
        ? "nspname !~ '^pg_' AND nspname <> 'information_schema'"
        : `nspname = ${quoteText(POSTGRES_SYNTAX, this.scope)}`;
    const probes = Object.values(PROBES).map((rows) => `EXISTS (SELECT FROM ${rows})`);
    const [namespaces, ...isUsed] = await this.#json<[string[], ...boolean[]]>(
      `SELECT json_build_array(ARRAY(SELECT oid FROM pg_namespace WHERE ${names}), ${probes.join(", ")})`,
    );
    this.#namespaces = namespaces;
    this.#unused = new Set(Object.keys(PROBES).filter((_, at) => !isUsed[at]));
  }

  /** Must have ended before any object is added. */
  async readComments(): Promise<void> {
    const comments = await this.records<{ address: Address; text: string }>(
      { address: addressAt("classoid", "objoid", "objsubid"), text: "description" },
      `pg_description WHERE objoid >= ${FIRST_USER_OID} OR objoid = ${PUBLIC_OID}`,
    );
    for (const { address, text } of comments) this.#comments.set(address, text);
  }

  /** Must have ended before any address is resolved. */
  async readDependencies(): Promise<void> {
    this.#dependencies = await this.columns<Dependencies>(
      [DEPENDANT, addressAt("refclassid", "refobjid", "refobjsubid"), "deptype"],
      DEPENDENCIES,
    );
    const [dependants, referenced, types] = this.#dependencies;
    types.forEach((type, at) => {
      const from = dependants[at] as Address;
      if (type === "e" || (type === "i" && !this.#owners.has(from))) this.#owners.set(from, referenced[at] as Address);
    });
  }

  /**
   * Whether a catalog may have user-defined rows. Planning a query on an empty one costs more than running most others.
   */
  has(catalog: string): boolean {
    return !this.#unused.has(catalog);
  }

  /** Returns `sql`, or NULL if the catalog that it is about is unused, which spares the server planning it. */
  ifAny(catalog: string, sql: string): string {
    return this.has(catalog) ? sql : "NULL";
  }

  wasWrittenWithWildcard(view: string): true | undefined {
    return this.#connection.wildcardViews?.has(view) || undefined;
  }

  /** Runs a query. Rows are sent as one JSON value, which is fast and the same with every driver. NULLs are omitted. */
  rows<Row>(query: string): Promise<Row[]> {
    return this.#json(`SELECT coalesce(json_strip_nulls(json_agg(q)), '[]') FROM (${query}) q`);
  }

  /**
   * A form of `rows` for large results: an array for each of `values`, with NULLs kept. The server then looks up each
   * type once, and not once a row.
   */
  columns<Columns extends unknown[][]>(values: readonly string[], from: string): Promise<Columns> {
    const arrays = values.map((value) => `coalesce(json_agg(${value}), '[]')`);
    return this.#json(`SELECT json_build_array(${arrays.join(", ")}) FROM ${from}`);
  }

  /** The same, turned into an object for each row. `fields` has the SQL of each. */
  async records<Row>(fields: Readonly<Record<keyof Row, string>>, from: string): Promise<Row[]> {
    const columns = await this.columns(Object.values(fields), from);
    // Copying an object that has the fields is quicker than adding them one by one.
    const rows = (columns[0] ?? []).map((): Record<string, unknown> => ({ ...fields }));
    for (const [at, name] of Object.keys(fields).entries()) {
      columns[at]?.forEach((value, row) => {
        (rows[row] as Record<string, unknown>)[name] = value;
      });
    }
    return rows as Row[];
  }

  /** Queries may be made at once. Each is sent when the last has answered, and none after one that has failed. */
  async #json<Value>(query: string): Promise<Value> {
    const answer = this.#lastQuery.then(() =>
      this.#connection.query<{ text: string }>(`SELECT (${query})::text AS text`),
    );
    this.#lastQuery = answer;
    const [row] = await answer;
    return JSON.parse(row?.text ?? "null");
  }

  /** Returns a SQL condition: the schema with this oid is being inspected. */
  covers(namespace: string): string {
    return `${namespace} = ANY ('{${this.#namespaces}}'::oid[])`;
  }

  /**
   * Returns a SQL condition: the row `alias` is in scope, and not created by initdb, an extension or another object.
   */
  owns(alias: string, namespace?: string, belongsInScope = "false"): string {
    const schemaless = this.scope === undefined ? "true" : belongsInScope;
    const inScope = namespace ? this.covers(`${alias}.${namespace}`) : schemaless;
    return `${alias}.oid >= ${FIRST_USER_OID} AND ${inScope} AND NOT EXISTS (
      SELECT FROM pg_depend WHERE classid = ${alias}.tableoid AND objid = ${alias}.oid AND objsubid = 0
        AND deptype IN ('e', 'i'))`;
  }

  /** Returns `sql` from this server version on, and `otherwise` for older servers that lack the catalog column. */
  since(version: number, sql: string, otherwise = "NULL::boolean"): string {
    return this.version >= version ? sql : otherwise;
  }

  /** Returns the id, schema and name of an object. The schema is omitted if the inspection is limited to it. */
  place(
    space: string,
    row: { schema: string; name: string },
    ...more: string[]
  ): { id: ObjectId; schema: string | undefined; name: string } {
    const schema = row.schema === this.scope ? undefined : row.schema;
    return { id: idIn(space, schema, row.name, ...more), schema, name: row.name };
  }

  /** Records an object with its comment. Dependencies from and to its address become the object's own. */
  add(draft: Draft<PostgresObject>, address?: Address): void {
    const object: Draft<PostgresObject> & { dependsOn?: ObjectId[]; comment?: string } = compact(draft);
    const comment = this.comment(address);
    if (comment !== undefined && !("comment" in draft)) object.comment = comment;
    object.dependsOn = [];
    const { id } = draft;
    this.#objects.set(id, object as PostgresObject);
    this.#addresses.set(id, address);
    this.alias(address, id);
  }

  /** Records the columns of the table at this address, which have their comments already. */
  addColumns(address: Address, columns: TableColumns): void {
    this.#columns.set(address, columns);
    this.#columnsById = undefined;
  }

  /** Makes an address stand for an object: one that is not added yet, or one that has several catalog rows. */
  alias(address: Address | undefined, id: ObjectId): void {
    if (address !== undefined) this.#ids.set(address, id);
  }

  comment(address: Address | undefined): string | undefined {
    return this.#comments.get(address);
  }

  /** Returns the address of an object's own catalog row. That of a column is not kept. */
  addressOf(id: ObjectId): Address | undefined {
    return this.#addresses.get(id);
  }

  /** Returns the object at exactly this address. */
  at(address: Address | undefined): PostgresObject | undefined {
    return address === undefined ? undefined : (this.#columnAt(address) ?? this.#objects.get(this.#ids.get(address)));
  }

  get(id: ObjectId | undefined): PostgresObject | undefined {
    if (!id?.startsWith("column:")) return this.#objects.get(id);
    this.#columnsById ??= new Map(this.#allColumns().map((column) => [column.id, column]));
    return this.#columnsById.get(id);
  }

  #columnAt(address: Address): Column | undefined {
    const whole = wholeOf(address);
    return whole === address ? undefined : this.#columns.get(whole)?.byNumber[columnNumberOf(address)];
  }

  /** In the order of their tables' ids. */
  #allColumns(): Column[] {
    const all: Column[] = [];
    for (const { byNumber } of [...this.#columns.values()].sort((a, b) => compareText(a.table, b.table))) {
      byNumber.forEach((column) => void all.push(column));
    }
    return all;
  }

  /**
   * Returns the id of the object at this address or, for an implicitly created one, of the object that it belongs to.
   */
  resolve(address: Address | undefined): ObjectId | undefined {
    if (address === undefined) return undefined;
    const own = this.#columnAt(address)?.id ?? this.#ids.get(address);
    if (own !== undefined) return own;
    const whole = wholeOf(address);
    return this.#ids.get(whole) ?? this.resolve(this.#owners.get(whole));
  }

  /** Adds a dependency that `pg_depend` does not record. Either object may be added later, or never. */
  depend(id: ObjectId, on: ObjectId | undefined): void {
    if (on !== undefined) this.#edges.push({ id, on });
  }

  /** Returns all objects with their dependencies, in an order that does not depend on oids. */
  finish(): PostgresObject[] {
    const [dependants, referenced] = this.#dependencies;
    dependants.forEach((from, at) => {
      const own = this.at(from);
      const object = own ?? this.#objects.get(this.resolve(from));
      // What the members of an extension depend on is no concern of the extension.
      if (own || object?.kind !== "extension") link(object, this.resolve(referenced[at]));
    });
    for (const { id, on } of this.#edges) link(this.get(id), this.get(on)?.id);

    // The order is that of the ids, except that the columns of a table keep theirs.
    const sorted = [...this.#objects.keys()].sort().map((id) => this.#objects.get(id) as PostgresObject);
    const later = sorted.splice(sorted.findLastIndex(({ id }) => id < "column:") + 1);
    const objects = sorted.concat(this.#allColumns(), later);
    for (const object of objects as Mutable<PostgresObject>[]) {
      if (object.dependsOn.length > 1)
        object.dependsOn = object.dependsOn.toSorted().filter((id, at, ids) => id !== ids[at + 1]);
    }
    return objects;
  }
}

function link(object: PostgresObject | undefined, on: ObjectId | undefined): void {
  if (object && on !== undefined && on !== object.id && on !== object.parent) (object.dependsOn as ObjectId[]).push(on);
}

/** Removes undefined fields, as `JSON.stringify` would. */
export function compact<Data extends object>(data: Data): Data {
  const kept: Partial<Data> = {};
  for (const key in data) if (data[key] !== undefined) kept[key] = data[key];
  return kept as Data;
}
