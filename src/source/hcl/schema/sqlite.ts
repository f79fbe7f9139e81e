import { sqliteId, type Trigger, type View } from "../../../schema/sqlite.js";
import type { Declared } from "../../declare/declaration.js";
import { deferralOf, namesOf, rowFiringOf, viewOf } from "./common.js";
import type { BlockReader, HclReader } from "./reader.js";
import { plainType } from "./values.js";

/** SQLite takes any word for a type, so a misspelt one would pass. */
export const TYPES: ReadonlySet<string> = new Set(
  `any bigint blob bool boolean char character clob date datetime decimal double double_precision float int int2 int8
  integer json jsonb mediumint native_character nchar numeric nvarchar real smallint text time timestamp tinyint uint64
  unsigned_big_int uuid varchar varying_character`.split(/\s+/),
);

/** How Atlas shows a `UNIQUE` constraint. No index can be created under such a name. */
export const UNNAMED_KEY = "sqlite_autoindex_";

const schema: BlockReader = (entry) => {
  entry.remarks();
  return {};
};

const view: BlockReader = (entry, { name }, document) => {
  const { query, columns } = viewOf(entry, document);
  const object: Declared<View> = {
    kind: "view",
    id: sqliteId("view", name),
    name,
    query,
    dependsOn: [],
    ...entry.remarks(),
    columns: namesOf(columns),
  };
  return { objects: [object] };
};

const trigger: BlockReader = (entry, { name }, document) => {
  const { table, timing, event, columns } = rowFiringOf(entry, document);
  const body = document.sql(entry.need("as"));
  const object: Declared<Trigger> = {
    kind: "trigger",
    id: sqliteId("trigger", name),
    name,
    timing,
    event,
    columns,
    ...entry.remarks(),
    parent: sqliteId(table.block.type === "view" ? "view" : "table", table.name),
    dependsOn: [],
    when: document.sql(entry.get("when")),
    body: /^BEGIN\b/i.test(body) ? body : `BEGIN\n${body};\nEND`,
  };
  return { objects: [object] };
};

export const reader: HclReader = {
  hasSchemas: false,
  type: (given, { syntax }) =>
    plainType(given, syntax, (name) => {
      if (TYPES.has(name.toLowerCase())) return name.replaceAll("_", " ");
      throw given.error(`${name} is not a type of SQLite's.`, `If it is meant, write sql("${name}").`);
    }),
  specialDefault: (text, type) => (/blob/i.test(type) && /^x'[\da-f]*'$/i.test(text) ? text : undefined),
  table: (entry) => ({ strict: entry.get("strict")?.flag(), withoutRowid: entry.get("without_rowid")?.flag() }),
  column: (entry) => ({ autoIncrement: entry.get("auto_increment")?.flag() }),
  index(entry, document) {
    if (entry.type !== "index") return {};
    if (entry.name().startsWith(UNNAMED_KEY) && entry.get("unique")?.flag()) return { kind: "unique key", name: "" };
    return { where: document.sql(entry.get("where")) };
  },
  key: () => ({}),
  foreignKey: (entry) => ({ ...deferralOf(entry), ...(/^\d+$/.test(entry.label() ?? "") && { name: "" }) }),
  blocks: { schema, view, trigger },
};
