import type {
  CheckDeclaration,
  ColumnDeclaration,
  ForeignKeyDeclaration,
  IndexDeclaration,
  KeyDeclaration,
  TableDeclaration,
} from "../../declare/declaration.js";
import type { SchemaBlock } from "./block.js";
import type { Document, NamedBlock } from "./document.js";
import type { HclReader } from "./reader.js";
import { defaultOf } from "./values.js";

const ACTIONS = ["NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"] as const;

/** Reads the blocks within one table, or one materialized view. */
export class TableReader {
  readonly #own: NamedBlock;
  readonly #document: Document;
  readonly #reader: HclReader;

  constructor(own: NamedBlock, document: Document, reader: HclReader) {
    this.#own = own;
    this.#document = document;
    this.#reader = reader;
  }

  table(block: SchemaBlock): TableDeclaration {
    const columns = block.each("column", (column) => this.column(column));
    const primary = block.one("primary_key", (key) => this.index(key, "primary key"));
    const { parts: more = [], ...extras } = this.#reader.table(block, this.#document, this.#own);
    const parts = [
      ...columns,
      ...(primary ? [primary] : []),
      ...block.each("unique", (key) => this.index(key, "unique key")),
      ...block.each("index", (index) => this.index(index, "index")),
      ...block.each("foreign_key", (key) => this.#foreignKey(key)),
      ...block.each("check", (check) => this.#check(check)),
      ...more,
    ];
    return { name: this.#own.name, schema: this.#own.schema, ...block.commentAndOrigin(), ...extras, parts };
  }

  column(block: SchemaBlock): ColumnDeclaration {
    const document = this.#document;
    const type = this.#reader.type(block.required("type"), document);
    const expression = document.sql(block.get("as"));
    const generated = block.one("as", (asBlock) => {
      if (expression) throw asBlock.error("This column has `as` twice.", "Remove one of the two.");
      const storage = asBlock.get("type")?.keyword("STORED", "PERSISTENT", "VIRTUAL");
      return { expression: document.sql(asBlock.required("expr")), stored: storage && storage !== "VIRTUAL" };
    });
    return {
      kind: "column",
      name: block.name(),
      type,
      ...block.commentAndOrigin(),
      nullable: block.get("null")?.flag() ?? false,
      default: defaultOf(block.get("default"), type, document, this.#reader),
      generated: expression ? { expression } : generated,
      collation: block.get("collate")?.word(),
      ...this.#reader.column(block, type, document),
    };
  }

  index(block: SchemaBlock, kind: IndexDeclaration["kind"]): IndexDeclaration {
    return {
      kind,
      ...block.commentAndOrigin(),
      name: kind === "index" ? block.name() : (block.label() ?? ""),
      keys: this.keys(block, "on", (key) => ({
        descending: key.get("desc")?.flag() || undefined,
        operator: kind === "exclusion constraint" ? key.required("op").text() : undefined,
        ...this.#reader.key(key, this.#document, this.#own),
      })),
      unique: kind === "index" && block.get("unique")?.flag(),
      ...this.#reader.index(block, this.#document, this.#own),
    };
  }

  /** Reads keys from either a `columns` list or one nested block of this `type` for each key. */
  keys(block: SchemaBlock, type: string, extras: (key: SchemaBlock) => KeyDeclaration = () => ({})): KeyDeclaration[] {
    const document = this.#document;
    const takesExpressions = block.type !== "primary_key" && block.type !== "unique";
    const keys = block.each(type, (key) => {
      const column = key.get("column");
      const expression = takesExpressions ? document.sql(key.get("expr")) : undefined;
      if (!column === !expression) throw key.error(`This needs ${takesExpressions ? "either expr or " : ""}column.`);
      return { column: column && document.ownColumn(column, this.#own), expression, ...extras(key) };
    });
    const columns = block.type === "exclude" ? undefined : block.get("columns");
    if (!columns === (keys.length === 0)) throw block.error(`This needs either columns or ${type} blocks.`);
    return columns ? document.ownColumns(columns, this.#own).map((column) => ({ column })) : keys;
  }

  #foreignKey(block: SchemaBlock): ForeignKeyDeclaration {
    const columns = this.#document.ownColumns(block.required("columns"), this.#own);
    const given = block.required("ref_columns");
    const referenced = given.items().map((item) => this.#document.column(item, this.#own));
    const target = referenced[0]?.table;
    if (!target || referenced.length !== columns.length)
      throw given.error("ref_columns must have as many items as columns.");
    if (referenced.some(({ table }) => table.block !== target.block))
      throw given.error("These columns must all belong to the same table.");
    return {
      kind: "foreign key",
      name: block.label() ?? "",
      columns,
      ...block.commentAndOrigin(),
      target: { name: target.name, schema: target.schema },
      referencedColumns: referenced.map(({ name }) => name),
      onUpdate: block.get("on_update")?.keyword(...ACTIONS),
      onDelete: block.get("on_delete")?.keyword(...ACTIONS),
      ...this.#reader.foreignKey?.(block, this.#document, this.#own),
    };
  }

  #check(block: SchemaBlock): CheckDeclaration {
    return {
      kind: "check",
      name: block.label() ?? "",
      ...block.commentAndOrigin(),
      expression: this.#document.sql(block.required("expr")),
      ...this.#reader.check?.(block, this.#document, this.#own),
    };
  }
}
