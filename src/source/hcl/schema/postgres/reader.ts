import { idIn, type Options } from "../../../../schema/postgres.js";
import { quote } from "../../../../sql/postgres/quote.js";
import type { IndexDeclaration, TableDeclaration } from "../../../declare/declaration.js";
import type { SchemaBlock } from "../block.js";
import { deferralOf, viewOf } from "../common.js";
import type { Document, NamedBlock } from "../document.js";
import type { BlockReader, HclReader } from "../reader.js";
import { TableReader } from "../table.js";
import * as objects from "./objects.js";
import { policy, routine, trigger } from "./programs.js";
import { specialDefault, typeOf } from "./types.js";

function tableExtras(block: SchemaBlock, document: Document, own: NamedBlock): Partial<TableDeclaration> {
  const tableReader = new TableReader(own, document, reader);
  return {
    parts: block.each("exclude", (inner) => tableReader.index(inner, "exclusion constraint")),
    unlogged: block.get("unlogged")?.flag(),
    partitionBy: block.one("partition", (inner) => {
      const keys = tableReader
        .keys(inner, "by")
        .map(({ column, expression }) => (column ? quote(column) : `(${expression})`));
      return `${inner.required("type").keyword("RANGE", "LIST", "HASH")} (${keys.join(", ")})`;
    }),
    ...block.one("row_security", (inner) => ({
      rowSecurity: inner.get("enabled")?.flag(),
      forceRowSecurity: inner.get("enforced")?.flag(),
    })),
  };
}

export const STORAGE_PARAMETERS: readonly string[] =
  `autosummarize buffering deduplicate_items ef_construction fastupdate fillfactor gin_pending_list_limit lists m
  pages_per_range`.split(/\s+/);

/** Returns those of these attributes that are set, or `undefined` if none is. */
function optionsOf(block: SchemaBlock, names: readonly string[]): Options | undefined {
  const set = names.flatMap((name) => {
    const value = block.get(name)?.word();
    return value === undefined ? [] : [[name, value]];
  });
  return set.length > 0 ? Object.fromEntries(set) : undefined;
}

function indexExtras(block: SchemaBlock, document: Document, own: NamedBlock): Partial<IndexDeclaration> {
  const [include, pages] = [block.get("include"), block.get("page_per_range")?.integer()];
  const options = block.one("storage_params", (inner) => optionsOf(inner, STORAGE_PARAMETERS));
  const hasMethod = block.type === "index" || block.type === "exclude";
  const method = hasMethod ? block.get("type")?.word().toLowerCase() : block.get("type")?.keyword("BTREE");
  return {
    include: include && document.ownColumns(include, own),
    options: pages ? { ...options, pages_per_range: pages } : options,
    ...(hasMethod && { method, where: document.sql(block.get("where")) }),
    ...(block.type !== "index" && deferralOf(block)),
    ...(/^(index|unique)$/.test(block.type) && { nullsNotDistinct: block.get("nulls_distinct")?.flag() === false }),
  };
}

const view: BlockReader = (block, own, document) => {
  const { query, columns } = viewOf(block, document);
  const common = {
    ...objects.commonFields("view", block, own),
    query,
    columns: columns.map((column) => ({ ...column, type: "" })),
    renamesColumns: columns.length > 0 || undefined,
  };
  if (block.type === "view") {
    const check = block.get("check_option")?.keyword("LOCAL", "CASCADED").toLowerCase();
    const security = optionsOf(block, ["security_barrier", "security_invoker"]);
    return objects.declaring({
      ...common,
      kind: "view",
      options: check ? { ...security, check_option: check } : security,
    });
  }
  const tableReader = new TableReader(own, document, reader);
  const indexes = block.each("index", (inner) => tableReader.index(inner, "index"));
  return objects.declaring(
    { ...common, kind: "materialized view" },
    ...indexes.map((index) => ({
      ...index,
      kind: "index" as const,
      id: idIn("index", own.schema, index.name),
      parent: common.id,
      dependsOn: [],
      unique: Boolean(index.unique),
      nullsNotDistinct: index.nullsNotDistinct || undefined,
    })),
  );
};

export const reader: HclReader = {
  hasSchemas: true,
  type: typeOf,
  specialDefault,
  table: tableExtras,
  column: (block) => ({
    identity: block.one("identity", (inner) => {
      const options = objects.sequenceOptionsOf(inner);
      return {
        ...options,
        // Atlas prints `start` and `increment` as zero when they have their default values.
        start: options.start === "0" && !options.min ? undefined : options.start,
        increment: options.increment === "0" ? undefined : options.increment,
        always: inner.get("generated")?.keyword("ALWAYS", "BY DEFAULT") === "ALWAYS",
      };
    }),
  }),
  index: indexExtras,
  key: (block) => {
    const [first, last] = [block.get("nulls_first")?.flag(), block.get("nulls_last")?.flag()];
    if (first && last) throw block.error("Nulls cannot come both first and last.");
    return { operatorClass: block.get("ops")?.word(), nulls: first ? "FIRST" : last ? "LAST" : undefined };
  },
  foreignKey: deferralOf,
  blocks: {
    schema: objects.schema,
    extension: objects.extension,
    enum: objects.enumType,
    domain: objects.domain,
    composite: objects.composite,
    sequence: objects.sequence,
    partition: objects.partition,
    view,
    materialized: view,
    function: routine,
    procedure: routine,
    trigger,
    policy,
  },
};
