import type {
  CheckDeclaration,
  ColumnDeclaration,
  DeclaredSchema,
  ForeignKeyDeclaration,
  IndexDeclaration,
  KeyDeclaration,
  TableDeclaration,
} from "../../declare/declaration.js";
import type { AttributeValue, SchemaBlock } from "./block.js";
import type { Document, NamedBlock } from "./document.js";

type Extras<Declaration> = (block: SchemaBlock, document: Document, table: NamedBlock) => Partial<Declaration>;

/** Reads the attributes and blocks that are specific to one database. */
export interface HclReader {
  /** Whether a database can contain several schemas. */
  readonly hasSchemas: boolean;
  /** Returns the SQL for a `type` attribute. */
  type(given: AttributeValue, document: Document): string;
  /** Returns the SQL for a string default that is not plain text for this type, such as `"now()"` for a timestamp. */
  specialDefault(text: string, type: string): string | undefined;
  readonly table: Extras<TableDeclaration>;
  readonly column: (block: SchemaBlock, type: string, document: Document) => Partial<ColumnDeclaration>;
  /** Reads the extra attributes of `primary_key`, `unique`, `index` and `exclude` blocks. */
  readonly index: Extras<IndexDeclaration>;
  readonly key: Extras<KeyDeclaration>;
  readonly foreignKey?: Extras<ForeignKeyDeclaration>;
  readonly check?: Extras<CheckDeclaration>;
  /** The readers of the top-level blocks other than `table`. */
  readonly blocks: Readonly<Record<string, BlockReader>>;
}

/** Reads one top-level block, and returns what it adds to the schema. `own` is the name that it declares. */
export type BlockReader = (block: SchemaBlock, own: NamedBlock, document: Document) => Partial<DeclaredSchema>;
