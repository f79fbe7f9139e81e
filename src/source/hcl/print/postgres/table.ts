import type { Catalog } from "../../../../schema/catalog.js";
import { SERIALS, sequencesOwnedBy, usualSequenceName } from "../../../../schema/postgres/sequences.js";
import type * as model from "../../../../schema/postgres.js";
import { closerOf } from "../../../../sql/cursor.js";
import { keyword as sqlKeyword, tokenize, unquote } from "../../../../sql/lexer.js";
import { quote } from "../../../../sql/postgres/quote.js";
import { sequenceOf } from "../../../../sql/postgres/sequences.js";
import { POSTGRES_SYNTAX } from "../../../../sql/postgres/syntax.js";
import { STORAGE_PARAMETERS } from "../../schema/postgres/reader.js";
import { checkBlock, columnBlock, foreignKeyBlock, keysContents, splitList } from "../common.js";
import { type Contents, columnList, flag, list, type Node, node, query, quoted, raw } from "../syntax.js";
import { deferrable, deferrableIn, type PostgresContext, sequenceAttributes, typedAttributes } from "./values.js";

type Key = model.PrimaryKey | model.UniqueKey;

export function table(object: model.Table, context: PostgresContext): Node {
  const { catalog } = context;
  const { id, rowSecurity, forceRowSecurity } = object;
  context.markPrinted(object, "unlogged", "rowSecurity", "forceRowSecurity", "declares", "partitionColumns");
  const security = { enabled: flag(rowSecurity), enforced: flag(forceRowSecurity) };
  const blocks = [
    ...catalog.children(id, "column").map((one) => column(one, context)),
    ...catalog.children(id, "primary key", "unique key").map((one) => key(one, object, context)),
    ...catalog.children(id, "foreign key").map((one) => {
      const block = foreignKeyBlock(one, context, { attributes: { deferrable: deferrable(one) } });
      if (block) context.markPrinted(one, "deferrable", "initiallyDeferred");
      return block;
    }),
    ...catalog.children(id, "index").map((one) => index(one, context)),
    ...catalog.children(id, "check").map((one) => {
      context.markPrinted(one, "inherited");
      return checkBlock(one, context);
    }),
    ...catalog.children(id, "exclusion constraint").map((one) => exclusion(one, context)),
    partitionKey(object, context),
    (rowSecurity || forceRowSecurity) && { type: "row_security", attributes: security },
  ];
  return context.block(object, { attributes: { unlogged: flag(object.unlogged) }, blocks });
}

/** Returns the serial type that would create exactly this sequence for its column, if there is one. */
export function serialFor(sequence: model.Sequence, catalog: Catalog<model.PostgresObject>): string | undefined {
  const owner = catalog.find(sequence.ownedBy, "column");
  if (!owner || owner.nullable || sequenceOf(owner, catalog)?.id !== sequence.id) return undefined;
  const isCustomized = sequence.comment || Object.values(sequenceAttributes(sequence) ?? {}).some(Boolean);
  return !isCustomized && sequence.type === owner.type && sequence.name === usualSequenceName(owner)
    ? SERIALS[owner.type]
    : undefined;
}

function column(object: model.Column, context: PostgresContext): Node {
  const { catalog } = context;
  const { identity } = object;
  context.markPrinted(object, "userType", "rowType", "collation", "identity", "inherited", "typeStorage");
  for (const sequence of catalog.children(object.id)) {
    context.markPrinted(sequence);
    if (sequence.name !== usualSequenceName(object)) context.markLost(sequence, "name");
  }
  for (const sequence of sequencesOwnedBy(object.id, catalog)) {
    const type = serialFor(sequence, catalog);
    if (!type) continue;
    context.markPrinted(sequence, "type", "ownedBy", "unlogged");
    return columnBlock(object, context, { attributes: { type } });
  }
  const generated = identity?.always ? "ALWAYS" : "BY_DEFAULT";
  return columnBlock(object, context, {
    attributes: typedAttributes(object, object, context),
    blocks: [identity && { type: "identity", attributes: { generated, ...sequenceAttributes(identity) } }],
  });
}

function indexContents(object: Key | model.Index, context: PostgresContext): Contents {
  const { pages_per_range: pages, ...options } = object.options ?? {};
  context.markPrinted(object, "include", "nullsNotDistinct", "options");
  const known = Object.entries(options).filter(([name]) => STORAGE_PARAMETERS.includes(name));
  if (known.length < Object.keys(options).length) context.markLost(object, "options");
  const written = Object.fromEntries(known.map(([name, value]) => [name, /^\d+$/.test(value) ? value : quoted(value)]));
  return {
    attributes: {
      include: columnList(object.include),
      nulls_distinct: object.nullsNotDistinct && "false",
      page_per_range: pages,
      ...context.comment(object).attributes,
    },
    blocks: [known.length > 0 && { type: "storage_params", attributes: written }],
  };
}

function key(object: Key, table: model.Table, context: PostgresContext): Node {
  context.markPrinted(object, "columns", "deferrable", "initiallyDeferred");
  const attributes = { columns: columnList(object.columns), deferrable: deferrable(object) };
  const isPrimary = object.kind === "primary key";
  const labels = isPrimary && object.name === `${table.name}_pkey` ? [] : [object.name];
  return node(isPrimary ? "primary_key" : "unique", labels, { attributes }, indexContents(object, context));
}

function methodValue(method: string | undefined): string | undefined {
  return method && (/^(btree|hash|gin|gist|brin|spgist)$/.test(method) ? method.toUpperCase() : quoted(method));
}

