import type { ObjectId } from "../../../schema/model.js";
import {
  type Column,
  columnNamed,
  type ForeignKey,
  type Index,
  type IndexKey,
  keysOf,
  type PrimaryKey,
  type SqliteObject,
  type Table,
  type Trigger,
  type UniqueKey,
  type View,
} from "../../../schema/sqlite.js";
import { keyDefinition } from "../../../sql/sqlite/ddl.js";
import { SQLITE_SYNTAX } from "../../../sql/sqlite/syntax.js";
import { defaultExpression } from "../../../sql/sqlite/text.js";
import { reader, TYPES, UNNAMED_KEY } from "../schema/sqlite.js";
import { literalDefault } from "../schema/values.js";
import { checkBlock, columnBlock, defaultValue, firingContents, foreignKeyBlock, keysContents } from "./common.js";
import type { HclPrinter, Printing } from "./printer.js";
import { flag, type Node, node, query, raw, text } from "./syntax.js";

type Sqlite = Printing<SqliteObject>;

/** The top-level block of each kind. Kinds with `undefined` are printed inside another block, or not at all. */
const BLOCK_TYPES: Readonly<Record<SqliteObject["kind"], string | undefined>> = {
  table: "table",
  view: "view",
  trigger: "trigger",
  column: undefined,
  "primary key": undefined,
  "unique key": undefined,
  "foreign key": undefined,
  check: undefined,
  index: undefined,
};

export const printer: HclPrinter<SqliteObject> = {
  home: () => "main",
  blockType: (object) => ("virtual" in object ? undefined : BLOCK_TYPES[object.kind]),
  print(object, printing) {
    if (object.kind === "table") return table(object, printing);
    return object.kind === "view" ? view(object, printing) : trigger(object as Trigger, printing);
  },
};

/** SQLite ignores the case of a column's name, and a reference does not. */
function respelt(names: readonly string[], table: ObjectId, { catalog }: Sqlite): string[] | undefined {
  const columns = catalog.children(table, "column");
  const found = names.flatMap((name) => columnNamed(columns, name)?.name ?? []);
  return found.length === names.length ? found : undefined;
}

function table(object: Table, printing: Sqlite): Node {
  const { catalog } = printing;
  const [primary] = catalog.children(object.id, "primary key");
  printing.hold(object, "strict", "withoutRowid");
  const blocks = [
    ...catalog.children(object.id, "column").map((one) => column(one, primary, printing)),
    primary && key(primary, "primary_key", primary.name, printing),
    ...catalog.children(object.id, "foreign key").map((one, at) => foreignKey(one, at, printing)),
    ...catalog.children(object.id, "unique key").map((one, at) => {
      if (one.name) return key(one, "unique", one.name, printing);
      return node(
        "index",
        [`${UNNAMED_KEY}${object.name}_${at + 1}`],
        { attributes: { unique: "true" } },
        key(one, "", "", printing),
      );
    }),
    ...catalog.children(object.id, "index").map((one) => index(one, printing)),
    ...catalog.children(object.id, "check").map((one) => {
      printing.hold(one, "quotedStrings");
      return checkBlock(one, printing);
    }),
  ];
  const attributes = { strict: flag(object.strict), without_rowid: flag(object.withoutRowid) };
  return printing.block(object, { attributes, blocks });
}

function column(object: Column, primary: PrimaryKey | undefined, printing: Sqlite): Node {
  const { type, collation } = object;
  printing.hold(object, "collation", "followsComment", "quotedStrings");
  const [, word = "", sizes = ""] = /^([\w ]+?) *(\(\d+(?:, *\d+)?\))?$/.exec(type) ?? [];
  const name = word.toLowerCase().replaceAll(" ", "_");
  const sql = object.default && defaultExpression(object.default);
  const read = (value: string): string => literalDefault(value, type, SQLITE_SYNTAX, reader);
  const attributes = {
    type: TYPES.has(name) && !word.includes("_") ? name + sizes : raw(type),
    default: sql && (defaultValue(sql, read, SQLITE_SYNTAX) ?? raw(sql)),
    collate: text(collation),
    auto_increment: flag(primary?.autoincrement && columnNamed([object], primary.columns[0]) !== undefined),
  };
  return columnBlock(object, printing, { attributes });
}

function ownKeys(keys: readonly IndexKey[], table: ObjectId, printing: Sqlite): IndexKey[] {
  return keys.map((one) => ({ ...one, column: one.column && respelt([one.column], table, printing)?.[0] }));
}

const hasCollation = (one: IndexKey): boolean => one.collation !== undefined && !one.redundantCollation;

function key(object: PrimaryKey | UniqueKey, type: string, name: string, printing: Sqlite): Node {
  const keys = ownKeys(keysOf(object), object.parent, printing);
  printing.hold(object, "columns", "keys", "autoincrement");
  if (keys.some(hasCollation)) printing.lose(object, "collation");
  return node(type, [name], keysContents(keys));
}

function index(object: Index, printing: Sqlite): Node {
  printing.hold(object, "keys", "unique", "where", "verbatim", "quotedStrings");
  const keys = ownKeys(object.keys, object.parent, printing).map((one) =>
    hasCollation(one) ? { ...one, expression: keyDefinition({ ...one, descending: false }) } : one,
  );
  const unique = { attributes: { unique: flag(object.unique) } };
  return node("index", [object.name], unique, keysContents(keys), { attributes: { where: query(object.where) } });
}

function foreignKey(object: ForeignKey, at: number, printing: Sqlite): Node | undefined {
  const columns = respelt(object.columns, object.parent, printing);
  const referencedColumns = respelt(object.referencedColumns, object.referencedTable, printing);
  if (!columns || !referencedColumns) return undefined;
  const own = { attributes: { deferrable: object.deferred && "INITIALLY_DEFERRED" } };
  const block = foreignKeyBlock(
    { ...object, name: object.name || String(at), columns, referencedColumns },
    printing,
    own,
  );
  if (block) printing.hold(object, "referencedName", "implicit", "deferred");
  return block;
}

function view(object: View, printing: Sqlite): Node {
  printing.hold(object, "query", "columns", "verbatim", "quotedStrings", "dangling");
  const blocks = object.columns?.map((name) => node("column", [name], { attributes: { type: raw("") } }));
  return printing.block(object, { attributes: { as: query(object.query) }, blocks });
}

function trigger(object: Trigger, printing: Sqlite): Node | undefined {
  const { timing = "BEFORE", event, parent, when, body } = object;
  const on = printing.reference(parent, "table", "view");
  const columns = object.columns && respelt(object.columns, parent, printing);
  if (!on || (object.columns && !columns)) return undefined;
  printing.hold(
    object,
    "timing",
    "event",
    "columns",
    "forEachRow",
    "when",
    "body",
    "verbatim",
    "quotedStrings",
    "dangling",
  );
  const attributes = { when: query(when), as: query(body) };
  return printing.block(object, firingContents(on, { timing, events: [event], columns }), { attributes });
}
