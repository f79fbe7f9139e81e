import { objectId } from "../../schema/model.js";
import { PUBLIC_SCHEMA, sameGrants } from "../../schema/postgres.js";
import { address, located, parameters } from "./fragments.js";
import { type Address, FIRST_USER_OID, type Located, type Reading } from "./inspection.js";
import { type Guarded, guarded, readPrivileges } from "./privileges.js";

const PUBLIC_GRANTS_IN_14 = [...(PUBLIC_SCHEMA.grants ?? []), { grantee: "PUBLIC", privilege: "CREATE" }];

export async function readSchemas(reading: Reading): Promise<void> {
  if (reading.scope !== undefined) return;
  const rows = await reading.rows<{ address: Address; name: string } & Guarded>(`
    SELECT ${address("n")} AS address, nspname AS name, ${guarded("nspacl", "nspowner")}
    FROM pg_namespace n WHERE (${reading.owns("n", "oid")}) OR nspname = 'public'`);
  for (const { address, name, ...row } of rows) {
    const { grants: found, owner } = readPrivileges("SCHEMAS", row);
    // What a version gives every new database is no part of anyone's schema.
    const isStock = name === "public" && reading.version < 15 && sameGrants(found ?? [], PUBLIC_GRANTS_IN_14);
    const grants = isStock ? PUBLIC_SCHEMA.grants : found;
    const own = { grants, owner: name === "public" ? undefined : owner };
    reading.add({ kind: "schema", id: objectId("schema", name), name, ...own }, address);
  }
}

export async function readExtensions(reading: Reading): Promise<void> {
  if (!reading.has("pg_extension")) return;
  const where = `e.oid >= ${FIRST_USER_OID} AND extname <> 'plpgsql'
    AND ${reading.scope === undefined ? "true" : reading.covers("extnamespace")}`;
  const rows = await reading.rows<Located & { relocatable: boolean; stock?: string }>(`
    WITH available AS MATERIALIZED (SELECT name, comment FROM pg_available_extensions())
    SELECT ${located("e", "extname", "extnamespace")}, extrelocatable AS relocatable,
      (SELECT comment FROM available WHERE name = extname) AS stock
    FROM pg_extension e WHERE ${where}`);
  for (const { address, schema, name, relocatable, stock } of rows) {
    const comment = reading.comment(address);
    reading.add(
      {
        kind: "extension",
        id: objectId("extension", name),
        name,
        installedIn: schema === reading.scope ? undefined : schema,
        comment: comment === stock ? undefined : (comment ?? ""),
        stock: { relocatable, ...(stock !== undefined && { comment: stock }) },
      },
      address,
    );
  }
}

export async function readCollations(reading: Reading): Promise<void> {
  if (!reading.has("pg_collation")) return;
  const locale = reading.since(17, "colllocale", reading.since(15, "colliculocale", "collcollate"));
  const rows = await reading.rows<Located & { parameters: string[] }>(`
    SELECT ${located("c", "collname", "collnamespace")}, ${parameters({
      PROVIDER: "CASE collprovider WHEN 'i' THEN 'icu' WHEN 'b' THEN 'builtin' END",
      LOCALE: `quote_literal(CASE WHEN collprovider <> 'c' THEN ${locale} WHEN collcollate = collctype THEN collcollate END)`,
      LC_COLLATE: "quote_literal(nullif(collcollate, collctype))",
      LC_CTYPE: "quote_literal(nullif(collctype, collcollate))",
      DETERMINISTIC: "nullif(collisdeterministic, true)",
      RULES: reading.since(16, "quote_literal(collicurules)"),
    })} AS parameters
    FROM pg_collation c WHERE ${reading.owns("c", "collnamespace")}`);
  for (const row of rows) {
    reading.add({ kind: "collation", ...reading.place("collation", row), parameters: row.parameters }, row.address);
  }
}
