import type { ObjectId } from "../../../../schema/model.js";
import type { Deferral, PostgresObject, SequenceOptions } from "../../../../schema/postgres.js";
import { tokenize, unquote } from "../../../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../../../sql/postgres/syntax.js";
import { specialDefault } from "../../schema/postgres/types.js";
import { literalDefault } from "../../schema/values.js";
import { defaultValue, simpleType } from "../common.js";
import type { Printing } from "../printer.js";
import { type Contents, flag, quoted, raw, type Written } from "../syntax.js";

export type Postgres = Printing<PostgresObject>;

export interface Typed {
  readonly type: string;
  readonly userType?: ObjectId;
  readonly collation?: string;
  readonly default?: string;
}

export function typeValue(type: string): string {
  const word = type
    .replace(
      /^(time(?:stamp)?)(\(\d\))? with(out)? time zone$/,
      (_, name, size = "", out) => name + (out ? "" : "tz") + size,
    )
    .replace(/^(character|bit|double) (varying|precision)(?=$|\(\d+\)$)/, "$1_$2");
  return simpleType(word) === word ? word : raw(type);
}

/** The attributes of a column, a domain or a field. */
export function typedAttributes(owner: PostgresObject, typed: Typed, printing: Postgres): Record<string, Written> {
  const { type, userType, collation } = typed;
  const own = type.endsWith("]") ? undefined : printing.reference(userType, "enum", "domain", "composite");
  const names = tokenize(collation ?? "", POSTGRES_SYNTAX).map(unquote);
  if (names.length > 1 && names[0] !== "pg_catalog") printing.lose(owner, "collation");
  return {
    type: own ?? (userType ? raw(type) : typeValue(type)),
    default: typed.default && defaultOf(typed.default, type),
    collate: (names.length === 1 || names[0] === "pg_catalog") && quoted(names.at(-1) ?? ""),
  };
}

export function defaultOf(sql: string, type: string): string {
  // The server casts a string to the column's own type by itself.
  const cast = `::${type.replace(/\(\d+(,\d+)?\)/, "").replace(/^character$/, "bpchar")}`;
  const bare = sql.endsWith(`'${cast}`) ? sql.slice(0, -cast.length) : sql;
  const read = (value: string): string => literalDefault(value, type, POSTGRES_SYNTAX, { specialDefault });
  return defaultValue(bare, read, POSTGRES_SYNTAX) ?? raw(sql);
}

export function sequenceAttributes({
  start,
  increment,
  min,
  max,
  cache,
  cycle,
}: SequenceOptions): Contents["attributes"] {
  return { start, increment, min_value: min, max_value: max, cache, cycle: flag(cycle) };
}

export function deferrable({ deferrable, initiallyDeferred }: Deferral): Written {
  return deferrable && (initiallyDeferred ? "INITIALLY_DEFERRED" : "INITIALLY_IMMEDIATE");
}

/** The same from the words of a definition. */
export function deferrableIn(sql: string): Written {
  return deferrable({
    deferrable: /(?<!NOT )DEFERRABLE/.test(sql) || undefined,
    initiallyDeferred: sql.includes("INITIALLY DEFERRED") || undefined,
  });
}
