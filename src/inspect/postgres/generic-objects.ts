// Reads the kinds of object that are modelled only by their CREATE statements: casts, operators, publications and so
// on.

import { type GenericObject, idIn } from "../../schema/postgres.js";
import { type Address, address, addressAt } from "./address.js";
import { collation, functionName, operatorName, parameters, schemaName, visibleName } from "./fragments.js";
import type { Inspection } from "./inspection.js";
import { type Acl, acl, readGrants } from "./privileges.js";

/** SQL fragments that read one kind of object from its catalog row, aliased `o`. */
interface Source {
  readonly catalog: string;
  readonly name: string;
  readonly namespace?: string;
  /** Distinguishes objects of the same name, as an operator's argument types do. It follows the name in `identity`. */
  readonly suffix?: string;
  /** How `DROP` names the object. Defaults to its qualified name and suffix. */
  readonly identity?: string;
  readonly where?: string;
  /** For a kind that has no schema, the condition under which a single-schema inspection includes the object. */
  readonly inScope?: string;
  /** An array of the statements that create the object. It may refer to `identity`. NULL elements are dropped. */
  readonly statements: string;
}

const list = (array: string): string => `array_to_string(${array}, ', ')`;
const type = (oid: string): string => `format_type(nullif(${oid}, 0), NULL)`;
const options = (
  column: string,
): string => `(SELECT ' OPTIONS (' || string_agg(format('%I %L', option_name, option_value),
  ', ' ORDER BY option_name) || ')' FROM pg_options_to_table(${column}))`;
const method = (oid: string): string => `' USING ' || (SELECT quote_ident(amname) FROM pg_am WHERE oid = ${oid})`;
const family = (oid: string): string => visibleName("opfamily", oid);

/** The operators and functions that belong to the operator class or family `o`. */
const MEMBERS = `(SELECT string_agg(member, ', ' ORDER BY member COLLATE "C") FROM pg_depend d, LATERAL (
  SELECT format('OPERATOR %s %s', amopstrategy, amopopr::regoperator) || coalesce(' FOR ORDER BY ' || ${family("amopsortfamily")}, '')
  FROM pg_amop m WHERE (m.tableoid, m.oid) = (d.classid, d.objid)
  UNION ALL SELECT format('FUNCTION %s (%s, %s) %s', amprocnum, ${type("amproclefttype")}, ${type("amprocrighttype")},
    amproc::regprocedure)
  FROM pg_amproc m WHERE (m.tableoid, m.oid) = (d.classid, d.objid)
) AS members(member) WHERE (d.refclassid, d.refobjid) = (o.tableoid, o.oid))`;

