import type { ObjectId } from "../../../schema/model.js";
import {
  type Column,
  type ForeignKey,
  type Index,
  keysOf,
  type MysqlObject,
  type PrimaryKey,
  type Routine,
  type Table,
  type Trigger,
  type View,
} from "../../../schema/mysql.js";
import { keyword as sqlKeyword, unquote } from "../../../sql/lexer.js";
import { MYSQL_SYNTAX } from "../../../sql/mysql/syntax.js";
import { stringValue } from "../../../sql/mysql/text.js";
import { parseType } from "../../../sql/mysql/type.js";
import { reader } from "../schema/mysql.js";
import { literalDefault } from "../schema/values.js";
import * as shared from "./common.js";
import type { HclPrinter, Printing } from "./printer.js";
import { flag, keyword, type Node, node, query, quoted, raw, text } from "./syntax.js";

type Mysql = Printing<MysqlObject>;

/** The top-level block of each kind. Kinds with `undefined` are printed inside another block, or not at all. */
const BLOCK_TYPES: Readonly<Record<MysqlObject["kind"], string | undefined>> = {
  table: "table",
  view: "view",
  trigger: "trigger",
  function: "function",
  procedure: "procedure",
  column: undefined,
  "primary key": undefined,
  "foreign key": undefined,
  check: undefined,
  index: undefined,
  period: undefined,
  event: undefined,
  sequence: undefined,
};

export const printer: HclPrinter<MysqlObject> = {
  home: (url) => url?.database ?? "main",
  blockType: ({ kind }) => BLOCK_TYPES[kind],
  print(object, printing) {
    if (object.kind === "table") return table(object, printing);
    if (object.kind === "view") return view(object, printing);
    return object.kind === "trigger" ? trigger(object, printing) : routine(object as Routine, printing);
  },
};

function table(object: Table, printing: Mysql): Node {
  const { catalog } = printing;
  const { engine, unstated, charset, collation } = object;
  printing.hold(object, "engine", "unstated", "charset", "collation", "autoIncrementStart", "systemVersioned");
  const attributes = {
    engine: engine !== "InnoDB" && text(engine),
    charset: unstated !== "charset" && text(charset),
    collate: !unstated && text(collation),
    auto_increment: object.autoIncrementStart,
    system_versioned: flag(object.systemVersioned),
  };
  const blocks = [
    ...catalog.children(object.id, "column").map((one) => column(one, printing)),
    ...catalog.children(object.id, "primary key").map((one) => index(one, printing)),
    ...catalog.children(object.id, "foreign key").map((one) => foreignKey(one, printing)),
    ...catalog.children(object.id, "index").map((one) => index(one, printing)),
    ...catalog.children(object.id, "check").map((one) => {
      printing.hold(one, "notEnforced");
      return shared.checkBlock(one, printing, { attributes: { enforced: one.notEnforced && "false" } });
    }),
    ...catalog.children(object.id, "column").map((one) => columnCheck(one, printing)),
  ];
  return printing.block(object, { attributes, blocks });
}

/** MariaDB keeps a check with the column that it was written on. As the table's, it holds all the same. */
function columnCheck(object: Column, printing: Mysql): Node | undefined {
  if (object.check === undefined) return undefined;
  printing.hold(object, "check");
  printing.lose(object, "that its check is its own, and not the table's");
  return node("check", [], { attributes: { expr: query(object.check) } });
}

function typeAttributes(type: string): { type: string; unsigned?: string } {
  const { name, arguments: members } = parseType(type);
  if (/^(enum|set)$/.test(name) && members.every((member) => member.startsWith("'"))) {
    return { type: `${name}(${members.map((member) => quoted(stringValue(member))).join(", ")})` };
  }
  if (type === "tinyint(1)") return { type: "bool" };
  const bare = type.replace(/ unsigned$/, "");
  return { type: shared.simpleType(bare), unsigned: bare === type ? undefined : "true" };
}

