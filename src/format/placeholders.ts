import type { Source } from "../sql/split.js";
import { SchemaplanError } from "../util/errors.js";
import { lineAt } from "../util/text.js";
import type { ReadingOptions } from "./directory.js";
import type { Markers } from "./formats.js";
import { cutAt } from "./parse.js";

/** Fills Flyway's `${name}`, whose case does not matter. Comment lines are left alone. */
export function fillPlaceholders(source: Source, { placeholders = {}, variable }: ReadingOptions): Source {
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

/** Fills `$NAME`, `${NAME}`, `${NAME:-fallback}` and `${NAME?complaint}` from the environment, between two markers. */
export function fillVariables(
  source: Source,
  { on, off }: NonNullable<Markers["variables"]>,
  options: ReadingOptions,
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