function sources(inspection: Inspection): Record<GenericObject["kind"], Source> {
  const cast = `format('(%s AS %s)', ${type("castsource")}, ${type("casttarget")})`;
  const publishedColumns = `(SELECT ' (' || string_agg(quote_ident(attname), ', ' ORDER BY attname) || ')'
    FROM pg_attribute WHERE attrelid = prrelid AND attnum = ANY (prattrs))`;
  return {
    cast: {
      catalog: "pg_cast",
      name: cast,
      identity: cast,
      inScope: `EXISTS (SELECT FROM pg_type WHERE oid IN (castsource, casttarget) AND ${inspection.covers("typnamespace")})`,
      statements: `ARRAY[concat('CREATE CAST ', identity,
        CASE castmethod WHEN 'b' THEN ' WITHOUT FUNCTION' WHEN 'i' THEN ' WITH INOUT'
          ELSE ' WITH FUNCTION ' || castfunc::regprocedure END,
        CASE castcontext WHEN 'a' THEN ' AS ASSIGNMENT' WHEN 'i' THEN ' AS IMPLICIT' END)]`,
    },
    operator: {
      catalog: "pg_operator",
      name: "oprname",
      namespace: "oprnamespace",
      suffix: `format('(%s,%s)', ${type("oprleft")}, ${type("oprright")})`,
      identity: "o.oid::regoperator::text",
      where: "oprcode <> 0",
      statements: `ARRAY[format('CREATE OPERATOR %s%s (%s)', qualifier, oprname, ${list(
        parameters({
          FUNCTION: functionName("oprcode"),
          LEFTARG: type("oprleft"),
          RIGHTARG: type("oprright"),
          COMMUTATOR: operatorName("o.oprcom"),
          NEGATOR: operatorName("o.oprnegate"),
          RESTRICT: functionName("oprrest"),
          JOIN: functionName("oprjoin"),
          HASHES: "nullif(oprcanhash, false)",
          MERGES: "nullif(oprcanmerge, false)",
        }),
      )})]`,
    },
    "operator family": {
      catalog: "pg_opfamily",
      name: "opfname",
      namespace: "opfnamespace",
      suffix: method("opfmethod"),
      statements: `ARRAY['CREATE OPERATOR FAMILY ' || identity, 'ALTER OPERATOR FAMILY ' || identity || ' ADD ' || ${MEMBERS}]`,
    },
    "operator class": {
      catalog: "pg_opclass",
      name: "opcname",
      namespace: "opcnamespace",
      suffix: method("opcmethod"),
      statements: `ARRAY[concat('CREATE OPERATOR CLASS ', qualifier, quote_ident(opcname),
        CASE WHEN opcdefault THEN ' DEFAULT' END, ' FOR TYPE ', ${type("opcintype")}, ${method("opcmethod")},
        ' FAMILY ', ${family("opcfamily")}, ' AS ',
        coalesce(nullif(concat_ws(', ', ${MEMBERS}, 'STORAGE ' || ${type("opckeytype")}), ''), 'STORAGE ' || ${type("opcintype")}))]`,
    },
    "text search dictionary": {
      catalog: "pg_ts_dict",
      name: "dictname",
      namespace: "dictnamespace",
      statements: `ARRAY[format('CREATE TEXT SEARCH DICTIONARY %s (TEMPLATE = %s%s)', identity,
        ${visibleName("ts_template", "dicttemplate")}, ', ' || dictinitoption)]`,
    },
    "text search configuration": {
      catalog: "pg_ts_config",
      name: "cfgname",
      namespace: "cfgnamespace",
      statements: `format('CREATE TEXT SEARCH CONFIGURATION %s (PARSER = %s)', identity,
        ${visibleName("ts_parser", "cfgparser")}) || ARRAY(
        SELECT format('ALTER TEXT SEARCH CONFIGURATION %s ADD MAPPING FOR %s WITH %s', identity,
          string_agg(quote_ident(alias), ', ' ORDER BY tokid), dictionaries)
        FROM ts_token_type(cfgparser) JOIN (
          SELECT maptokentype AS tokid, string_agg(mapdict::regdictionary::text, ', ' ORDER BY mapseqno) AS dictionaries
          FROM pg_ts_config_map WHERE mapcfg = o.oid GROUP BY 1) AS mappings USING (tokid)
        GROUP BY dictionaries ORDER BY min(tokid))`,
    },
    "foreign data wrapper": {
      catalog: "pg_foreign_data_wrapper",
      name: "fdwname",
      statements: `ARRAY[concat('CREATE FOREIGN DATA WRAPPER ', identity, ' HANDLER ' || ${functionName("fdwhandler")},
        ' VALIDATOR ' || ${functionName("fdwvalidator")}, ${options("fdwoptions")})]`,
    },
    server: {
      catalog: "pg_foreign_server",
      name: "srvname",
      statements: `ARRAY[concat('CREATE SERVER ', identity, ' TYPE ' || quote_literal(srvtype),
        ' VERSION ' || quote_literal(srvversion), ' FOREIGN DATA WRAPPER ',
        (SELECT quote_ident(fdwname) FROM pg_foreign_data_wrapper WHERE oid = srvfdw), ${options("srvoptions")})]`,
    },
    "foreign table": {
      catalog: "pg_class",
      name: "relname",
      namespace: "relnamespace",
      where: "relkind = 'f' AND o.oid NOT IN (SELECT inhrelid FROM pg_inherits)",
      statements: `(SELECT format('CREATE FOREIGN TABLE %s (%s) SERVER %I%s', identity, ${list(`ARRAY(
          SELECT concat(quote_ident(attname), ' ', format_type(atttypid, atttypmod), ${options("attfdwoptions")},
            ' COLLATE ' || ${collation("attcollation", "(SELECT typcollation FROM pg_type WHERE oid = atttypid)")},
            CASE attgenerated WHEN '' THEN ' DEFAULT ' || pg_get_expr(adbin, adrelid)
              ELSE ' GENERATED ALWAYS AS (' || pg_get_expr(adbin, adrelid) || ') STORED' END,
            CASE WHEN attnotnull THEN ' NOT NULL' END)
          FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
          WHERE attrelid = o.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum) || ARRAY(
          SELECT format('CONSTRAINT %I %s', conname, pg_get_constraintdef(oid))
          FROM pg_constraint WHERE conrelid = o.oid AND contype = 'c' ORDER BY conname)`)}, srvname, ${options("ftoptions")})
        FROM pg_foreign_table JOIN pg_foreign_server s ON s.oid = ftserver WHERE ftrelid = o.oid) || ARRAY(
        SELECT format('COMMENT ON COLUMN %s.%I IS %L', identity, attname, description)
        FROM pg_description JOIN pg_attribute ON attrelid = objoid AND attnum = objsubid
        WHERE classoid = o.tableoid AND objoid = o.oid ORDER BY attnum)`,
    },
    publication: {
      catalog: "pg_publication",
      name: "pubname",
      statements: `concat('CREATE PUBLICATION ', identity, CASE WHEN puballtables THEN ' FOR ALL TABLES' END,
        format(' WITH (publish = %L%s)', concat_ws(', ', CASE WHEN pubinsert THEN 'insert' END,
          CASE WHEN pubupdate THEN 'update' END, CASE WHEN pubdelete THEN 'delete' END,
          CASE WHEN pubtruncate THEN 'truncate' END),
          CASE WHEN pubviaroot THEN ', publish_via_partition_root = true' END)) || ARRAY(
        SELECT format('ALTER PUBLICATION %s ADD %s', identity, member) FROM (
          SELECT concat('TABLE ONLY ', prrelid::regclass,
            ${inspection.since(15, `${publishedColumns}, ' WHERE (' || pg_get_expr(prqual, prrelid) || ')'`, "''")})
          FROM pg_publication_rel WHERE prpubid = o.oid
          ${inspection.since(15, "UNION ALL SELECT 'TABLES IN SCHEMA ' || pnnspid::regnamespace FROM pg_publication_namespace WHERE pnpubid = o.oid", "")}
        ) AS members(member) ORDER BY member COLLATE "C")`,
    },
    "event trigger": {
      catalog: "pg_event_trigger",
      name: "evtname",
      statements: `ARRAY[format('CREATE EVENT TRIGGER %s ON %I%s EXECUTE FUNCTION %s', identity, evtevent,
          (SELECT ' WHEN TAG IN (' || string_agg(quote_literal(tag), ', ') || ')' FROM unnest(evttags) AS tag),
          evtfoid::regprocedure),
        'ALTER EVENT TRIGGER ' || identity || CASE evtenabled WHEN 'D' THEN ' DISABLE' WHEN 'R' THEN ' ENABLE REPLICA'
          WHEN 'A' THEN ' ENABLE ALWAYS' END]`,
    },
  };
}

