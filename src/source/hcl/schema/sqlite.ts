import { sqliteId, type Trigger, type View } from "../../../schema/sqlite.js";
import type { Declared } from "../../declare/declaration.js";
import { deferralOf, namesOf, rowTriggerEventOf, viewOf } from "./common.js";
import type { BlockReader, HclReader } from "./reader.js";
import { plainType } from "./values.js";

/** The types that may be written as bare words. SQLite accepts any word as a type, so it would not catch a typo. */
export const TYPES: ReadonlySet<string> = new Set(
  `any bigint blob bool boolean char character clob date datetime decimal double double_precision float int int2 int8
  integer json jsonb mediumint native_character nchar numeric nvarchar real smallint text time timestamp tinyint uint64
  unsigned_big_int uuid varchar varying_character`.split(/\s+/),
);

/** Atlas writes an unnamed `UNIQUE` constraint as an index with this prefix, which SQLite reserves for itself. */
export const UNNAMED_KEY = "sqlite_autoindex_";

const schema: BlockReader = (block) => {
  block.commentAndOrigin();
  return {};
};

const view: BlockReader = (block, { name }, document) => {
  const { query, columns } = viewOf(block, document);
  const object: Declared<View> = {
    kind: "view",
    id: sqliteId("view", name),
    name,
    query,
    dependsOn: [],
    ...block.commentAndOrigin(),
    columns: namesOf(columns),
  };
  return { objects: [object] };
};

const trigger: BlockReader = (block, { name }, document) => {
  const { table, timing, event, columns } = rowTriggerEventOf(block, document);
  const body = document.sql(block.required("as"));
  const object: Declared<Trigger> = {
    kind: "trigger",
    id: sqliteId("trigger", name),
    name,
    timing,
    event,
    columns,
    ...block.commentAndOrigin(),
    parent: sqliteId(table.block.type === "view" ? "view" : "table", table.name),
    dependsOn: [],
    when: document.sql(block.get("when")),
    body: /^BEGIN\b/i.test(body) ? body : `BEGIN\n${body};\nEND`,
  };
  return { objects: [object] };
};

export const reader: HclReader = {
  hasSchemas: false,
  type: (given, { syntax }) =>
    plainType(given, syntax, (name) => {
      if (TYPES.has(name.toLowerCase())) return name.replaceAll("_", " ");
      throw given.error(`${name} is not a type that is known for SQLite.`, `To use it anyway, write sql("${name}").`);
    }),
  specialDefault: (text, type) => (/blob/i.test(type) && /^x'[\da-f]*'$/i.test(text) ? text : undefined),
  table: (block) => ({ strict: block.get("strict")?.flag(), withoutRowid: block.get("without_rowid")?.flag() }),
  column: (block) => ({ autoIncrement: block.get("auto_increment")?.flag() }),
  index(block, document) {
    if (block.type !== "index") return {};
    if (block.name().startsWith(UNNAMED_KEY) && block.get("unique")?.flag()) return { kind: "unique key", name: "" };
    return { where: document.sql(block.get("where")) };
  },
  key: () => ({}),
  foreignKey: (block) => ({ ...deferralOf(block), ...(/^\d+$/.test(block.label() ?? "") && { name: "" }) }),
  blocks: { schema, view, trigger },
};
