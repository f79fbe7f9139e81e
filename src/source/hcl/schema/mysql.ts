import { type Encoding, idOf, type Routine, type Trigger, type View } from "../../../schema/mysql.js";
import { quote } from "../../../sql/mysql/text.js";
import { words } from "../../../sql/quote.js";
import type { Declared } from "../../declare/declaration.js";
import type { Entry } from "./block.js";
import { namesOf, rowFiringOf, viewOf } from "./common.js";
import type { Document } from "./document.js";
import type { BlockReader, HclReader } from "./reader.js";
import { isNow, plainType } from "./values.js";

function encodingOf(entry: Entry): Encoding {
  return { charset: entry.get("charset")?.word(), collation: (entry.get("collate") ?? entry.get("collation"))?.word() };
}

function schemaEncoding(entry: Entry): Encoding {
  entry.remarks();
  return encodingOf(entry);
}

function signed(entry: Entry, type: string): string {
  return words(type, entry.get("unsigned")?.flag() && "unsigned");
}

const view: BlockReader = (entry, { name }, document) => {
  const { query, columns } = viewOf(entry, document);
  const object: Declared<View> = {
    kind: "view",
    id: idOf("view", name),
    name,
    query,
    dependsOn: [],
    ...entry.remarks(),
    columns: namesOf(columns),
    security: entry.get("security")?.keyword("DEFINER", "INVOKER") ?? "DEFINER",
    checkOption: entry.get("check_option")?.keyword("LOCAL", "CASCADED"),
  };
  return { objects: [object] };
};

const trigger: BlockReader = (entry, { name }, document) => {
  const { table, timing, event, columns } = rowFiringOf(entry, document);
  if (columns) throw entry.error("MySQL has no update_of.", "Write update = true, and compare OLD with NEW.");
  const object: Declared<Trigger> = {
    kind: "trigger",
    id: idOf("trigger", name),
    name,
    timing,
    event,
    dependsOn: [],
    ...entry.remarks(),
    parent: idOf("table", table.name),
    body: document.sql(entry.need("as")),
  };
  return { objects: [object] };
};

function parameter(entry: Entry, document: Document): string {
  const { charset, collation } = encodingOf(entry);
  return words(
    entry.get("mode")?.keyword("IN", "OUT", "INOUT"),
    quote(entry.name()),
    signed(entry, plainType(entry.need("type"), document.syntax)),
    charset && `CHARACTER SET ${charset}`,
    collation && `COLLATE ${collation}`,
  );
}

const DATA_ACCESS = ["CONTAINS SQL", "NO SQL", "READS SQL DATA", "MODIFIES SQL DATA"];

const routine: BlockReader = (entry, { name }, document) => {
  const kind = entry.type === "function" ? "function" : "procedure";
  entry.get("lang")?.keyword("SQL");
  const object: Declared<Routine> = {
    kind,
    id: idOf(kind, name),
    name,
    dependsOn: [],
    signature: [],
    ...entry.remarks(),
    parameters: entry.each("arg", (arg) => parameter(arg, document)).join(", "),
    returns: kind === "function" ? plainType(entry.need("return"), document.syntax) : undefined,
    deterministic: entry.get("deterministic")?.flag() ?? false,
    dataAccess: entry.get("data_access")?.keyword(...DATA_ACCESS) ?? "CONTAINS SQL",
    security: entry.get("security")?.keyword("DEFINER", "INVOKER") ?? "DEFINER",
    body: document.sql(entry.need("as")),
  };
  return { objects: [object] };
};

export const reader: HclReader = {
  hasSchemas: false,
  type: (given, { syntax }) => plainType(given, syntax),
  specialDefault(text, type) {
    const isBits = /^(bit|\w*(binary|blob))/i.test(type) && /^(0x[\da-f]+|[bx]'[\da-f]*')$/i.test(text);
    return isBits || isNow(text, type) || (/^bit/i.test(type) && /^(\d+|true|false)$/.test(text)) ? text : undefined;
  },
  table(entry, document) {
    const own = encodingOf(entry);
    return {
      // The database's own encoding is not managed, so the schema's is written on each table.
      ...(own.charset || own.collation ? own : document.each("schema", schemaEncoding)[0]),
      engine: entry.get("engine")?.word(),
      autoIncrementStart: entry.get("auto_increment")?.integer(),
      systemVersioned: entry.get("system_versioned")?.flag(),
    };
  },
  column: (entry, type, document) => ({
    ...encodingOf(entry),
    type: signed(entry, type),
    autoIncrement: entry.get("auto_increment")?.flag(),
    onUpdate: document.sql(entry.get("on_update")),
  }),
  index: (entry) => ({
    method: entry.get("type")?.keyword("BTREE", "HASH", "FULLTEXT", "SPATIAL"),
    parser: entry.get("parser")?.word(),
  }),
  key: (entry) => ({ prefix: Number(entry.get("prefix")?.integer()) || undefined }),
  check: (entry) => ({ notEnforced: entry.get("enforced")?.flag() === false }),
  blocks: {
    schema(entry) {
      schemaEncoding(entry);
      return {};
    },
    view,
    trigger,
    function: routine,
    procedure: routine,
  },
};
