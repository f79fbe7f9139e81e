import type { CatalogReader } from "./reader.js";

const acl = (column: string, kind: string, owner: string) =>
  `ARRAY(SELECT item::text FROM unnest(coalesce(${column}, acldefault(${kind}, ${owner}))) item ORDER BY 1)`;
const sorted = (array: string) => `ARRAY(SELECT item::text FROM unnest(${array}) item ORDER BY 1)`;
const described = (catalog: string, oid: string) => `pg_describe_object('${catalog}'::regclass, ${oid}, 0)`;
/** All columns of the row `o` but these, for the catalogs whose columns differ between versions. */
const rowWithout = (columns: string) => `to_jsonb(o) - '{oid, ${columns}}'::text[]`;
/** Some servers keep `pg_attver` among them for their own use, with a value that differs from load to load. */
const COLUMN_OPTIONS = "ARRAY(SELECT item FROM unnest(attoptions) item WHERE item !~ '^pg_attver=' ORDER BY 1)";
const USER_SCHEMA = "nspname !~ '^(pg_|information_schema$)'";

/**
 * Each is a select list and its source. Objects that a user made have an oid above 16383.
 * The order of a table's columns is left out, since no statement changes it.
 */
const FACTS: Record<string, [items: string, source: string]> = {
  schema: [`nspname, ${acl("nspacl", "'n'", "nspowner")}`, `pg_namespace WHERE ${USER_SCHEMA}`],
  extension: ["extname, extnamespace::regnamespace, extversion", "pg_extension"],
  comment: ["pg_describe_object(classoid, objoid, objsubid), description", "pg_description WHERE objoid > 16383"],
  relation: [
    `oid::regclass, relkind, relpersistence, ${sorted("reloptions")}, relrowsecurity, relforcerowsecurity, relispopulated,
     relreplident, reloftype::regtype, ${described("pg_am", "nullif(relam, 0)")}, pg_get_expr(relpartbound, oid),
     pg_get_partkeydef(oid), (SELECT ${sorted("reloptions")} FROM pg_class WHERE oid = c.reltoastrelid AND reloptions IS NOT NULL),
     ${acl("relacl", `(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END)::"char"`, "relowner")}`,
    "pg_class c WHERE oid > 16383 AND relnamespace <> 'pg_toast'::regnamespace",
  ],
  column: [
    `attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull, attidentity, attgenerated, attislocal,
     attcollation::regcollation, pg_get_expr(adbin, adrelid), attstorage, attcompression, attstattarget,
     ${COLUMN_OPTIONS}, ${sorted("attfdwoptions")}, ${sorted("attacl")}`,
    `pg_attribute JOIN pg_class c ON c.oid = attrelid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
     WHERE attrelid > 16383 AND attnum > 0 AND NOT attisdropped AND relkind IN ('r', 'p', 'v', 'm', 'c', 'f')`,
  ],
  constraint: [
    "conrelid::regclass, contypid::regtype, conname, pg_get_constraintdef(oid), conislocal",
    // The server chooses the names of NOT NULL constraints, and of a foreign key's copies for partitions.
    "pg_constraint WHERE oid > 16383 AND contype <> 'n' AND NOT (contype = 'f' AND conparentid <> 0)",
  ],
  index: [
    `pg_get_indexdef(indexrelid), indisvalid, indisclustered, indisreplident,
     ARRAY(SELECT attstattarget FROM pg_attribute WHERE attrelid = indexrelid ORDER BY attnum)`,
    "pg_index WHERE indexrelid > 16383 AND indrelid::regclass::text !~ '^pg_toast'",
  ],
  inheritance: ["inhrelid::regclass, inhparent::regclass", "pg_inherits"],
  rule: ["pg_get_ruledef(oid), ev_enabled", "pg_rewrite WHERE oid > 16383"],
  trigger: ["pg_get_triggerdef(oid), tgenabled", "pg_trigger WHERE NOT tgisinternal"],
  "event trigger": [`evtname, evtevent, evtfoid::regproc, evtenabled, ${sorted("evttags")}`, "pg_event_trigger"],
  routine: [
    `CASE prokind WHEN 'a' THEN concat_ws(' ', oid::regproc, pg_get_function_arguments(oid), proparallel)
     ELSE pg_get_functiondef(oid) END, ${acl("proacl", "'f'", "proowner")}`,
    "pg_proc WHERE oid > 16383",
  ],
  aggregate: [
    `aggfnoid::regprocedure, aggsortop::regoperator, aggtranstype::regtype, aggmtranstype::regtype,
     ${rowWithout("aggsortop, aggtranstype, aggmtranstype")}`,
    "pg_aggregate o WHERE aggfnoid::oid > 16383",
  ],
  policy: [
    `polrelid::regclass, polname, polcmd, polpermissive, ${sorted("polroles::regrole[]")},
     pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid)`,
    "pg_policy",
  ],
  "default privileges": [
    `defaclrole::regrole, defaclnamespace::regnamespace, defaclobjtype, ${sorted("defaclacl")}`,
    "pg_default_acl",
  ],
  statistics: [
    `stxnamespace::regnamespace, stxname, stxrelid::regclass, stxkind, stxstattarget, pg_get_statisticsobjdef_expressions(oid),
     ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = stxrelid AND attnum = ANY (stxkeys) ORDER BY 1)`,
    "pg_statistic_ext",
  ],
  type: [
    `oid::regtype, typtype, format_type(typbasetype, typtypmod), typnotnull, typcollation::regcollation,
     pg_get_expr(typdefaultbin, 0), ${acl("typacl", "'T'", "typowner")},
     ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder),
     ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = typrelid AND NOT attisdropped ORDER BY attnum)`,
    `pg_type t WHERE oid > 16383
     AND (typtype IN ('d', 'e', 'r') OR typrelid IN (SELECT oid FROM pg_class WHERE relkind = 'c'))`,
  ],
  range: [
    `rngtypid::regtype, rngsubtype::regtype, rngmultitypid::regtype, rngcollation::regcollation, rngcanonical, rngsubdiff,
     ${described("pg_opclass", "rngsubopc")}`,
    "pg_range WHERE rngtypid > 16383",
  ],
  sequence: [
    // As text, since JavaScript would round the limits of a bigint.
    `seqrelid::regclass, seqtypid::regtype, ARRAY[seqstart, seqincrement, seqmin, seqmax, seqcache]::text, seqcycle,
     (SELECT pg_describe_object(refclassid, refobjid, refobjsubid) FROM pg_depend
      WHERE classid = 'pg_class'::regclass AND objid = seqrelid AND deptype IN ('a', 'i'))`,
    "pg_sequence",
  ],
  // A copy of "C" suits any encoding, and one with the same locale only that of its database.
  collation: [`oid::regcollation, ${rowWithout("collnamespace, collencoding")}`, "pg_collation o WHERE oid > 16383"],
  cast: [
    "castsource::regtype, casttarget::regtype, castfunc::regprocedure, castcontext, castmethod",
    "pg_cast WHERE oid > 16383",
  ],
  operator: [
    "oid::regoperator, oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest, oprjoin, oprcanmerge, oprcanhash",
    "pg_operator WHERE oid > 16383",
  ],
  "operator class": [
    `${described("pg_opclass", "oid")}, ${described("pg_opfamily", "opcfamily")}, opcintype::regtype, opcdefault, opckeytype::regtype`,
    "pg_opclass WHERE oid > 16383",
  ],
  "operator family": [
    "pg_describe_object(tableoid, oid, 0)",
    `(SELECT tableoid, oid FROM pg_opfamily UNION ALL SELECT tableoid, oid FROM pg_amop
      UNION ALL SELECT tableoid, oid FROM pg_amproc) o WHERE oid > 16383`,
  ],
  dictionary: [
    `oid::regdictionary, ${described("pg_ts_template", "dicttemplate")}, dictinitoption`,
    "pg_ts_dict WHERE oid > 16383",
  ],
  "text search configuration": [
    `oid::regconfig, ${described("pg_ts_parser", "cfgparser")},
     ARRAY(SELECT maptokentype || ' ' || mapdict::regdictionary FROM pg_ts_config_map WHERE mapcfg = c.oid ORDER BY maptokentype, mapseqno)`,
    "pg_ts_config c WHERE oid > 16383",
  ],
  wrapper: [`fdwname, fdwhandler::regproc, fdwvalidator::regproc, ${sorted("fdwoptions")}`, "pg_foreign_data_wrapper"],
  server: [
    `srvname, ${described("pg_foreign_data_wrapper", "srvfdw")}, srvtype, srvversion, ${sorted("srvoptions")}`,
    "pg_foreign_server",
  ],
  "foreign table": [
    `ftrelid::regclass, ${described("pg_foreign_server", "ftserver")}, ${sorted("ftoptions")}`,
    "pg_foreign_table",
  ],
  publication: [rowWithout("pubowner"), "pg_publication o"],
  "publication member": [
    "pg_describe_object(classid, objid, 0)",
    "pg_depend WHERE refclassid = 'pg_publication'::regclass",
  ],
  "published table": [
    `${rowWithout("attnames")}, ARRAY(SELECT jsonb_array_elements_text(to_jsonb(o) -> 'attnames') ORDER BY 1)`,
    "pg_publication_tables o",
  ],
};

