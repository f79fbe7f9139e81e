import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { quoteName } from "../../sql/quote.js";
import { type DatabaseUrl, searchPathOf } from "../url.js";

/** The statement that puts a session in the schema that a URL is confined to, if it is. */
export function searchPathSetting({ schema, parameters }: DatabaseUrl): string | undefined {
  if (schema === undefined) return undefined;
  const names = [schema, ...searchPathOf(parameters).slice(1)];
  return `SET search_path = ${names.map((name) => quoteName(POSTGRES_SYNTAX, name)).join(", ")}`;
}
