// What someone might have done to a production database behind the back of its migration files.
import type { Connection } from "../../src/database/connection.js";
import type { DialectName, SchemaObject } from "../../src/schema/model.js";
import type { Column, Relation } from "./schema.js";

/** A table or view that both schemas have, with one column that both have, under the names of one of them. */
export interface Place {
  relation: Relation;
  column: Column;
}

interface Scene {
  place: Place;
  /** The same place in the desired schema. */
  later: Place;
  /** A routine, type, sequence, view or trigger that both schemas have. */
  object?: SchemaObject;
  /** A role that exists, and has nothing to do with the schema. */
  role: string;
  database: string;
  live: Connection;
  /** The SQL of the plan. */
  up: string;
}

export interface Mutation {
  statements: string[];
  /** A query whose `ok` is true while the mutation is there. It is asked under the old names or the new. */
  probe?(place: Place): string;
  /** Whether a plan may be unable to carry it, and so may stop. */
  mayStop?: true;
}

type Mutations = Record<string, (scene: Scene) => Mutation | false | undefined | Promise<Mutation | false | undefined>>;

const text = (value: string) => `'${value.replaceAll("'", "''")}'`;
const exists = (from: string) => `SELECT EXISTS (SELECT 1 FROM ${from}) AS ok`;
const isTable = ({ relation }: Place) => relation.kind === "table";
const isKeyable = ({ place, later }: Scene) => [place, later].every(({ column }) => column.type.nature !== "opaque");
/** No trigger of production's may fire for a migration, and the trigger must still be there afterwards. */
const HOT_LOG = "CREATE TABLE hot_log (n int)";
const NOT_FIRED = "NOT EXISTS (SELECT 1 FROM hot_log)";

const shared: Mutations = {
  column: ({ place }) =>
    isTable(place) && {
      statements: [`ALTER TABLE ${place.relation.sql} ADD COLUMN hot_column varchar(9) DEFAULT 'kept'`],
      probe: ({ relation }) => `SELECT count(*) = 3 AS ok FROM ${relation.sql} WHERE hot_column = 'kept'`,
      mayStop: true,
    },
};

const regclass = ({ relation }: Place) => `${text(relation.sql)}::regclass`;
const POSTGRES_OBJECTS = {
  function: ["FUNCTION", "pg_proc", "proowner", "regprocedure", "has_function_privilege", "EXECUTE"],
  enum: ["TYPE", "pg_type", "typowner", "regtype", "has_type_privilege", "USAGE"],
  domain: ["DOMAIN", "pg_type", "typowner", "regtype", "has_type_privilege", "USAGE"],
  "composite type": ["TYPE", "pg_type", "typowner", "regtype", "has_type_privilege", "USAGE"],
};
const identity = ({ schema, name, signature }) =>
  `"${schema}"."${name}"${signature === undefined ? "" : `(${signature})`}`;