const QUERY = Object.entries(FACTS)
  .map(([kind, [items, source]]) => `SELECT json_build_array('${kind}', ${items})::text AS fact FROM ${source}`)
  .join(" UNION ALL ");

/** Rows move between partitions, so they are read through the root. */
const COLUMNS = `
  SELECT concat(nullif(nspname, 'public') || '.', relname) AS "table", attname AS name, attgenerated <> '' AS generated,
    format_type(atttypid, atttypmod) AS type, format('%I::text', attname) AS text,
    concat(CASE relkind WHEN 'r' THEN 'ONLY ' END, c.oid::regclass) AS source
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
  WHERE c.oid > 16383 AND ${USER_SCHEMA} AND relkind IN ('r', 'p') AND NOT relispartition AND attnum > 0 AND NOT attisdropped`;

/** PostgreSQL's deparsed SQL does not always round-trip. These are the known ways in which it comes back changed. */
function normalize(fact: string): string {
  // `IN` on a varchar casts the whole array at first, and later each element.
  const uncast = fact.includes("ARRAY[")
    ? fact
        .replace(/\(('(?:[^']|'')*'::character varying)\)::text/g, "$1")
        .replace(/\((ARRAY\[[^\]]*\])\)::text\[\]/g, "$1")
    : fact;
  // A view over a function lists the columns that its table had when the view was made, though it reads none of them.
  return flattenConjunctions(uncast).replace(/(\b(\w+)\(\) \2)\(.*\);/, "$1;");
}

/** `BETWEEN` is printed as `(a AND b)`. At the head of another `AND`, it loses its parentheses when it is read again. */
function flattenConjunctions(sql: string): string {
  const characters = sql.split("");
  const groups: { start: number; hasAnd: boolean }[] = [];
  for (const { 0: token, index } of sql.matchAll(/[()]| AND /g)) {
    if (token === "(") groups.push({ start: index, hasAnd: false });
    else if (token === ")") {
      const group = groups.pop();
      if (group?.hasAnd && sql.startsWith(" AND ", index + 1)) characters[group.start] = characters[index] = "";
    } else if (groups.length > 0) groups.at(-1).hasAnd = true;
  }
  return characters.join("");
}

export const postgres: CatalogReader = {
  facts: async (connection) =>
    (await connection.query<{ fact: string }>(QUERY)).map(({ fact }) => JSON.parse(normalize(fact))),
  columns: (connection) => connection.query(COLUMNS),
};
