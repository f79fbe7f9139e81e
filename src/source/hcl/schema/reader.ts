import type {
  Blueprint,
  CheckDeclaration,
  ColumnDeclaration,
  ForeignKeyDeclaration,
  IndexDeclaration,
  KeyDeclaration,
  TableDeclaration,
} from "../../declare/declaration.js";
import type { Entry, Given } from "./block.js";
import type { Document, Target } from "./document.js";

type Extras<Declaration> = (entry: Entry, document: Document, table: Target) => Partial<Declaration>;

/** What the HCL of one database has beyond that of the others. */
export interface HclReader {
  /** Whether it has schemas within a database. */
  readonly hasSchemas: boolean;
  /** A type as SQL. */
  type(given: Given, document: Document): string;
  /** The SQL for a default that is written as a string, if the column's type gives it a meaning of its own. */
  specialDefault(text: string, type: string): string | undefined;
  readonly table: Extras<TableDeclaration>;
  readonly column: (entry: Entry, type: string, document: Document) => Partial<ColumnDeclaration>;
  /** For `primary_key`, `unique`, `index` and `exclude`. */
  readonly index: Extras<IndexDeclaration>;
  readonly key: Extras<KeyDeclaration>;
  readonly foreignKey?: Extras<ForeignKeyDeclaration>;
  readonly check?: Extras<CheckDeclaration>;
  /** The readers of the top-level blocks other than `table`. */
  readonly blocks: Readonly<Record<string, BlockReader>>;
}

export type BlockReader = (entry: Entry, own: Target, document: Document) => Partial<Blueprint>;