export function index(object: model.Index, context: PostgresContext): Node {
  context.markPrinted(object, "keys", "unique", "method", "where");
  const keys = object.keys.map((one) => {
    const subject = one.column === undefined ? `(${one.expression})` : quote(one.column);
    return one.collation ? { ...one, expression: `${subject} COLLATE ${one.collation}` } : one;
  });
  return node(
    "index",
    [object.name],
    { attributes: { unique: flag(object.unique) } },
    keysContents(keys, ({ operatorClass, nulls }) => ({
      ops: operatorClass && (/^\w+$/.test(operatorClass) ? quoted(operatorClass) : raw(operatorClass)),
      nulls_first: flag(nulls === "FIRST"),
      nulls_last: flag(nulls === "LAST"),
    })),
    { attributes: { type: methodValue(object.method), where: query(object.where) } },
    indexContents(object, context),
  );
}

/**
 * Parses a key that is a column or an expression. Returns `undefined` if it has a collation, operator class or order.
 */
function elementOf(sql: string): model.IndexKey | undefined {
  const tokens = tokenize(sql, POSTGRES_SYNTAX);
  if (tokens.length === 1) return { column: tokens.map(unquote).join() };
  return closerOf(tokens, 0) === tokens.length - 1 ? { expression: sql } : undefined;
}

function exclusion(object: model.Exclusion, context: PostgresContext): Node | undefined {
  const { definition } = object;
  const tokens = tokenize(definition, POSTGRES_SYNTAX);
  const [method, opener, closer] = [tokens[2], tokens[3], tokens[closerOf(tokens, 3)]];
  const [rest, where, timing = ""] =
    /^(?: WHERE \((.*)\))?( DEFERRABLE[ A-Z]*)?$/s.exec(definition.slice(closer?.end)) ?? [];
  const items = splitList(definition.slice(opener?.end, closer?.start), POSTGRES_SYNTAX);
  const keys = items.flatMap(({ tokens, from }) => {
    const at = tokens.findLastIndex((token) => sqlKeyword(token) === "WITH");
    const element = elementOf(from(0, at));
    return element ? [{ ...element, operator: from(at + 1) }] : [];
  });
  if (rest === undefined || keys.length < items.length) return undefined;
  context.markPrinted(object, "definition");
  const attributes = { type: methodValue(method?.text), where: query(where), deferrable: deferrableIn(timing) };
  const contents = keysContents(keys, ({ operator }) => ({ op: quoted(operator) }));
  return node("exclude", [object.name], { attributes }, contents, context.comment(object));
}

function partitionKey(object: model.Table, context: PostgresContext): Node | undefined {
  const [, type, elements = ""] = /^(\w+) \((.*)\)$/s.exec(object.partitionBy ?? "") ?? [];
  const keys = splitList(elements, POSTGRES_SYNTAX).map(({ from }) => elementOf(from(0)));
  if (!type || !keys.every((one) => one !== undefined)) return undefined;
  context.markPrinted(object, "partitionBy");
  const { attributes, blocks } = keysContents(keys);
  return {
    type: "partition",
    attributes: { type, ...attributes },
    blocks: blocks?.map((on) => on && { ...on, type: "by" }),
  };
}

function boundBlock(bound: string): Node | undefined {
  const [, modulus, remainder] = /^FOR VALUES WITH \(modulus (\d+), remainder (\d+)\)$/.exec(bound) ?? [];
  if (modulus) return { type: "hash", attributes: { modulus, remainder } };
  const tokens = tokenize(bound, POSTGRES_SYNTAX);
  const valuesAt = (open: number): string | false | undefined => {
    const values = bound.slice(tokens[open]?.end, tokens[closerOf(tokens, open)]?.start);
    return list(splitList(values, POSTGRES_SYNTAX).map(({ from }) => quoted(from(0))));
  };
  if (sqlKeyword(tokens[2]) === "IN") return { type: "list", attributes: { in: valuesAt(3) } };
  if (bound === "DEFAULT") return undefined;
  return { type: "range", attributes: { from: valuesAt(3), to: valuesAt(closerOf(tokens, 3) + 2) } };
}

/**
 * Prints a partition. Its block has only the parent and the bound, so whatever is not inherited is reported as lost.
 */
export function partition(object: model.Table, context: PostgresContext): Node | undefined {
  const { catalog } = context;
  const [bound] = catalog.children(object.id, "partition bound");
  const of = context.reference(bound?.partitionOf, "table");
  if (!bound || !of) return undefined;
  context.markPrinted(bound, "partitionOf", "bound", "excludes", "condition", "foreignKeys");
  const origins = new Map(catalog.children(bound.partitionOf, "column").map((one) => [one.name, one]));
  const markAllPrinted = (part: model.PostgresObject): void =>
    context.markPrinted(part, ...(Object.keys(part).filter((field) => field !== "comment") as "id"[]));
  for (const part of catalog.children(object.id, "column", "check", "primary key", "unique key", "index")) {
    const origin = origins.get(part.name);
    if (part.kind === "column" && (part.default !== origin?.default || part.nullable !== origin?.nullable)) {
      context.markLost(part, "a default or nullability that differs from the parent's");
    }
    if ("inherited" in part || ("partitionOf" in part && part.name.startsWith(`${object.name}_`))) markAllPrinted(part);
  }
  if (object.comment) context.markLost(object, "comment");
  return context.block({ ...object, comment: undefined }, { attributes: { of }, blocks: [boundBlock(bound.bound)] });
}