/** Whether the member `m` of an operator family belongs to none of its operator classes. */
const NOT_IN_CLASS = `(m.tableoid, m.oid) NOT IN (SELECT classid, objid FROM pg_depend WHERE refclassid = 'pg_opclass'::regclass)`;

/** Returns SQL for the addresses of an object's parts, which have their own rows in `pg_depend`. */
function partsOf(inspection: Inspection, kind: string): string {
  const parts: Record<string, string[]> = {
    publication: [
      "pg_publication_rel WHERE prpubid",
      ...(inspection.version < 15 ? [] : ["pg_publication_namespace WHERE pnpubid"]),
    ],
    "foreign table": ["pg_constraint WHERE conrelid"],
    "operator class": [
      "(SELECT classid AS tableoid, objid AS oid, refobjid FROM pg_depend WHERE refclassid = o.tableoid AND classid IN ('pg_amop'::regclass, 'pg_amproc'::regclass)) m WHERE refobjid",
    ],
    "operator family": [
      `pg_amop m WHERE ${NOT_IN_CLASS} AND amopfamily`,
      `pg_amproc m WHERE ${NOT_IN_CLASS} AND amprocfamily`,
    ],
  };
  const selects = parts[kind]?.map((from) => `SELECT ${addressAt("tableoid", "oid")} FROM ${from} = o.oid`);
  return selects ? `ARRAY(${selects.join(" UNION ALL ")})` : "'{}'::bigint[]";
}

interface GenericRow extends Pick<GenericObject, "kind" | "name" | "identity" | "statements"> {
  readonly address: Address;
  readonly schema?: string;
  readonly suffix?: string;
  readonly parts: Address[];
  readonly acl?: Acl;
}

export async function readGenericObjects(inspection: Inspection): Promise<void> {
  const used = Object.entries(sources(inspection)).filter(([kind, { catalog }]) =>
    inspection.has(kind === "foreign table" ? "pg_foreign_server" : catalog),
  );
  if (used.length === 0) return;
  const selects = used.map(([kind, source]) => {
    const { catalog, name, namespace, suffix = "NULL", where = "true", statements } = source;
    const identity = source.identity ?? `concat(qualifier, quote_ident(${name}), ${suffix})`;
    const qualifier = namespace && inspection.scope === undefined ? `${namespace}::regnamespace || '.'` : "''";
    return `
      SELECT '${kind}' AS kind, ${address("o")} AS address, ${namespace ? schemaName(namespace) : "NULL::name"} AS schema,
        ${name}::text AS name, ${suffix} AS suffix, identity, array_remove(${statements}, NULL) AS statements,
        ${partsOf(inspection, kind)} AS parts, ${kind === "foreign table" ? acl("relacl", "relowner") : "NULL::json"} AS acl
      FROM ${catalog} o, LATERAL (SELECT ${qualifier} AS qualifier) q, LATERAL (SELECT ${identity} AS identity) i
      WHERE ${where} AND ${inspection.owns("o", namespace, source.inScope)}`;
  });
  for (const row of await inspection.rows<GenericRow>(selects.join(" UNION ALL "))) {
    const { kind, name, identity, statements, suffix } = row;
    const schema = row.schema === inspection.scope ? undefined : row.schema;
    const id = idIn(kind, schema, name, ...(suffix ? [suffix] : []));
    const grants = readGrants("TABLES", row.acl);
    inspection.add({ kind, id, name, schema, identity, statements, grants }, row.address);
    for (const part of row.parts) inspection.alias(part, id);
  }
}