function column(object: Column, printing: Mysql): Node {
  const { type, default: sql, inheritsEncoding, onUpdate } = object;
  printing.hold(object, "charset", "collation", "inheritsEncoding", "autoIncrement", "onUpdate");
  const read = (value: string): string => literalDefault(value, type, MYSQL_SYNTAX, reader);
  const attributes = {
    ...typeAttributes(type),
    default: sql && (shared.defaultValue(sql, read, MYSQL_SYNTAX) ?? raw(sql)),
    on_update: onUpdate && raw(onUpdate),
    auto_increment: flag(object.autoIncrement),
    charset: !inheritsEncoding && text(object.charset),
    collate: !inheritsEncoding && text(object.collation),
  };
  return shared.columnBlock(object, printing, { attributes });
}

function index(object: PrimaryKey | Index, printing: Mysql): Node | undefined {
  const [keys, own] = [keysOf(object), object.kind === "index" ? object : undefined];
  if (own?.type === "VECTOR" || keys.some(({ withoutOverlaps }) => withoutOverlaps)) return undefined;
  const [, parser] = /^WITH PARSER `?(\w+)`?$/.exec(object.attributes ?? "") ?? [];
  printing.hold(object, "columns", "keys", "unique", "type", "method", ...(parser ? (["attributes"] as const) : []));
  return node(
    own ? "index" : "primary_key",
    [own?.name ?? ""],
    { attributes: { unique: flag(own?.unique) } },
    shared.keysContents(keys, ({ prefix }) => ({ prefix: prefix?.toString() })),
    { attributes: { type: keyword(own?.type ?? object.method), parser: text(parser) } },
    printing.remarks(object),
  );
}

/** The server ignores the case of a column's name, and a reference does not. */
function respelt(names: readonly string[], table: ObjectId, { catalog }: Mysql): string[] {
  const columns = catalog.children(table, "column");
  return names.flatMap((name) => columns.find((one) => one.name.toLowerCase() === name.toLowerCase())?.name ?? []);
}

function foreignKey(object: ForeignKey, printing: Mysql): Node | undefined {
  const referencedColumns = respelt(object.referencedColumns, object.referencedTable, printing);
  const block = shared.foreignKeyBlock({ ...object, referencedColumns }, printing);
  if (block) printing.hold(object, "referencedName");
  return block;
}

function view(object: View, printing: Mysql): Node {
  printing.hold(object, "query", "columns", "security", "checkOption");
  const attributes = {
    as: query(object.query),
    security: object.security === "INVOKER" && object.security,
    check_option: object.checkOption,
  };
  return printing.block(object, { attributes, blocks: object.columns?.map((name) => node("column", [name])) });
}

function trigger(object: Trigger, printing: Mysql): Node | undefined {
  const { timing, event, parent, body } = object;
  const on = printing.reference(parent, "table");
  if (!on || !/^\w+$/.test(event)) return undefined;
  printing.hold(object, "timing", "event", "body");
  return printing.block(object, shared.firingContents(on, { timing, events: [event] }), {
    attributes: { as: query(body) },
  });
}

function routine(object: Routine, printing: Mysql): Node {
  const { parameters, returns, deterministic, dataAccess, security, body } = object;
  printing.hold(object, "parameters", "signature", "returns", "deterministic", "dataAccess", "security", "body");
  const blocks = shared.splitList(parameters, MYSQL_SYNTAX).map(({ tokens, from }) => {
    const at = Number(/^(IN|OUT|INOUT)$/.test(sqlKeyword(tokens[0])));
    const attributes = { type: shared.simpleType(from(at + 1)), mode: at > 0 && sqlKeyword(tokens[0]) };
    return node("arg", tokens.slice(at, at + 1).map(unquote), { attributes });
  });
  const attributes = {
    return: returns && shared.simpleType(returns),
    deterministic: flag(deterministic),
    data_access: dataAccess !== "CONTAINS SQL" && keyword(dataAccess),
    security: security === "INVOKER" && security,
    as: query(body),
  };
  return printing.block(object, { attributes, blocks });
}
