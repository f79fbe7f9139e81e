import type * as model from "../../../../schema/postgres.js";
import { PUBLIC_SCHEMA, sameGrants } from "../../../../schema/postgres.js";
import { checkBlock } from "../common.js";
import type { HclPrinter } from "../printer.js";
import { keyword, list, type Node, node, query, quoted, reference, text } from "../syntax.js";
import { policy, routine, trigger } from "./programs.js";
import { index, partition, serialFor, table } from "./table.js";
import { type PostgresContext, sequenceAttributes, typedAttributes, typeValue } from "./values.js";

/** The top-level block of each kind. Kinds with `undefined` are printed inside another block, or not at all. */
const BLOCK_TYPES: Readonly<Record<model.PostgresObject["kind"], string | undefined>> = {
  schema: "schema",
  extension: "extension",
  enum: "enum",
  domain: "domain",
  "composite type": "composite",
  sequence: "sequence",
  table: "table",
  view: "view",
  "materialized view": "materialized",
  function: "function",
  procedure: "procedure",
  trigger: "trigger",
  policy: "policy",
  column: undefined,
  "primary key": undefined,
  "unique key": undefined,
  "foreign key": undefined,
  check: undefined,
  "exclusion constraint": undefined,
  index: undefined,
  "identity sequence": undefined,
  "partition bound": undefined,
  "domain check": undefined,
  collation: undefined,
  "range type": undefined,
  aggregate: undefined,
  "statistics object": undefined,
  "default privileges": undefined,
  rule: undefined,
  cast: undefined,
  operator: undefined,
  "operator family": undefined,
  "operator class": undefined,
  "text search dictionary": undefined,
  "text search configuration": undefined,
  "foreign data wrapper": undefined,
  server: undefined,
  "foreign table": undefined,
  publication: undefined,
  "event trigger": undefined,
};

export const printer: HclPrinter<model.PostgresObject> = {
  schemaName: (url) => url?.schema ?? "public",

  blockType(object, catalog) {
    if (object.kind === "table" && catalog.children(object.id, "partition bound").length > 0) return "partition";
    const hasNoBlock = object.kind === "sequence" ? serialFor(object, catalog) : "library" in object && object.library;
    return hasNoBlock ? undefined : BLOCK_TYPES[object.kind];
  },

  print(object, context) {
    switch (object.kind) {
      case "schema":
        if (object.id === PUBLIC_SCHEMA.id && sameGrants(object.grants ?? [], PUBLIC_SCHEMA.grants ?? [])) {
          context.markPrinted(object, "grants");
        }
        return context.block(object);
      case "extension":
        context.markPrinted(object, "installedIn", "stock");
        return extension(object, context);
      case "enum":
        context.markPrinted(object, "values");
        return context.block(object, { attributes: { values: list(object.values.map(quoted)) } });
      case "domain":
        return domain(object, context);
      case "composite type":
        return composite(object, context);
      case "sequence":
        return sequence(object, context);
      case "table":
        return context.typeOf(object) === "table" ? table(object, context) : partition(object, context);
      case "view":
      case "materialized view":
        return view(object, context);
      case "trigger":
        return trigger(object, context);
      case "policy":
        return policy(object, context);
      default:
        return routine(object as model.Routine, context);
    }
  },
};

/** An extension may be installed in a system schema, which has no block to refer to. */
function extension(object: model.Extension, context: PostgresContext): Node {
  const schemaName = object.dependsOn.map((id) => context.reference(id, "schema")).find(Boolean);
  return context.block(object, { attributes: { schema: schemaName } });
}

function domain(object: model.Domain, context: PostgresContext): Node {
  context.markPrinted(object, "type", "userType", "collation", "nullable", "default");
  return context.block(object, {
    attributes: { ...typedAttributes(object, object, context), null: String(object.nullable) },
    blocks: context.catalog
      .children(object.id, "domain check")
      .map((one) => checkBlock({ ...one, kind: "check" }, context)),
  });
}

function composite(object: model.CompositeType, context: PostgresContext): Node {
  context.markPrinted(object, "attributes");
  const blocks = object.attributes.map((field) =>
    node("field", [field.name], {
      attributes: { ...typedAttributes(object, field, context), comment: text(field.comment) },
    }),
  );
  return context.block(object, { blocks });
}

function sequence(object: model.Sequence, context: PostgresContext): Node {
  context.markPrinted(object, "type", "start", "increment", "min", "max", "cache", "cycle");
  const column = context.catalog.get(object.ownedBy);
  const table = context.reference(column?.parent, "table");
  if (table) context.markPrinted(object, "ownedBy");
  const attributes = {
    type: object.type !== "bigint" && object.type,
    ...sequenceAttributes(object),
    owner: table && column && reference(`${table}.column`, column.name),
  };
  return context.block(object, { attributes });
}

function view(object: model.View | model.MaterializedView, context: PostgresContext): Node {
  const { check_option: check, security_barrier: barrier, security_invoker: invoker, ...others } = object.options ?? {};
  context.markPrinted(object, "query", "columns", "options", "unpopulated");
  if (Object.keys(others).length > 0) context.markLost(object, "options");
  const columns = object.columns.map(({ name, type, comment, ...more }) => {
    if (more.default ?? more.storage ?? more.compression ?? more.statistics ?? more.options) {
      context.markLost(object, `the settings of column ${JSON.stringify(name)}`);
    }
    return node("column", [name], { attributes: { null: "true", type: typeValue(type), comment: text(comment) } });
  });
  const word = (value: string | undefined): string | undefined =>
    value && (/^(true|false)$/.test(value) ? value : quoted(value));
  return context.block(object, {
    attributes: {
      as: query(object.query),
      check_option: keyword(check),
      security_barrier: word(barrier),
      security_invoker: word(invoker),
    },
    blocks: [...columns, ...context.catalog.children(object.id, "index").map((one) => index(one, context))],
  });
}