const postgres: Mutations = {
  ...shared,
  owner: ({ place, role, up }) => ({
    // A sequence must have its table's owner, so an existing one cannot move between tables with two owners.
    ...(up.includes('SEQUENCE "public"."counter" OWNED BY "') && { mayStop: true }),
    statements: [`ALTER ${place.relation.kind} ${place.relation.sql} OWNER TO ${role}`],
    probe: (at) => exists(`pg_class WHERE oid = ${regclass(at)} AND relowner = ${text(role)}::regrole`),
  }),
  "object owner"({ object, role }) {
    const [word, catalog, owner, cast] = POSTGRES_OBJECTS[object?.kind] ?? [];
    const where = word && `oid = ${text(identity(object))}::${cast} AND ${owner} = ${text(role)}::regrole`;
    return (
      word && {
        statements: [`ALTER ${word} ${identity(object)} OWNER TO ${role}`],
        probe: () => exists(`${catalog} WHERE ${where}`),
      }
    );
  },
  "object grant"({ object }) {
    const [word, , , , has, privilege] = POSTGRES_OBJECTS[object?.kind] ?? [];
    return (
      word && {
        statements: [`GRANT ${privilege} ON ${word} ${identity(object)} TO pg_signal_backend WITH GRANT OPTION`],
        probe: () =>
          `SELECT ${has}('pg_signal_backend', ${text(identity(object))}, '${privilege} WITH GRANT OPTION') AS ok`,
      }
    );
  },
  grant: ({ place }) => ({
    statements: [`GRANT DELETE ON ${place.relation.sql} TO pg_signal_backend`],
    probe: (at) => `SELECT has_table_privilege('pg_signal_backend', ${regclass(at)}, 'DELETE') AS ok`,
  }),
  "column grant": ({ place }) => ({
    statements: [`GRANT UPDATE (${place.column.sql}) ON ${place.relation.sql} TO pg_signal_backend`],
    probe: (at) =>
      `SELECT has_column_privilege('pg_signal_backend', ${regclass(at)}, ${text(at.column.name)}, 'UPDATE') AS ok`,
  }),
  index: (scene) =>
    scene.place.relation.kind !== "view" &&
    isKeyable(scene) && {
      statements: [`CREATE INDEX hot_index ON ${scene.place.relation.sql} (${scene.place.column.sql})`],
      probe: (at) =>
        exists(
          `pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indrelid = ${regclass(at)} AND relname = 'hot_index' AND indisvalid`,
        ),
    },
  trigger: ({ place }) =>
    isTable(place) && {
      statements: [
        HOT_LOG,
        "CREATE FUNCTION hot_note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO public.hot_log VALUES (1); RETURN NULL; END'",
        `CREATE TRIGGER hot_trigger AFTER INSERT OR UPDATE OR DELETE ON ${place.relation.sql} FOR EACH ROW EXECUTE FUNCTION hot_note()`,
      ],
      probe: (at) =>
        exists(
          `pg_trigger WHERE tgrelid = ${regclass(at)} AND tgname = 'hot_trigger' AND tgenabled = 'O' AND ${NOT_FIRED}`,
        ),
    },
  policy: ({ place }) =>
    isTable(place) && {
      statements: [
        `ALTER TABLE ${place.relation.sql} FORCE ROW LEVEL SECURITY`,
        `CREATE POLICY hot_policy ON ${place.relation.sql} USING (${place.column.sql} IS NULL)`,
      ],
      probe: (at) =>
        exists(
          `pg_policy JOIN pg_class c ON c.oid = polrelid WHERE c.oid = ${regclass(at)} AND polname = 'hot_policy' AND relforcerowsecurity`,
        ),
    },
  publication: ({ place, later }) =>
    isTable(place) && {
      statements: [`CREATE PUBLICATION hot_publication FOR TABLE ${place.relation.sql} WITH (publish = 'insert')`],
      probe: (at) => exists(`pg_publication_rel WHERE prrelid = ${regclass(at)}`),
      // A published table cannot become unlogged.
      ...(later.relation.choose.clause("unlogged", 0.02, "UNLOGGED") && { mayStop: true }),
    },
  // The row count of every table is checked anyway, so moving a row into the partition is all that is needed.
  partition: ({ place: { relation } }) => ({
    statements: [
      `CREATE TABLE hot_partition PARTITION OF ${relation.sql} FOR VALUES FROM (100) TO (110)`,
      "SET LOCAL session_replication_role = replica",
      `UPDATE ${relation.sql} SET ${relation.columns[0].sql} = 103 WHERE ${relation.columns[0].sql} = 3`,
    ],
    mayStop: true,
  }),
  settings: ({ database }) => ({
    statements: [
      "default_transaction_isolation = 'repeatable read'",
      "standard_conforming_strings = off",
      "extra_float_digits = -10",
      "DateStyle = 'SQL, DMY'",
      "array_nulls = off",
    ].map((setting) => `ALTER DATABASE ${database} SET ${setting}`),
  }),
};

const mysqlName = (name: string) => `\`${name.replaceAll("`", "``")}\``;
/** Backslashes are escapes in MySQL's strings, and names are compared by their bytes. */
const bytes = (value: string) => `X'${Buffer.from(value).toString("hex")}'`;
const inTable = ({ relation }: Place) => `table_schema = database() AND BINARY table_name = ${bytes(relation.name)}`;
const DEFINED = {
  view: ["views", "table"],
  trigger: ["triggers", "trigger"],
  function: ["routines", "routine"],
  procedure: ["routines", "routine"],
};

