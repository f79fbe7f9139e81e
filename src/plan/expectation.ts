// What a planned statement assumes about an existing object, and how that is written in a migration file:
//
//   -- schemaplan:expects table public.trip; columns: id integer, day date; indexes: trip_day
//
// The lines are stored in users' files, so the syntax and the meaning of each label must stay as they are.
import { SchemaplanError, type SourceLocation } from "../util/errors.js";

/** An object that a step drops and creates, copies, restates or fills, as the migration files know it. */
export interface Expectation {
  /** As in a SchemaObject: `table`, `materialized view`. */
  readonly kind: string;
  /** The names that lead to the object, such as its schema and its own name. */
  readonly path: readonly string[];
  /** Lists under labels that each dialect chooses, such as `columns`. A label with an empty list is a flag. */
  readonly facts: Readonly<Record<string, readonly Fact[]>>;
}

/** One entry of a list: a name, and perhaps more about it, such as a column's type. */
export interface Fact {
  readonly name: string;
  readonly detail?: string;
}

const BARE_NAME = String.raw`[\w$]+`;
/** Words, with numbers in parentheses, as most types are written. */
const BARE_DETAIL = String.raw`\w(?:[\w .[\]]|\([\d,]*\))*(?<! )`;
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const NAME = `(?:${BARE_NAME}|${QUOTED})`;
const FACT = `(${NAME})(?: (${BARE_DETAIL}|${QUOTED}))?`;
const HEAD = new RegExp(String.raw`^([a-z]+(?: [a-z]+)*?) (${NAME}(?:\.${NAME})*)(?=;|$)`);
const LIST = new RegExp(`; ([a-z]+(?: [a-z]+)*)(?:: (${FACT}(?:, ${FACT})*))?(?=;|$)`, "gy");

/** Returns the text that follows `-- schemaplan:expects`. It is one line, whatever the names hold. */
export function formatExpectation({ kind, path, facts }: Expectation): string {
  const formatFact = ({ name, detail }: Fact): string =>
    quoteUnless(BARE_NAME, name) + (detail === undefined ? "" : ` ${quoteUnless(BARE_DETAIL, detail)}`);
  const lists = Object.entries(facts).map(([label, list]) =>
    list.length === 0 ? label : `${label}: ${list.map(formatFact).join(", ")}`,
  );
  return [`${kind} ${path.map((name) => quoteUnless(BARE_NAME, name)).join(".")}`, ...lists].join("; ");
}

/** The reverse of `formatExpectation`. Throws if the text was damaged, since ignoring it would drop a safeguard. */
export function parseExpectation(text: string, location: SourceLocation): Expectation {
  const [head = "", kind, path = ""] = HEAD.exec(text) ?? [];
  const lists = [...text.slice(head.length).matchAll(LIST)];
  try {
    if (!kind || head + lists.map(([list]) => list).join("") !== text) throw new SyntaxError(text);
    const parseFacts = (list = ""): Fact[] =>
      [...list.matchAll(new RegExp(FACT, "g"))].map(([, name = "", detail]) => ({
        name: unquote(name),
        ...(detail !== undefined && { detail: unquote(detail) }),
      }));
    return {
      kind,
      path: (path.match(new RegExp(NAME, "g")) ?? []).map(unquote),
      facts: Object.fromEntries(lists.map(([, label, list]) => [label, parseFacts(list)])),
    };
  } catch (cause) {
    throw new SchemaplanError("INVALID_MIGRATION", "The schemaplan:expects line above this statement cannot be read.", {
      location,
      hint: "Restore the line as it was planned, and run `schemaplan hash`.",
      cause,
    });
  }
}

/**
 * Quotes as JSON does. It also escapes a space after a comma or semicolon, where long lines are wrapped, and `${`,
 * which Flyway would take for a placeholder.
 */
function quoteUnless(bare: string, text: string): string {
  if (new RegExp(`^${bare}$`).test(text)) return text;
  const escaped = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[\u007f-\u009f\u2028\u2029]|(?<=[,;]) |(?<=\$)\{/g, escaped);
}

function unquote(text: string): string {
  return text.startsWith('"') ? JSON.parse(text) : text;
}
