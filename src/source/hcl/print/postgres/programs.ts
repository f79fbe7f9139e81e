// Prints PostgreSQL's functions, procedures, triggers and policies.
import type { Policy, Routine, Trigger } from "../../../../schema/postgres.js";
import { keyword as sqlKeyword, tokenize, unquote } from "../../../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../../../sql/postgres/syntax.js";
import { splitList, triggerEventContents } from "../common.js";
import { exactString, flag, list, type Node, node, type Printed, query, quoted } from "../syntax.js";
import { defaultOf, deferrableIn, type PostgresContext, typeValue } from "./values.js";

const namesIn = (sql: string): string[] =>
  splitList(sql, POSTGRES_SYNTAX).flatMap(({ tokens }) => tokens.slice(0, 1).map(unquote));

const TYPE_OF_SEVERAL_WORDS = /^(double precision|(character|bit) varying|time(stamp)? with(out)? time zone)(\[\])?$/;

function argumentBlocks(routine: Routine): Node[] {
  return splitList(routine.arguments, POSTGRES_SYNTAX).map(({ tokens, from }) => {
    const words = tokens.map(sqlKeyword);
    const start = Number(/^(IN|OUT|INOUT|VARIADIC)$/.test(words[0] ?? ""));
    const end = words.includes("DEFAULT") ? words.indexOf("DEFAULT") : tokens.length;
    const isNamed =
      end > start + 1 && tokens[start + 1]?.type !== "symbol" && !TYPE_OF_SEVERAL_WORDS.test(from(start, end));
    const type = from(start + Number(isNamed), end);
    const attributes = {
      type: typeValue(type),
      mode: start > 0 && words[0] !== "IN" && words[0],
      default: end < tokens.length && defaultOf(from(end + 1), type),
    };
    return node("arg", isNamed ? tokens.slice(start, start + 1).map(unquote) : [], { attributes });
  });
}

function traitAttributes(routine: Routine, context: PostgresContext): Record<string, Printed> {
  const attributes: Record<string, Printed> = {};
  const settings: string[] = [];
  for (const trait of routine.traits) {
    const [word = "", value = ""] = trait.split(" ");
    const values = trait.slice(trait.indexOf(" TO ") + 4);
    if (word === "IMMUTABLE" || word === "STABLE") attributes.volatility = word;
    else if (word === "STRICT" || word === "LEAKPROOF") attributes[word.toLowerCase()] = "true";
    else if (word === "SECURITY" || word === "PARALLEL") attributes[word.toLowerCase()] = value;
    else if (word !== "SET" || values.includes("\\")) context.markLost(routine, trait);
    else {
      const [first = "", ...others] = namesIn(values).map(quoted);
      const isPlain = others.length === 0 && !first.includes(",");
      settings.push(`${quoted(namesIn(value).join())} = ${isPlain ? first : list([first, ...others])}`);
    }
  }
  return { ...attributes, config_params: settings.length > 0 && `{ ${settings.join(", ")} }` };
}

const LANGUAGES: Readonly<Record<string, string>> = { sql: "SQL", plpgsql: "PLpgSQL" };

export function routine(object: Routine, context: PostgresContext): Node {
  const { language, returns, body, standardBody } = object;
  context.markPrinted(object, "signature", "arguments", "bareArguments", "defaults", "returns");
  context.markPrinted(object, "language", "body", "standardBody", "traits");
  const attributes = {
    lang: LANGUAGES[language] ?? quoted(language),
    return: returns && typeValue(returns),
    ...traitAttributes(object, context),
    as: body === undefined ? query(standardBody) : exactString(body),
  };
  return context.block(object, { attributes, blocks: argumentBlocks(object) });
}

const NAME = String.raw`(?:"(?:[^"]|"")*"|[^\s"(),])+`;
/** Matches the output of `pg_get_triggerdef`, unless it has `FROM` or `REFERENCING`, which HCL cannot express. */
const TRIGGER = new RegExp(
  `^CREATE (?<constraint>CONSTRAINT )?TRIGGER ${NAME} (?<timing>BEFORE|AFTER|INSTEAD OF) ` +
    `(?<events>[A-Z]+(?: OR [A-Z]+)*)(?: OF (?<columns>${NAME}(?:, ${NAME})*))?(?<truncate> OR TRUNCATE)? ON ${NAME} ` +
    String.raw`(?<deferral>(?:NOT )?DEFERRABLE INITIALLY \w+ )?FOR EACH (?<level>\w+) (?:WHEN \((?<when>.*)\) )?` +
    String.raw`EXECUTE FUNCTION (?<callee>${NAME})\((?<values>[^\\]*)\)$`,
  "s",
);

export function trigger(object: Trigger, context: PostgresContext): Node | undefined {
  const on = context.reference(object.parent, "table", "view");
  const found = TRIGGER.exec(object.definition)?.groups;
  if (!on || !found) return undefined;
  const {
    constraint,
    timing = "",
    events,
    truncate = "",
    columns,
    deferral = "",
    level,
    when,
    callee = "",
    values = "",
  } = found;
  context.markPrinted(object, "definition");
  // The `WHEN` condition may depend on other functions, so the trigger's own is found by name.
  const [calleeName] = tokenize(callee, POSTGRES_SYNTAX).slice(-1).map(unquote);
  const own = object.dependsOn.find((id) => context.catalog.find(id, "function")?.name === calleeName);
  const execute = {
    function: context.reference(own, "function") ?? quoted(callee),
    args: values !== "" && list(namesIn(values).map(quoted)),
  };
  return context.block(
    object,
    triggerEventContents(on, {
      timing,
      events: `${events}${truncate}`.split(" OR "),
      columns: columns ? namesIn(columns) : undefined,
    }),
    {
      attributes: {
        for: level,
        when: query(when),
        constraint: flag(Boolean(constraint)),
        deferrable: deferrableIn(deferral),
      },
      blocks: [{ type: "execute", attributes: execute }],
    },
  );
}

export function policy(object: Policy, context: PostgresContext): Node | undefined {
  const { command, restrictive, roles, using, withCheck } = object;
  const on = context.reference(object.parent, "table");
  if (!on) return undefined;
  context.markPrinted(object, "command", "restrictive", "roles", "using", "withCheck");
  const to = list(roles.map((role) => (/^[A-Z_]+$/.test(role) ? role : quoted(namesIn(role).join()))));
  const attributes = {
    on,
    as: restrictive && "RESTRICTIVE",
    for: command,
    to,
    using: query(using),
    check: query(withCheck),
  };
  return context.block(object, { attributes });
}
