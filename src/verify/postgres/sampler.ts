import type { Catalog } from "../../schema/catalog.js";
import { boundOf, treeOf } from "../../schema/postgres/inheritance.js";
import type { Column, Domain, PostgresObject } from "../../schema/postgres.js";
import { objectName } from "../../sql/postgres/names.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import type { Restriction, Sampler } from "../rows/sampler.js";
import { typeSamples } from "./type-samples.js";

/** The tables of the user's, as opposed to those of the system and of extensions. */
const USER_TABLES = `
  SELECT c.* FROM pg_catalog.pg_class c WHERE c.oid >= 16384 AND relkind IN ('r', 'p') AND NOT EXISTS (
    SELECT FROM pg_catalog.pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')`;

/**
 * Lists how to turn off and on again whatever would act on our rows. Unlike `session_replication_role`, this needs no
 * superuser and leaves foreign keys enforced. Any table may be truncated, so all TRUNCATE triggers are included.
 */
const SWITCHES = `
  WITH tables AS (${USER_TABLES}), named AS (SELECT * FROM tables WHERE relname IN (SELECT json_array_elements_text($1::text::json)))
  SELECT format('ALTER TABLE ONLY %s DISABLE %s %I', owner::regclass, kind, name) AS disable,
    format('ALTER TABLE ONLY %s ENABLE %s %s %I', owner::regclass,
      CASE state WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' END, kind, name) AS enable
  FROM (
    SELECT tgrelid, 'TRIGGER', tgname, tgenabled FROM pg_catalog.pg_trigger WHERE NOT tgisinternal
      AND (tgrelid IN (SELECT oid FROM named) OR (tgtype & 32 > 0 AND tgrelid IN (SELECT oid FROM tables)))
    UNION ALL SELECT ev_class, 'RULE', rulename, ev_enabled FROM pg_catalog.pg_rewrite WHERE ev_class IN (SELECT oid FROM named)
  ) AS active (owner, kind, name, state) WHERE state <> 'D'
  UNION ALL SELECT format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', oid::regclass),
    format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', oid::regclass) FROM named WHERE relforcerowsecurity`;

export const sampler: Sampler<PostgresObject> = {
  rewritesRows:
    /^(INSERT|UPDATE|DELETE|MERGE|TRUNCATE|WITH)\b|^DO .*\b(INSERT|UPDATE|DELETE|TRUNCATE|TYPE)\b|^ALTER TABLE .* (TYPE|DROP EXPRESSION)\b/,
  overriding: "OVERRIDING SYSTEM VALUE",

  storesRows: (table, catalog) =>
    table.kind === "table" &&
    treeOf(table.id, catalog).every((id) => catalog.dependants(id).every(({ kind }) => kind !== "foreign table")),

  sourceOf: (table) => `${table.kind === "table" && table.partitionBy ? "" : "ONLY "}${objectName(table)}`,

  samplesOf(column, catalog) {
    const { readAs, ...samples } = typeSamples(column, catalog);
    const domains = column.type.endsWith("[]") ? [] : domainsOf(column, catalog);
    const isRequired = [column, ...domains].some(({ nullable }) => !nullable);
    const hasDefault = [column, ...domains].some((one) => one.default !== undefined);
    return {
      ...samples,
      allowsNull: !isRequired,
      fillsNulls: isRequired && (hasDefault || column.identity !== undefined),
      literal,
      selection: `${quote(column.name)}${readAs ? `::${readAs}` : ""}::text`,
      parse: (selected) => samples.parse(String(selected)),
    };
  },

  restrictionsOf(table, catalog) {
    const ofDomains = catalog.children(table.id, "column").flatMap((column) =>
      domainsOf(column, catalog)
        .flatMap(({ id }) => catalog.children(id, "domain check"))
        .map(({ name, expression }) => ({
          sign: name,
          sql: `${quote(column.name)} ${expression.replace(/\bVALUE\b/g, "")}`,
        })),
    );
    const ofPartitions = treeOf(table.id, catalog).flatMap((id): Restriction[] => {
      const parent = catalog.find(id, "table");
      if (!parent?.partitionBy) return [];
      const bounds = treeOf(id, catalog).flatMap((child) => boundOf(child, catalog) ?? []);
      const own = bounds.filter(({ partitionOf }) => partitionOf === id).map(({ bound }) => bound);
      return [{ sign: `no partition of relation "${parent.name}"`, sql: [parent.partitionBy, ...own].join(" ") }];
    });
    return [...ofDomains, ...ofPartitions];
  },

  async withoutTriggers(scratch, tables, work) {
    const switches = await scratch.query<{ disable: string; enable: string }>(SWITCHES, [JSON.stringify(tables)]);
    if (switches.length === 0) return work();
    await scratch.query(switches.map(({ disable }) => disable).join("; "));
    try {
      return await work();
    } finally {
      await scratch.query(switches.map(({ enable }) => enable).join("; "));
    }
  },

  /** TRUNCATE is slower, but also empties the other tables, whose rows may reference these. */
  async empty(scratch, tables) {
    const used = await scratch.query<{ name: string; relname: string }>(
      `SELECT 'ONLY ' || oid::regclass AS name, relname FROM (${USER_TABLES}) AS tables
       WHERE pg_catalog.pg_relation_size(oid) > 0`,
    );
    if (used.length === 0) return;
    const truncate = (): Promise<unknown> =>
      scratch.query(`TRUNCATE ${used.map(({ name }) => name).join(", ")} CASCADE`);
    const deletions = used.map(({ name }, at) => `deleted${at} AS (DELETE FROM ${name})`);
    if (used.some(({ relname }) => !tables.includes(relname))) await truncate();
    // A published table with no replica identity refuses DELETE.
    else await scratch.query(`WITH ${deletions.join(", ")} SELECT`).catch(truncate);
  },
};

/** Returns a column's domain, and the domains that it is based on. */
function domainsOf({ userType }: Column | Domain, catalog: Catalog<PostgresObject>): Domain[] {
  const domain = catalog.find(userType, "domain");
  return domain ? [domain, ...domainsOf(domain, catalog)] : [];
}
