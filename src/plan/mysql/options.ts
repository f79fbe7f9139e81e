import type { Table } from "../../schema/mysql.js";
import type { Flavour } from "../../schema/mysql-flavour.js";
import { tableOption } from "../../sql/mysql/ddl.js";
import { literal } from "../../sql/mysql/text.js";
import { words } from "../../sql/quote.js";
import type { Shape } from "./shape.js";

/** How an option is taken back, where `DEFAULT` does not do it. */
const UNSET: Readonly<Record<string, string>> = {
  AUTOEXTEND_SIZE: "0",
  AVG_ROW_LENGTH: "0",
  CHECKSUM: "0",
  COMPRESSION: "''",
  CONNECTION: "''",
  DELAY_KEY_WRITE: "0",
  ENCRYPTION: "'N'",
  ENGINE_ATTRIBUTE: "''",
  INSERT_METHOD: "NO",
  KEY_BLOCK_SIZE: "0",
  MAX_ROWS: "0",
  MIN_ROWS: "0",
  SECONDARY_ENGINE: "NULL",
  SECONDARY_ENGINE_ATTRIBUTE: "''",
  TABLESPACE: "innodb_file_per_table",
  UNION: "()",
};

export function optionClauses(before: Table, after: Table, flavour: Flavour): string[] {
  const names = Object.keys({ ...before.options, ...after.options });
  return [
    before.engine !== after.engine && `ENGINE=${after.engine}`,
    // Not CONVERT TO, which would change every column and widen TEXT. Columns that change say so themselves.
    before.collation !== after.collation && encodingClause(after, flavour),
    ...names
      .filter((name) => before.options?.[name] !== after.options?.[name])
      .map((name) => tableOption(name, after.options?.[name] ?? UNSET[name] ?? "DEFAULT")),
    before.comment !== after.comment && `COMMENT=${literal(after.comment ?? "")}`,
    before.systemVersioned !== after.systemVersioned && `${after.systemVersioned ? "ADD" : "DROP"} SYSTEM VERSIONING`,
  ].filter((clause) => clause !== false);
}

/** A column that starts to count would go on from the table's old counter, whatever start the schema states. */
export function counterClauses(before: Shape, after: Shape): string[] {
  const [had, has] = [before, after].map(({ columns }) => columns.find(({ autoIncrement }) => autoIncrement)?.id);
  const start = after.table.autoIncrementStart ?? (had && "1");
  return has && has !== had && start ? [`AUTO_INCREMENT=${start}`] : [];
}

function encodingClause({ charset, collation, unstated }: Table, { inheritEncoding }: Flavour): string {
  if (unstated === "charset" && inheritEncoding) return inheritEncoding;
  return words(`DEFAULT CHARSET=${charset}`, unstated !== "collation" && `COLLATE=${collation}`);
}
