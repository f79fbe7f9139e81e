// PostgreSQL checks a body when the routine is created, so each is created again and rolled back. For SQL it resolves
// every name, unless an argument is polymorphic. For PL/pgSQL it checks the syntax and the declared types.

import { type Connection, DatabaseError } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import { DEFAULT_SCHEMA } from "../../schema/model.js";
import type { PostgresObject, Routine } from "../../schema/postgres.js";
import { possibleNames, tokenize } from "../../sql/lexer.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { oncePer } from "../../util/collections.js";
import { lineAt } from "../../util/text.js";
import type { BodyChecker, Fault } from "../bodies/checker.js";

const SYNTAX_ERROR = "42601";
/** A table, column, function, type or schema was not found. */
const UNDEFINED = /^(42(P01|703|883|704)|3F000)$/;
const UNDEFINED_VALUE = /^invalid input value for enum .*: "(.*)"$/;
const UNDEFINED_NAME = /^\w+ (.+?)(?:\(.*\)| of relation .*)? (?:does not exist|not found in data type)/;
/** Before version 17, a `%TYPE` that names nothing is a syntax error at its `%`. */
const ANCHORED_TYPE = /((?:(?:"[^"]+"|[\w$]+)\.)*(?:"[^"]+"|[\w$]+))\s*%\s*(?:ROW)?TYPE\b/i;

const DEFINITIONS = `
  SELECT pg_catalog.pg_get_functiondef(pg_catalog.to_regprocedure(name)) AS sql
  FROM pg_catalog.json_array_elements_text($1::text::json) WITH ORDINALITY routines(name, place) ORDER BY place`;

export const checker: BodyChecker<PostgresObject> = {
  bodyOf: (object) => (isRoutine(object) && /^(sql|plpgsql)$/.test(object.language) ? object.body : undefined),
  resolvesNames: (object) => isRoutine(object) && object.language === "sql" && !/\bany/.test(object.signature),

  membersOf(object) {
    if (object.kind === "enum") return object.values;
    if (object.kind === "composite type") return object.attributes.map(({ name }) => name);
    return object.kind === "view" || object.kind === "materialized view" ? object.columns.map(({ name }) => name) : [];
  },

  async check(scratch, objects, { current, original }) {
    const routines = objects.filter(isRoutine);
    const names = routines.map(({ schema, name, signature }) => `${quote(schema, name)}(${signature})`);
    const definitions = await scratch.query<{ sql: string | null }>(DEFINITIONS, [JSON.stringify(names)]);
    const faults = new Map<PostgresObject, Fault>();
    for (const [at, routine] of routines.entries()) {
      const sql = definitions[at]?.sql;
      const fault = sql && (await faultOf(scratch, sql, routine, searchedSchemas(routine, current, original)));
      if (fault) faults.set(routine, fault);
    }
    return faults;
  },
};

function isRoutine(object: PostgresObject): object is Routine {
  return object.kind === "function" || object.kind === "procedure";
}

async function faultOf(
  scratch: Connection,
  sql: string,
  routine: Routine,
  schemas: readonly string[],
): Promise<Fault | undefined> {
  const path = literal(schemas.map((schema) => `, ${quote(schema)}`).join(""));
  await scratch.query(`BEGIN; SET LOCAL check_function_bodies = on;
    SELECT set_config('search_path', current_setting('search_path') || ${path}, true)`);
  try {
    await scratch.run({ sql, file: routine.name, line: 1 });
    return undefined;
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    // The body starts on the line of `AS`. An error that has no position is reported on the first line of all.
    const line = (error.location?.line ?? 0) - lineAt(sql, sql.indexOf("\nAS $") + 1);
    return { ...classify(error), line: line >= 0 ? line : undefined };
  } finally {
    await scratch.query("ROLLBACK");
  }
}

function classify({ message: whole, serverCode = "", location }: DatabaseError): Fault {
  const [message = ""] = whole.split("\n");
  const anchor =
    serverCode === SYNTAX_ERROR && /"%"|invalid type name/.test(message) && ANCHORED_TYPE.exec(location?.excerpt ?? "");
  if (anchor) return { type: "missing name", message: `${anchor[1]} does not exist`, name: partsOf(anchor[1]) };
  if (serverCode === SYNTAX_ERROR) return { type: "syntax", message };
  const value = UNDEFINED_VALUE.exec(message)?.[1];
  if (value !== undefined) return { type: "missing name", message, name: [value] };
  if (!UNDEFINED.test(serverCode) || message.startsWith("operator ")) return { type: "other", message };
  return { type: "missing name", message, name: partsOf(UNDEFINED_NAME.exec(message)?.[1]) };
}

/** Messages put quotes around a whole qualified name, around its parts, or nowhere. */
function partsOf(name = ""): string[] {
  return name.replaceAll('"', "").split(".");
}

/**
 * A body may rely on a search path that the database or the application sets, and that no file tells. So the schemas of
 * the objects that it seems to name are searched too, except for a name that the default path has found until now.
 */
function searchedSchemas(
  { body = "" }: Routine,
  current: Catalog<PostgresObject>,
  original: Catalog<PostgresObject>,
): string[] {
  const schemas = [...possibleNames(tokenize(body, POSTGRES_SYNTAX))].flatMap((name) => {
    const wasFound = original.named(name).some(({ schema }) => schema === DEFAULT_SCHEMA);
    return wasFound ? [] : current.named(name).flatMap(({ schema }) => schema ?? []);
  });
  return [...new Set([...schemas, ...extensionSchemas(current)])];
}

const extensionSchemas = oncePer(({ realm }: Catalog<PostgresObject>) =>
  realm.objects.flatMap((one) => (one.kind === "extension" && one.installedIn) || []),
);
