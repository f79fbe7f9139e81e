import type { Source } from "../sql/split.js";
import { SchemaplanError } from "../util/errors.js";
import { lineAt } from "../util/text.js";
import type { ReadDirectoryOptions } from "./directory.js";
import type { Markers } from "./formats.js";
import { cutAt } from "./parse.js";

/** Substitutes Flyway's `${name}` placeholders, ignoring the case of names. Comment lines are left unchanged. */
export function fillPlaceholders(source: Source, { placeholders = {}, variable }: ReadDirectoryOptions): Source {
  if (placeholders === false || variable?.("FLYWAY_PLACEHOLDER_REPLACEMENT") === "false") return source;
  const values = new Map(Object.entries(placeholders).map(([name, value]) => [name.toLowerCase(), value]));
  const text = source.text.replace(/^[ \t]*--.*|\$\{([\w.:-]+)\}/gm, (whole, name: string | undefined, at: number) => {
    if (name === undefined) return whole;
    const value = values.get(name.toLowerCase()) ?? variable?.(`FLYWAY_PLACEHOLDERS_${name.toUpperCase()}`);
    if (value !== undefined) return value;
    throw new SchemaplanError("INVALID_MIGRATION", `The placeholder ${whole} has no value.`, {
      location: { file: source.file, line: lineAt(source.text, at) },
      hint: `Add --placeholders ${name}=… or, if it is plain text, put \`placeholders: false\` in schemaplan.yaml.`,
    });
  });
  return { ...source, text };
}

const VARIABLE = /[\\$]\$|\$([A-Za-z_]\w*)|\$\{(\w+)(?:(:?)([-?])((?:[^}$]|\$(?!\{))*))?\}/g;

/**
 * Substitutes environment variables in the text between the `on` and `off` markers, as goose does. It supports `$NAME`,
 * `${NAME}`, `${NAME:-default}` and `${NAME?error message}`.
 */
export function fillVariables(
  source: Source,
  { on, off }: NonNullable<Markers["variables"]>,
  options: ReadDirectoryOptions,
): Source {
  const { file } = source;
  const fill = (_: string, bare?: string, braced?: string, colon?: string, operator?: string, word = ""): string => {
    const name = bare ?? braced;
    if (name === undefined) return "$";
    const value = options.variable?.(name);
    if (value || (value === "" && !colon)) return value;
    if (operator === "-") return word;
    const message = `${file} uses the variable ${name}, which is not set.`;
    if (operator) {
      throw new SchemaplanError("INVALID_MIGRATION", message, { location: { file }, hint: word || undefined });
    }
    options.warn?.(`${message} It is taken as empty.`);
    return "";
  };
  const parts = cutAt(source, [on, off]).map(({ heading = "", text }) =>
    on.test(heading) ? text.replace(VARIABLE, fill) : text,
  );
  return { ...source, text: parts.join("\n") };
}
