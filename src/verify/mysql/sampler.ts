import { isUtf8 } from "node:buffer";
import { textLiteral } from "../../database/mysql/values.js";
import { type Column, isTextType, type MysqlObject } from "../../schema/mysql.js";
import { literal, quote, stringValue } from "../../sql/mysql/text.js";
import { parseType } from "../../sql/mysql/type.js";
import {
  BINARY_EDGES,
  type ColumnSamples,
  DATE_EDGES,
  DOUBLE_EDGES,
  decimalEdges,
  FLOAT_EDGES,
  integerEdges,
  JSON_EDGES,
  plainDate,
  plainNumber,
  plainText,
  plainTime,
  plainUuid,
  type Sampler,
  TIME_EDGES,
  TIMESTAMP_EDGES,
  textEdges,
} from "../rows/sampler.js";
import { floatValue, type Value } from "../rows/values.js";

/** Other engines keep no rows, or keep them on another server. */
const LOCAL_ENGINES = ["innodb", "myisam", "aria", "memory"];
const INTEGER_BITS: Readonly<Record<string, number>> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
const SHAPES: Readonly<Record<string, string>> = {
  geometry: "POINT(1 2)",
  point: "POINT(1 2)",
  linestring: "LINESTRING(0 0,1 2)",
  polygon: "POLYGON((0 0,1 0,1 1,0 0))",
};

export const sampler: Sampler<MysqlObject> = {
  rewritesRows:
    /^(INSERT|REPLACE|UPDATE|DELETE|TRUNCATE|WITH)\b|^ALTER .*\b(MODIFY|CHANGE|CONVERT|ENGINE|(?<!ADD )PARTITION|PARTITIONING)\b/,

  storesRows: (table) => table.kind === "table" && LOCAL_ENGINES.includes(table.engine?.toLowerCase() ?? "innodb"),

  samplesOf(column) {
    if (column.rowTime) return undefined;
    const samples = typeSamples(column);
    return {
      allowsNull: column.nullable,
      fillsNulls: !column.nullable && (column.default !== undefined || Boolean(column.autoIncrement)),
      literal: textLiteral,
      selection: `CONVERT(${quote(column.name)} USING utf8mb4)`,
      parse: (text) => ({
        kind: samples.kind,
        text: String(text),
        ...(samples.kind === "other" && { type: column.type }),
      }),
      ...samples,
    };
  },

  restrictionsOf(table, catalog) {
    const checks = catalog
      .children(table.id, "column")
      .flatMap(({ name, check }) => (check ? { sign: `${table.name}.${name}\``, sql: check } : []));
    if (table.kind !== "table" || !table.partitioning) return checks;
    const { scheme, partitions } = table.partitioning;
    return [...checks, { sign: "no partition", sql: [scheme, ...partitions.map((one) => one.definition)].join(" ") }];
  },

  /** A trigger cannot be disabled, so it is dropped and created again. One transaction saves a flush for each row. */
  async withoutTriggers(scratch, tables, work) {
    const triggers = await scratch.query<Record<"name" | "head" | "owner" | "body" | "mode" | "own", string>>(
      `SELECT trigger_name AS name, CONCAT(action_timing, ' ', event_manipulation) AS head, event_object_table AS owner,
         action_statement AS body, sql_mode AS mode, @@sql_mode AS own
       FROM information_schema.triggers WHERE event_object_schema = DATABASE() AND event_object_table IN (${tables.map(textLiteral).join()})
       ORDER BY action_order`,
    );
    for (const { name } of triggers) await scratch.query(`DROP TRIGGER ${quote(name)}`);
    // Without the checks, rows can reference each other in a cycle.
    await scratch.query("SET foreign_key_checks = 0; BEGIN");
    try {
      return await work();
    } finally {
      await scratch.query("COMMIT; SET foreign_key_checks = 1");
      for (const { name, head, owner, body, mode, own } of triggers) {
        await scratch.query(`SET sql_mode = ${literal(mode)}`);
        await scratch.query(`CREATE TRIGGER ${quote(name)} ${head} ON ${quote(owner)} FOR EACH ROW ${body}`);
        await scratch.query(`SET sql_mode = ${literal(own)}`);
      }
    }
  },

  async empty(scratch, tables) {
    const found = await scratch.query<{ name: string }>(
      `SELECT table_name AS name FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name IN (${tables.map(textLiteral).join()}) AND table_type <> 'SEQUENCE'
         AND LOWER(engine) IN (${LOCAL_ENGINES.map(textLiteral).join()})`,
    );
    for (const { name } of found) await scratch.query(`DELETE FROM ${quote(name)}`);
  },
};

