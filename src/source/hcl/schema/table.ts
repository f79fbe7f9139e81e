import type {
  CheckDeclaration,
  ColumnDeclaration,
  ForeignKeyDeclaration,
  IndexDeclaration,
  KeyDeclaration,
  TableDeclaration,
} from "../../declare/declaration.js";
import type { Entry } from "./block.js";
import type { Document, Target } from "./document.js";
import type { HclReader } from "./reader.js";
import { defaultOf } from "./values.js";

const ACTIONS = ["NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"] as const;

/** Reads the blocks within one table, or one materialized view. */
export class TableReader {
  readonly #own: Target;
  readonly #document: Document;
  readonly #vocabulary: HclReader;

  constructor(own: Target, document: Document, reader: HclReader) {
    this.#own = own;
    this.#document = document;
    this.#vocabulary = reader;
  }

  table(entry: Entry): TableDeclaration {
    const columns = entry.each("column", (column) => this.column(column));
    const primary = entry.one("primary_key", (key) => this.index(key, "primary key"));
    const { parts: more = [], ...extras } = this.#vocabulary.table(entry, this.#document, this.#own);
    const parts = [
      ...columns,
      ...(primary ? [primary] : []),
      ...entry.each("unique", (key) => this.index(key, "unique key")),
      ...entry.each("index", (index) => this.index(index, "index")),
      ...entry.each("foreign_key", (key) => this.#foreignKey(key)),
      ...entry.each("check", (check) => this.#check(check)),
      ...more,
    ];
    return { name: this.#own.name, schema: this.#own.schema, ...entry.remarks(), ...extras, parts };
  }

  column(entry: Entry): ColumnDeclaration {
    const document = this.#document;
    const type = this.#vocabulary.type(entry.need("type"), document);
    const expression = document.sql(entry.get("as"));
    const generated = entry.one("as", (block) => {
      if (expression) throw block.error("This column has `as` twice.", "Remove one of the two.");
      const storage = block.get("type")?.keyword("STORED", "PERSISTENT", "VIRTUAL");
      return { expression: document.sql(block.need("expr")), stored: storage && storage !== "VIRTUAL" };
    });
    return {
      kind: "column",
      name: entry.name(),
      type,
      ...entry.remarks(),
      nullable: entry.get("null")?.flag() ?? false,
      default: defaultOf(entry.get("default"), type, document, this.#vocabulary),
      generated: expression ? { expression } : generated,
      collation: entry.get("collate")?.word(),
      ...this.#vocabulary.column(entry, type, document),
    };
  }

  index(entry: Entry, kind: IndexDeclaration["kind"]): IndexDeclaration {
    return {
      kind,
      ...entry.remarks(),
      name: kind === "index" ? entry.name() : (entry.label() ?? ""),
      keys: this.keys(entry, "on", (key) => ({
        descending: key.get("desc")?.flag() || undefined,
        operator: kind === "exclusion constraint" ? key.need("op").text() : undefined,
        ...this.#vocabulary.key(key, this.#document, this.#own),
      })),
      unique: kind === "index" && entry.get("unique")?.flag(),
      ...this.#vocabulary.index(entry, this.#document, this.#own),
    };
  }

  /** Either a list of `columns`, or a block of this type for each key. */
  keys(entry: Entry, type: string, extras: (key: Entry) => KeyDeclaration = () => ({})): KeyDeclaration[] {
    const document = this.#document;
    const takesExpressions = entry.type !== "primary_key" && entry.type !== "unique";
    const keys = entry.each(type, (key) => {
      const column = key.get("column");
      const expression = takesExpressions ? document.sql(key.get("expr")) : undefined;
      if (!column === !expression) throw key.error(`This needs ${takesExpressions ? "either expr or " : ""}column.`);
      return { column: column && document.ownColumn(column, this.#own), expression, ...extras(key) };
    });
    const columns = entry.type === "exclude" ? undefined : entry.get("columns");
    if (!columns === (keys.length === 0)) throw entry.error(`This needs either columns or ${type} blocks.`);
    return columns ? document.ownColumns(columns, this.#own).map((column) => ({ column })) : keys;
  }

  #foreignKey(entry: Entry): ForeignKeyDeclaration {
    const columns = this.#document.ownColumns(entry.need("columns"), this.#own);
    const given = entry.need("ref_columns");
    const referenced = given.items().map((item) => this.#document.column(item, this.#own));
    const target = referenced[0]?.table;
    if (!target || referenced.length !== columns.length) throw given.error("This must name as many as columns does.");
    if (referenced.some(({ table }) => table.block !== target.block)) throw given.error("These must be of one table.");
    return {
      kind: "foreign key",
      name: entry.label() ?? "",
      columns,
      ...entry.remarks(),
      target: { name: target.name, schema: target.schema },
      referencedColumns: referenced.map(({ name }) => name),
      onUpdate: entry.get("on_update")?.keyword(...ACTIONS),
      onDelete: entry.get("on_delete")?.keyword(...ACTIONS),
      ...this.#vocabulary.foreignKey?.(entry, this.#document, this.#own),
    };
  }

  #check(entry: Entry): CheckDeclaration {
    return {
      kind: "check",
      name: entry.label() ?? "",
      ...entry.remarks(),
      expression: this.#document.sql(entry.need("expr")),
      ...this.#vocabulary.check?.(entry, this.#document, this.#own),
    };
  }
}
