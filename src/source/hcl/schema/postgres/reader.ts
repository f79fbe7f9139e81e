import { idIn, type Options } from "../../../../schema/postgres.js";
import { quote } from "../../../../sql/postgres/quote.js";
import type { IndexDeclaration, TableDeclaration } from "../../../declare/declaration.js";
import type { Entry } from "../block.js";
import { deferralOf, viewOf } from "../common.js";
import type { Document, Target } from "../document.js";
import type { BlockReader, HclReader } from "../reader.js";
import { TableReader } from "../table.js";
import * as objects from "./objects.js";
import { policy, routine, trigger } from "./programs.js";
import { specialDefault, typeOf } from "./types.js";

function tableExtras(entry: Entry, document: Document, own: Target): Partial<TableDeclaration> {
  const tableReader = new TableReader(own, document, reader);
  return {
    parts: entry.each("exclude", (block) => tableReader.index(block, "exclusion constraint")),
    unlogged: entry.get("unlogged")?.flag(),
    partitionBy: entry.one("partition", (block) => {
      const keys = tableReader
        .keys(block, "by")
        .map(({ column, expression }) => (column ? quote(column) : `(${expression})`));
      return `${block.need("type").keyword("RANGE", "LIST", "HASH")} (${keys.join(", ")})`;
    }),
    ...entry.one("row_security", (block) => ({
      rowSecurity: block.get("enabled")?.flag(),
      forceRowSecurity: block.get("enforced")?.flag(),
    })),
  };
}

export const STORAGE_PARAMETERS: readonly string[] =
  `autosummarize buffering deduplicate_items ef_construction fastupdate fillfactor gin_pending_list_limit lists m
  pages_per_range`.split(/\s+/);

/** The attributes of these names that are set, or nothing if none is. */
function optionsOf(entry: Entry, names: readonly string[]): Options | undefined {
  const set = names.flatMap((name) => {
    const value = entry.get(name)?.word();
    return value === undefined ? [] : [[name, value]];
  });
  return set.length > 0 ? Object.fromEntries(set) : undefined;
}

function indexExtras(entry: Entry, document: Document, own: Target): Partial<IndexDeclaration> {
  const [include, pages] = [entry.get("include"), entry.get("page_per_range")?.integer()];
  const options = entry.one("storage_params", (block) => optionsOf(block, STORAGE_PARAMETERS));
  const hasMethod = entry.type === "index" || entry.type === "exclude";
  const method = hasMethod ? entry.get("type")?.word().toLowerCase() : entry.get("type")?.keyword("BTREE");
  return {
    include: include && document.ownColumns(include, own),
    options: pages ? { ...options, pages_per_range: pages } : options,
    ...(hasMethod && { method, where: document.sql(entry.get("where")) }),
    ...(entry.type !== "index" && deferralOf(entry)),
    ...(/^(index|unique)$/.test(entry.type) && { nullsNotDistinct: entry.get("nulls_distinct")?.flag() === false }),
  };
}

const view: BlockReader = (entry, own, document) => {
  const { query, columns } = viewOf(entry, document);
  const common = {
    ...objects.placed("view", entry, own),
    query,
    columns: columns.map((column) => ({ ...column, type: "" })),
    renamesColumns: columns.length > 0 || undefined,
  };
  if (entry.type === "view") {
    const check = entry.get("check_option")?.keyword("LOCAL", "CASCADED").toLowerCase();
    const security = optionsOf(entry, ["security_barrier", "security_invoker"]);
    return objects.made({ ...common, kind: "view", options: check ? { ...security, check_option: check } : security });
  }
  const tableReader = new TableReader(own, document, reader);
  const indexes = entry.each("index", (block) => tableReader.index(block, "index"));
  return objects.made(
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
  column: (entry) => ({
    identity: entry.one("identity", (block) => {
      const options = objects.sequenceOptionsOf(block);
      return {
        ...options,
        // Atlas prints these as zero where they are the default.
        start: options.start === "0" && !options.min ? undefined : options.start,
        increment: options.increment === "0" ? undefined : options.increment,
        always: block.get("generated")?.keyword("ALWAYS", "BY DEFAULT") === "ALWAYS",
      };
    }),
  }),
  index: indexExtras,
  key: (entry) => {
    const [first, last] = [entry.get("nulls_first")?.flag(), entry.get("nulls_last")?.flag()];
    if (first && last) throw entry.error("Nulls cannot come both first and last.");
    return { operatorClass: entry.get("ops")?.word(), nulls: first ? "FIRST" : last ? "LAST" : undefined };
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
