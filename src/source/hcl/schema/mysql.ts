import { type Encoding, idOf, type Routine, type Trigger, type View } from "../../../schema/mysql.js";
import { quote } from "../../../sql/mysql/text.js";
import { words } from "../../../sql/quote.js";
import type { Declared } from "../../declare/declaration.js";
import type { SchemaBlock } from "./block.js";
import { namesOf, rowTriggerEventOf, viewOf } from "./common.js";
import type { Document } from "./document.js";
import type { BlockReader, HclReader } from "./reader.js";
import { isNow, plainType } from "./values.js";

function encodingOf(block: SchemaBlock): Encoding {
  return { charset: block.get("charset")?.word(), collation: (block.get("collate") ?? block.get("collation"))?.word() };
}

function schemaEncoding(block: SchemaBlock): Encoding {
  block.commentAndOrigin();
  return encodingOf(block);
}

function withUnsigned(block: SchemaBlock, type: string): string {
  return words(type, block.get("unsigned")?.flag() && "unsigned");
}

const view: BlockReader = (block, { name }, document) => {
  const { query, columns } = viewOf(block, document);
  const object: Declared<View> = {
    kind: "view",
    id: idOf("view", name),
    name,
    query,
    dependsOn: [],
    ...block.commentAndOrigin(),
    columns: namesOf(columns),
    security: block.get("security")?.keyword("DEFINER", "INVOKER") ?? "DEFINER",
    checkOption: block.get("check_option")?.keyword("LOCAL", "CASCADED"),
  };
  return { objects: [object] };
};

const trigger: BlockReader = (block, { name }, document) => {
  const { table, timing, event, columns } = rowTriggerEventOf(block, document);
  if (columns) throw block.error("MySQL has no update_of.", "Write update = true, and compare OLD with NEW.");
  const object: Declared<Trigger> = {
    kind: "trigger",
    id: idOf("trigger", name),
    name,
    timing,
    event,
    dependsOn: [],
    ...block.commentAndOrigin(),
    parent: idOf("table", table.name),
    body: document.sql(block.required("as")),
  };
  return { objects: [object] };
};

function parameter(block: SchemaBlock, document: Document): string {
  const { charset, collation } = encodingOf(block);
  return words(
    block.get("mode")?.keyword("IN", "OUT", "INOUT"),
    quote(block.name()),
    withUnsigned(block, plainType(block.required("type"), document.syntax)),
    charset && `CHARACTER SET ${charset}`,
    collation && `COLLATE ${collation}`,
  );
}

const DATA_ACCESS = ["CONTAINS SQL", "NO SQL", "READS SQL DATA", "MODIFIES SQL DATA"];

const routine: BlockReader = (block, { name }, document) => {
  const kind = block.type === "function" ? "function" : "procedure";
  block.get("lang")?.keyword("SQL");
  const object: Declared<Routine> = {
    kind,
    id: idOf(kind, name),
    name,
    dependsOn: [],
    signature: [],
    ...block.commentAndOrigin(),
    parameters: block.each("arg", (arg) => parameter(arg, document)).join(", "),
    returns: kind === "function" ? plainType(block.required("return"), document.syntax) : undefined,
    deterministic: block.get("deterministic")?.flag() ?? false,
    dataAccess: block.get("data_access")?.keyword(...DATA_ACCESS) ?? "CONTAINS SQL",
    security: block.get("security")?.keyword("DEFINER", "INVOKER") ?? "DEFINER",
    body: document.sql(block.required("as")),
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
  table(block, document) {
    const own = encodingOf(block);
    return {
      // The database's default encoding is not managed, so the schema block's encoding is applied to each table.
      ...(own.charset || own.collation ? own : document.each("schema", schemaEncoding)[0]),
      engine: block.get("engine")?.word(),
      autoIncrementStart: block.get("auto_increment")?.integer(),
      systemVersioned: block.get("system_versioned")?.flag(),
    };
  },
  column: (block, type, document) => ({
    ...encodingOf(block),
    type: withUnsigned(block, type),
    autoIncrement: block.get("auto_increment")?.flag(),
    onUpdate: document.sql(block.get("on_update")),
  }),
  index: (block) => ({
    method: block.get("type")?.keyword("BTREE", "HASH", "FULLTEXT", "SPATIAL"),
    parser: block.get("parser")?.word(),
  }),
  key: (block) => ({ prefix: Number(block.get("prefix")?.integer()) || undefined }),
  check: (block) => ({ notEnforced: block.get("enforced")?.flag() === false }),
  blocks: {
    schema(block) {
      schemaEncoding(block);
      return {};
    },
    view,
    trigger,
    function: routine,
    procedure: routine,
  },
};