function typeSamples(column: Column): Pick<ColumnSamples, "kind" | "edges" | "plain"> & Partial<ColumnSamples> {
  const { name, arguments: sizes, unsigned } = parseType(column.type);
  const [size, scale] = sizes.map(Number);
  const self = quote(column.name);
  const bits = INTEGER_BITS[name];
  if (bits) return { kind: "number", edges: integerEdges(bits, unsigned), plain: plainNumber };
  // MariaDB's JSON is text with a check.
  if (name === "json" || /^json_valid\(/i.test(column.check ?? ""))
    return { kind: "json", edges: JSON_EDGES, plain: plainNumber };
  if (name === "enum" || name === "set") {
    const members = sizes.map(stringValue);
    const edges = [...members.slice(0, 8), ...(name === "set" ? [members.join()] : members.slice(-1))];
    return { kind: "text", isEnum: true, edges, plain: (row) => members[row % members.length] };
  }
  if (isTextType(name)) {
    const length = size ?? (name === "tinytext" ? 255 : undefined);
    return { kind: "text", edges: textEdges(length), plain: (row) => plainText(row, length) };
  }
  if (/binary$|blob$/.test(name)) {
    const toSql = (text: string): string => (/^\\x[\da-f]*$/.test(text) ? `X'${text.slice(2)}'` : textLiteral(text));
    const plain = (row: number): string => plainText(row, size);
    return { kind: "other", edges: BINARY_EDGES, plain, literal: toSql, selection: self, parse: parseBytes };
  }
  switch (name) {
    case "decimal":
      return { kind: "number", edges: decimalEdges(size, scale), plain: plainNumber };
    case "float":
    case "double": {
      const own = name === "float" ? FLOAT_EDGES : DOUBLE_EDGES;
      const edges = size === undefined ? own : decimalEdges(size, scale);
      // The server prints only six digits of a float, and only the declared decimals of either type.
      const parse = (text: unknown): Value =>
        name === "float" ? floatValue(Number(text)) : { kind: name, text: String(text) };
      return { kind: name, edges, plain: plainNumber, selection: `CAST(${self} AS DOUBLE)`, parse };
    }
    case "bit": {
      const toSql = (text: string): string => (/^\d+$/.test(text) ? text : textLiteral(text));
      const plain = (row: number): string => String(row % 2 ** (size ?? 1));
      return {
        kind: "number",
        edges: integerEdges(size ?? 1, true),
        plain,
        literal: toSql,
        selection: `CONCAT(${self} + 0)`,
      };
    }
    case "year":
      return { kind: "number", edges: ["2155", "1901"], plain: (row) => String(2000 + (row % 100)) };
    case "date":
      return { kind: "time", edges: DATE_EDGES, plain: plainDate };
    case "datetime":
    case "timestamp":
      return { kind: "time", edges: TIMESTAMP_EDGES, plain: plainDate };
    case "time":
      return { kind: "time", edges: TIME_EDGES, plain: plainTime };
    case "uuid":
      return { kind: "other", edges: [plainUuid(0)], plain: plainUuid };
    case "inet4":
    case "inet6":
      return { kind: "other", edges: [], plain: (row) => `${name === "inet6" ? "::ffff:" : ""}10.0.0.${row % 256}` };
    default: {
      const [, srid = 0] = /SRID[ =](\d+)/.exec(column.attributes ?? "") ?? [];
      const toSql = (text: string): string => `ST_GeomFromText(${textLiteral(text)}, ${srid})`;
      return { kind: "other", edges: [], plain: () => SHAPES[name], literal: toSql, selection: `HEX(${self})` };
    }
  }
}

/** Bytes that are text can be compared with the text that they came from, or become. */
function parseBytes(selected: unknown): Value {
  const bytes = Buffer.from(selected as Uint8Array);
  const isText = isUtf8(bytes) && !/\p{Cc}/u.test(String(bytes));
  return { kind: "other", type: "bytes", text: isText ? String(bytes) : `\\x${bytes.toString("hex")}` };
}