const mysql: Mutations = {
  ...shared,
  async definer({ object, role, live }) {
    const [catalog, prefix] = DEFINED[object?.kind] ?? [];
    if (!catalog) return false;
    const target = `${object.kind} ${mysqlName(object.name)}`;
    const [shown] = await live.query(`SHOW CREATE ${target}`);
    const definition = Object.values(shown).find((value) => /^CREATE /.test(String(value))) as string;
    const where = `${prefix}_schema = database() AND BINARY ${prefix}_name = ${bytes(object.name)} AND definer = '${role}@localhost'`;
    return {
      statements: [`DROP ${target}`, definition.replace(/DEFINER=\S+/, `DEFINER=${role}@localhost`)],
      probe: () => exists(`information_schema.${catalog} WHERE ${where}`),
    };
  },
  "routine grant": ({ object, role, database }) =>
    /^(function|procedure)$/.test(object?.kind) && {
      statements: [`GRANT EXECUTE ON ${object.kind} ${mysqlName(object.name)} TO ${role}@localhost`],
      probe: () => exists(`mysql.procs_priv WHERE db = '${database}' AND user = '${role}'`),
    },
  grant: ({ place, role }) => ({
    statements: [`GRANT DELETE ON ${place.relation.sql} TO ${role}@localhost`],
    probe: (at) => exists(`information_schema.table_privileges WHERE ${inTable(at)} AND grantee LIKE '%${role}%'`),
  }),
  index: (scene) =>
    isTable(scene.place) &&
    isKeyable(scene) && {
      statements: [`CREATE INDEX hot_index ON ${scene.place.relation.sql} (${scene.place.column.sql})`],
      probe: (at) => exists(`information_schema.statistics WHERE ${inTable(at)} AND index_name = 'hot_index'`),
      mayStop: true,
    },
  trigger: ({ place }) =>
    isTable(place) && {
      statements: [
        HOT_LOG,
        `CREATE TRIGGER hot_trigger AFTER UPDATE ON ${place.relation.sql} FOR EACH ROW INSERT INTO hot_log VALUES (1)`,
      ],
      probe: () =>
        exists(
          `information_schema.triggers WHERE trigger_schema = database() AND trigger_name = 'hot_trigger' AND ${NOT_FIRED}`,
        ),
    },
  "wider column": ({ place: { relation, column }, later }) =>
    relation.kind === "table" &&
    [column, later.column].every(({ family, computed }) => family === "number" && !computed) && {
      statements: [
        `ALTER TABLE ${relation.sql} MODIFY ${column.sql} decimal(20,6)`,
        `UPDATE ${relation.sql} SET ${column.sql} = ${column.sql} + 0.000001`,
      ],
      probe: (at) => exists(`${at.relation.sql} WHERE ${at.column.sql} LIKE '%.000001'`),
      mayStop: true,
    },
  partition: ({ place: { relation } }) => ({
    statements: [
      `ALTER TABLE ${relation.sql} ADD PARTITION (PARTITION hot_partition VALUES LESS THAN (110))`,
      `UPDATE ${relation.sql} SET ${relation.columns[0].sql} = 103 WHERE ${relation.columns[0].sql} = 3`,
    ],
    mayStop: true,
  }),
};

const inSchemaTable = (name: string, { relation }: Place) =>
  `sqlite_master WHERE name = '${name}' AND tbl_name = ${text(relation.name)}`;

const sqlite: Mutations = {
  ...shared,
  index: ({ place }) =>
    isTable(place) && {
      statements: [`CREATE INDEX hot_index ON ${place.relation.sql} (${place.column.sql})`],
      probe: (at) => exists(inSchemaTable("hot_index", at)),
    },
  trigger: ({ place }) => ({
    statements: [
      HOT_LOG,
      `CREATE TRIGGER hot_trigger ${isTable(place) ? "AFTER" : "INSTEAD OF"} INSERT ON ${place.relation.sql} BEGIN INSERT INTO hot_log VALUES (1); END`,
    ],
    probe: (at) => exists(`${inSchemaTable("hot_trigger", at)} AND ${NOT_FIRED}`),
  }),
  child: ({ place: { relation } }) =>
    relation.primary.length === 1 && {
      statements: [
        `CREATE TABLE hot_child (parent REFERENCES ${relation.sql} ON DELETE CASCADE)`,
        `INSERT INTO hot_child SELECT ${relation.primary[0].sql} FROM ${relation.sql}`,
      ],
      probe: () => "SELECT count(*) = 3 AS ok FROM hot_child",
      mayStop: true,
    },
};

export const MUTATIONS: Record<DialectName, Mutations> = { postgres, mysql, sqlite };

/** Settings of the session that migrates, where the server's own would reach the other tests. */
export const SESSION_SETTINGS = {
  mysql:
    "SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES', sql_select_limit = 1, sql_safe_updates = 1, explicit_defaults_for_timestamp = 0",
  sqlite: "PRAGMA foreign_keys = ON; PRAGMA recursive_triggers = ON; PRAGMA reverse_unordered_selects = ON",
};
