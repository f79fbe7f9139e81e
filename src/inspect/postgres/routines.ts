import { searchPathOf } from "../../database/url.js";
import type { Routine } from "../../schema/postgres.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { quoteName, quoteText } from "../../sql/quote.js";
import { type Address, addressIn } from "./address.js";
import type { Attributes } from "./attributes.js";
import { withoutRowAliases } from "./deparsed.js";
import { functionName, nameColumns, operatorName, parameters, splitSetting } from "./fragments.js";
import { FIRST_USER_OID, type Inspection, type NamedRow } from "./inspection.js";
import { type PrivilegeRow, privilegeColumns, readPrivileges } from "./privileges.js";

interface RoutineRow extends NamedRow, PrivilegeRow {
  readonly form: "f" | "w" | "p" | "a";
  readonly head: Pick<Routine, "signature" | "arguments" | "bareArguments" | "returns">;
  readonly own: Pick<Routine, "language" | "body" | "standardBody" | "library" | "defaults">;
  readonly traits: string[];
  readonly settings?: string[];
  readonly parameters: string[];
}

const PARALLEL = "CASE proparallel WHEN 's' THEN 'SAFE' WHEN 'r' THEN 'RESTRICTED' END";

const TRAITS = `array_remove(ARRAY[
  CASE prokind WHEN 'w' THEN 'WINDOW' END,
  CASE provolatile WHEN 'i' THEN 'IMMUTABLE' WHEN 's' THEN 'STABLE' END,
  CASE WHEN proisstrict THEN 'STRICT' END,
  CASE WHEN prosecdef THEN 'SECURITY DEFINER' END,
  CASE WHEN proleakproof THEN 'LEAKPROOF' END,
  'PARALLEL ' || ${PARALLEL},
  'COST ' || nullif(procost, CASE WHEN lanname IN ('c', 'internal') THEN 1 ELSE 100 END),
  CASE WHEN proretset THEN 'ROWS ' || nullif(prorows, 1000) END,
  'SUPPORT ' || ${functionName("prosupport")}], NULL)`;

const modify = (code: string): string => `CASE nullif(${code}, CASE aggkind WHEN 'n' THEN 'r' ELSE 'w' END::"char")
  WHEN 'r' THEN 'READ_ONLY' WHEN 's' THEN 'SHAREABLE' WHEN 'w' THEN 'READ_WRITE' END`;

const AGGREGATE = `SELECT ${parameters({
  SFUNC: functionName("aggtransfn"),
  STYPE: "format_type(aggtranstype, NULL)",
  SSPACE: "nullif(aggtransspace, 0)",
  INITCOND: "quote_literal(agginitval)",
  FINALFUNC: functionName("aggfinalfn"),
  FINALFUNC_EXTRA: "nullif(aggfinalextra, false)",
  FINALFUNC_MODIFY: modify("aggfinalmodify"),
  COMBINEFUNC: functionName("aggcombinefn"),
  SERIALFUNC: functionName("aggserialfn"),
  DESERIALFUNC: functionName("aggdeserialfn"),
  MSFUNC: functionName("aggmtransfn"),
  MINVFUNC: functionName("aggminvtransfn"),
  MSTYPE: "format_type(nullif(aggmtranstype, 0), NULL)",
  MSSPACE: "nullif(aggmtransspace, 0)",
  MINITCOND: "quote_literal(aggminitval)",
  MFINALFUNC: functionName("aggmfinalfn"),
  MFINALFUNC_EXTRA: "nullif(aggmfinalextra, false)",
  MFINALFUNC_MODIFY: modify("aggmfinalmodify"),
  SORTOP: operatorName("aggsortop"),
  PARALLEL,
  HYPOTHETICAL: "nullif(aggkind = 'h', false)",
})} FROM pg_aggregate WHERE aggfnoid = p.oid`;

interface RowFunction {
  readonly name: string;
  readonly relation: Address;
}

/** Reads the functions that return a table's row type, if all overloads return the same type. */
export async function readRowFunctions(inspection: Inspection): Promise<RowFunction[]> {
  if (!inspection.has("pg_proc")) return [];
  return inspection.records<RowFunction>(
    { name: "proname", relation: addressIn("pg_class", "typrelid") },
    `(SELECT proname, min(prorettype) AS type FROM pg_proc WHERE oid >= ${FIRST_USER_OID}
      GROUP BY proname HAVING count(DISTINCT prorettype) = 1) f JOIN pg_type ON oid = type WHERE typrelid <> 0`,
  );
}

export function noteRowFunctions(inspection: Inspection, rows: readonly RowFunction[], attributes: Attributes): void {
  for (const { name, relation } of rows) {
    const columns = attributes.get(relation) ?? [];
    inspection.rowFunctions.set(
      name,
      columns.map((column) => column.name),
    );
  }
}

export async function readRoutines(inspection: Inspection): Promise<void> {
  if (!inspection.has("pg_proc")) return;
  const rows = await inspection.rows<RoutineRow>(`
    SELECT ${nameColumns("p", "proname", "pronamespace")}, prokind AS form, ${privilegeColumns("proacl", "proowner")},
      json_build_object('signature', oidvectortypes(proargtypes), 'arguments', pg_get_function_arguments(p.oid),
        'bareArguments', pg_get_function_identity_arguments(p.oid), 'returns', pg_get_function_result(p.oid)) AS head,
      json_build_object('language', lanname, 'library', probin, 'defaults', pronargdefaults,
        'body', CASE WHEN prosqlbody IS NULL THEN replace(prosrc, chr(13) || chr(10), chr(10)) END,
        'standardBody', pg_get_function_sqlbody(p.oid)) AS own,
      ${TRAITS} AS traits, proconfig AS settings, (${AGGREGATE}) AS parameters
    FROM pg_proc p JOIN pg_language l ON l.oid = prolang WHERE ${inspection.owns("p", "pronamespace")}`);
  for (const row of rows) {
    const { form, head, own, address, settings = [] } = row;
    const common = {
      ...inspection.place("routine", row, head.signature),
      ...head,
      ...readPrivileges("FUNCTIONS", row),
    };
    const standardBody = own.standardBody && withoutRowAliases(own.standardBody, inspection.rowFunctions);
    const traits = [...row.traits, ...settings.map(settingClause)];
    if (form === "a") inspection.add({ kind: "aggregate", ...common, parameters: row.parameters }, address);
    else
      inspection.add(
        { kind: form === "p" ? "procedure" : "function", ...common, ...own, standardBody, traits },
        address,
      );
  }
}

/** These settings are lists of quoted names. Given as one string, the whole list would be taken for a single name. */
const LISTS_OF_NAMES = /^(search_path|temp_tablespaces|(local|session)_preload_libraries)$/;

function settingClause(entry: string): string {
  const [name, value] = splitSetting(entry);
  const items = LISTS_OF_NAMES.test(name) && value ? searchPathOf({ search_path: value }) : [value];
  const key = /^[a-z_]+$/i.test(name) ? name : quoteName(POSTGRES_SYNTAX, name);
  return `SET ${key} TO ${items.map((item) => quoteText(POSTGRES_SYNTAX, item)).join(", ")}`;
}
