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
import {
  checkBlock,
  columnBlock,
  defaultValue,
  foreignKeyBlock,
  keysContents,
  triggerEventContents,
} from "./common.js";
import type { HclPrinter, PrintContext } from "./printer.js";
import { flag, type Node, node, query, raw, text } from "./syntax.js";

type SqliteContext = PrintContext<SqliteObject>;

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
  schemaName: () => "main",
  blockType: (object) => ("virtual" in object ? undefined : BLOCK_TYPES[object.kind]),
  print(object, context) {
    if (object.kind === "table") return table(object, context);
    return object.kind === "view" ? view(object, context) : trigger(object as Trigger, context);
  },
};

/**
 * Returns column names as they were declared, or `undefined` if one is missing. Unlike SQLite, HCL is case-sensitive.
 */
function declaredNames(names: readonly string[], table: ObjectId, { catalog }: SqliteContext): string[] | undefined {
  const columns = catalog.children(table, "column");
  const found = names.flatMap((name) => columnNamed(columns, name)?.name ?? []);
  return found.length === names.length ? found : undefined;
}

function table(object: Table, context: SqliteContext): Node {
  const { catalog } = context;
  const [primary] = catalog.children(object.id, "primary key");
  context.markPrinted(object, "strict", "withoutRowid");
  const blocks = [
    ...catalog.children(object.id, "column").map((one) => column(one, primary, context)),
    primary && key(primary, "primary_key", primary.name, context),
    ...catalog.children(object.id, "foreign key").map((one, at) => foreignKey(one, at, context)),
    ...catalog.children(object.id, "unique key").map((one, at) => {
      if (one.name) return key(one, "unique", one.name, context);
      return node(
        "index",
        [`${UNNAMED_KEY}${object.name}_${at + 1}`],
        { attributes: { unique: "true" } },
        key(one, "", "", context),
      );
    }),
    ...catalog.children(object.id, "index").map((one) => index(one, context)),
    ...catalog.children(object.id, "check").map((one) => {
      context.markPrinted(one, "quotedStrings");
      return checkBlock(one, context);
    }),
  ];
  const attributes = { strict: flag(object.strict), without_rowid: flag(object.withoutRowid) };
  return context.block(object, { attributes, blocks });
}

function column(object: Column, primary: PrimaryKey | undefined, context: SqliteContext): Node {
  const { type, collation } = object;
  context.markPrinted(object, "collation", "followsComment", "quotedStrings");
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
  return columnBlock(object, context, { attributes });
}

function ownKeys(keys: readonly IndexKey[], table: ObjectId, context: SqliteContext): IndexKey[] {
  return keys.map((one) => ({ ...one, column: one.column && declaredNames([one.column], table, context)?.[0] }));
}

const hasCollation = (one: IndexKey): boolean => one.collation !== undefined && !one.redundantCollation;

function key(object: PrimaryKey | UniqueKey, type: string, name: string, context: SqliteContext): Node {
  const keys = ownKeys(keysOf(object), object.parent, context);
  context.markPrinted(object, "columns", "keys", "autoincrement");
  if (keys.some(hasCollation)) context.markLost(object, "collation");
  return node(type, [name], keysContents(keys));
}

function index(object: Index, context: SqliteContext): Node {
  context.markPrinted(object, "keys", "unique", "where", "verbatim", "quotedStrings");
  const keys = ownKeys(object.keys, object.parent, context).map((one) =>
    hasCollation(one) ? { ...one, expression: keyDefinition({ ...one, descending: false }) } : one,
  );
  const unique = { attributes: { unique: flag(object.unique) } };
  return node("index", [object.name], unique, keysContents(keys), { attributes: { where: query(object.where) } });
}

function foreignKey(object: ForeignKey, at: number, context: SqliteContext): Node | undefined {
  const columns = declaredNames(object.columns, object.parent, context);
  const referencedColumns = declaredNames(object.referencedColumns, object.referencedTable, context);
  if (!columns || !referencedColumns) return undefined;
  const own = { attributes: { deferrable: object.deferred && "INITIALLY_DEFERRED" } };
  const block = foreignKeyBlock(
    { ...object, name: object.name || String(at), columns, referencedColumns },
    context,
    own,
  );
  if (block) context.markPrinted(object, "referencedName", "implicit", "deferred");
  return block;
}

function view(object: View, context: SqliteContext): Node {
  context.markPrinted(object, "query", "columns", "verbatim", "quotedStrings", "dangling");
  const blocks = object.columns?.map((name) => node("column", [name], { attributes: { type: raw("") } }));
  return context.block(object, { attributes: { as: query(object.query) }, blocks });
}

function trigger(object: Trigger, context: SqliteContext): Node | undefined {
  const { timing = "BEFORE", event, parent, when, body } = object;
  const on = context.reference(parent, "table", "view");
  const columns = object.columns && declaredNames(object.columns, parent, context);
  if (!on || (object.columns && !columns)) return undefined;
  context.markPrinted(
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
  return context.block(object, triggerEventContents(on, { timing, events: [event], columns }), { attributes });
}
