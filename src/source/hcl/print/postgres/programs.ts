import type { Policy, Routine, Trigger } from "../../../../schema/postgres.js";
import { keyword as sqlKeyword, tokenize, unquote } from "../../../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../../../sql/postgres/syntax.js";
import { firingContents, splitList } from "../common.js";
import { exactly, flag, list, type Node, node, query, quoted, type Written } from "../syntax.js";
import { defaultOf, deferrableIn, type Postgres, typeValue } from "./values.js";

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

function traitAttributes(routine: Routine, printing: Postgres): Record<string, Written> {
  const attributes: Record<string, Written> = {};
  const settings: string[] = [];
  for (const trait of routine.traits) {
    const [word = "", value = ""] = trait.split(" ");
    const values = trait.slice(trait.indexOf(" TO ") + 4);
    if (word === "IMMUTABLE" || word === "STABLE") attributes.volatility = word;
    else if (word === "STRICT" || word === "LEAKPROOF") attributes[word.toLowerCase()] = "true";
    else if (word === "SECURITY" || word === "PARALLEL") attributes[word.toLowerCase()] = value;
    else if (word !== "SET" || values.includes("\\")) printing.lose(routine, trait);
    else {
      const [first = "", ...others] = namesIn(values).map(quoted);
      const isPlain = others.length === 0 && !first.includes(",");
      settings.push(`${quoted(namesIn(value).join())} = ${isPlain ? first : list([first, ...others])}`);
    }
  }
  return { ...attributes, config_params: settings.length > 0 && `{ ${settings.join(", ")} }` };
}

const LANGUAGES: Readonly<Record<string, string>> = { sql: "SQL", plpgsql: "PLpgSQL" };

export function routine(object: Routine, printing: Postgres): Node {
  const { language, returns, body, standardBody } = object;
  printing.hold(object, "signature", "arguments", "bareArguments", "defaults", "returns");
  printing.hold(object, "language", "body", "standardBody", "traits");
  const attributes = {
    lang: LANGUAGES[language] ?? quoted(language),
    return: returns && typeValue(returns),
    ...traitAttributes(object, printing),
    as: body === undefined ? query(standardBody) : exactly(body),
  };
  return printing.block(object, { attributes, blocks: argumentBlocks(object) });
}

const NAME = String.raw`(?:"(?:[^"]|"")*"|[^\s"(),])+`;
/** As the server prints a trigger, but for `FROM` and `REFERENCING`. */
const TRIGGER = new RegExp(
  `^CREATE (?<constraint>CONSTRAINT )?TRIGGER ${NAME} (?<timing>BEFORE|AFTER|INSTEAD OF) ` +
    `(?<events>[A-Z]+(?: OR [A-Z]+)*)(?: OF (?<columns>${NAME}(?:, ${NAME})*))?(?<truncate> OR TRUNCATE)? ON ${NAME} ` +
    String.raw`(?<timed>(?:NOT )?DEFERRABLE INITIALLY \w+ )?FOR EACH (?<level>\w+) (?:WHEN \((?<when>.*)\) )?` +
    String.raw`EXECUTE FUNCTION (?<callee>${NAME})\((?<values>[^\\]*)\)$`,
  "s",
);

export function trigger(object: Trigger, printing: Postgres): Node | undefined {
  const on = printing.reference(object.parent, "table", "view");
  const found = TRIGGER.exec(object.definition)?.groups;
  if (!on || !found) return undefined;
  const {
    constraint,
    timing = "",
    events,
    truncate = "",
    columns,
    timed = "",
    level,
    when,
    callee = "",
    values = "",
  } = found;
  printing.hold(object, "definition");
  // Its condition may call other functions.
  const [calleeName] = tokenize(callee, POSTGRES_SYNTAX).slice(-1).map(unquote);
  const own = object.dependsOn.find((id) => printing.catalog.find(id, "function")?.name === calleeName);
  const execute = {
    function: printing.reference(own, "function") ?? quoted(callee),
    args: values !== "" && list(namesIn(values).map(quoted)),
  };
  return printing.block(
    object,
    firingContents(on, {
      timing,
      events: `${events}${truncate}`.split(" OR "),
      columns: columns ? namesIn(columns) : undefined,
    }),
    {
      attributes: {
        for: level,
        when: query(when),
        constraint: flag(Boolean(constraint)),
        deferrable: deferrableIn(timed),
      },
      blocks: [{ type: "execute", attributes: execute }],
    },
  );
}

export function policy(object: Policy, printing: Postgres): Node | undefined {
  const { command, restrictive, roles, using, withCheck } = object;
  const on = printing.reference(object.parent, "table");
  if (!on) return undefined;
  printing.hold(object, "command", "restrictive", "roles", "using", "withCheck");
  const to = list(roles.map((role) => (/^[A-Z_]+$/.test(role) ? role : quoted(namesIn(role).join()))));
  const attributes = {
    on,
    as: restrictive && "RESTRICTIVE",
    for: command,
    to,
    using: query(using),
    check: query(withCheck),
  };
  return printing.block(object, { attributes });
}
