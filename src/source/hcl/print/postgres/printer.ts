import type * as model from "../../../../schema/postgres.js";
import { PUBLIC_SCHEMA, sameGrants } from "../../../../schema/postgres.js";
import { checkBlock } from "../common.js";
import type { HclPrinter } from "../printer.js";
import { keyword, list, type Node, node, query, quoted, reference, text } from "../syntax.js";
import { policy, routine, trigger } from "./programs.js";
import { index, partition, serialFor, table } from "./table.js";
import { type Postgres, sequenceAttributes, typedAttributes, typeValue } from "./values.js";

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
  home: (url) => url?.schema ?? "public",

  blockType(object, catalog) {
    if (object.kind === "table" && catalog.children(object.id, "partition bound").length > 0) return "partition";
    const isElsewhere = object.kind === "sequence" ? serialFor(object, catalog) : "library" in object && object.library;
    return isElsewhere ? undefined : BLOCK_TYPES[object.kind];
  },

  print(object, printing) {
    switch (object.kind) {
      case "schema":
        if (object.id === PUBLIC_SCHEMA.id && sameGrants(object.grants ?? [], PUBLIC_SCHEMA.grants ?? [])) {
          printing.hold(object, "grants");
        }
        return printing.block(object);
      case "extension":
        printing.hold(object, "installedIn", "stock");
        return extension(object, printing);
      case "enum":
        printing.hold(object, "values");
        return printing.block(object, { attributes: { values: list(object.values.map(quoted)) } });
      case "domain":
        return domain(object, printing);
      case "composite type":
        return composite(object, printing);
      case "sequence":
        return sequence(object, printing);
      case "table":
        return printing.typeOf(object) === "table" ? table(object, printing) : partition(object, printing);
      case "view":
      case "materialized view":
        return view(object, printing);
      case "trigger":
        return trigger(object, printing);
      case "policy":
        return policy(object, printing);
      default:
        return routine(object as model.Routine, printing);
    }
  },
};

/** Its schema may be one of the server's own, which has no block. */
function extension(object: model.Extension, printing: Postgres): Node {
  const home = object.dependsOn.map((id) => printing.reference(id, "schema")).find(Boolean);
  return printing.block(object, { attributes: { schema: home } });
}

function domain(object: model.Domain, printing: Postgres): Node {
  printing.hold(object, "type", "userType", "collation", "nullable", "default");
  return printing.block(object, {
    attributes: { ...typedAttributes(object, object, printing), null: String(object.nullable) },
    blocks: printing.catalog
      .children(object.id, "domain check")
      .map((one) => checkBlock({ ...one, kind: "check" }, printing)),
  });
}

function composite(object: model.CompositeType, printing: Postgres): Node {
  printing.hold(object, "attributes");
  const blocks = object.attributes.map((field) =>
    node("field", [field.name], {
      attributes: { ...typedAttributes(object, field, printing), comment: text(field.comment) },
    }),
  );
  return printing.block(object, { blocks });
}

function sequence(object: model.Sequence, printing: Postgres): Node {
  printing.hold(object, "type", "start", "increment", "min", "max", "cache", "cycle");
  const column = printing.catalog.get(object.ownedBy);
  const table = printing.reference(column?.parent, "table");
  if (table) printing.hold(object, "ownedBy");
  const attributes = {
    type: object.type !== "bigint" && object.type,
    ...sequenceAttributes(object),
    owner: table && column && reference(`${table}.column`, column.name),
  };
  return printing.block(object, { attributes });
}

function view(object: model.View | model.MaterializedView, printing: Postgres): Node {
  const { check_option: check, security_barrier: barrier, security_invoker: invoker, ...others } = object.options ?? {};
  printing.hold(object, "query", "columns", "options", "unpopulated");
  if (Object.keys(others).length > 0) printing.lose(object, "options");
  const columns = object.columns.map(({ name, type, comment, ...more }) => {
    if (more.default ?? more.storage ?? more.compression ?? more.statistics ?? more.options) {
      printing.lose(object, `the settings of column ${JSON.stringify(name)}`);
    }
    return node("column", [name], { attributes: { null: "true", type: typeValue(type), comment: text(comment) } });
  });
  const word = (value: string | undefined): string | undefined =>
    value && (/^(true|false)$/.test(value) ? value : quoted(value));
  return printing.block(object, {
    attributes: {
      as: query(object.query),
      check_option: keyword(check),
      security_barrier: word(barrier),
      security_invoker: word(invoker),
    },
    blocks: [...columns, ...printing.catalog.children(object.id, "index").map((one) => index(one, printing))],
  });
}
