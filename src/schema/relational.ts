import type { Catalog } from "./catalog.js";
import type { ObjectId, SchemaObject } from "./model.js";

// The kinds of object that all dialects have. Each dialect extends them, but shared code reads only these fields.

/** A table. Its columns, constraints and indexes are separate objects that have it as `parent`. */
export interface Table extends SchemaObject {
  readonly kind: "table";
}

/** An object that belongs to a table. */
export interface TablePart extends SchemaObject {
  /** The id of the table. */
  readonly parent: ObjectId;
}

/** A column of a table. */
export interface Column extends TablePart {
  readonly kind: "column";
  /** The data type, as SQL. */
  readonly type: string;
  /** False if the column is `NOT NULL`. */
  readonly nullable: boolean;
  /** The default expression, as SQL. */
  readonly default?: string;
  /** Set on a generated column: its SQL expression, and whether it is stored rather than virtual. */
  readonly generated?: { readonly expression: string; readonly stored: boolean };
}

/** A `PRIMARY KEY` constraint. */
export interface PrimaryKey extends TablePart {
  readonly kind: "primary key";
  /** The names of the key columns, in order. */
  readonly columns: readonly string[];
}

/** A `UNIQUE` constraint. */
export interface UniqueKey extends TablePart {
  readonly kind: "unique key";
  /** The names of the key columns, in order. */
  readonly columns: readonly string[];
}

/** What a foreign key does when a referenced row is updated or deleted. */
export type ReferentialAction = "NO ACTION" | "RESTRICT" | "CASCADE" | "SET NULL" | "SET DEFAULT";

/** A `FOREIGN KEY` constraint. */
export interface ForeignKey extends TablePart {
  readonly kind: "foreign key";
  /** The names of the referencing columns, in order. */
  readonly columns: readonly string[];
  /** The id of the referenced table. */
  readonly referencedTable: ObjectId;
  /** The names of the referenced columns, in the same order as `columns`. */
  readonly referencedColumns: readonly string[];
  /** The `ON UPDATE` action. */
  readonly onUpdate: ReferentialAction;
  /** The `ON DELETE` action. */
  readonly onDelete: ReferentialAction;
}

/** A `CHECK` constraint. */
export interface Check extends TablePart {
  readonly kind: "check";
  /** The condition, as SQL. */
  readonly expression: string;
}

/** One key of an index: either a column or an expression. */
export interface IndexKey {
  /** The name of the indexed column. */
  readonly column?: string;
  /** The indexed expression, as SQL. */
  readonly expression?: string;
  /** Whether the key is `DESC`. */
  readonly descending?: boolean;
}

/** An index. */
export interface Index extends TablePart {
  readonly kind: "index";
  /** Whether the index is `UNIQUE`. */
  readonly unique: boolean;
  /** The indexed columns and expressions, in order. */
  readonly keys: readonly IndexKey[];
  /** The condition of a partial index, as SQL. */
  readonly where?: string;
}

/** Marks its parent table as a partition, in a database where partitions are separate tables. */
export interface PartitionBound extends TablePart {
  readonly kind: "partition bound";
  /** The id of the partitioned table. */
  readonly partitionOf: ObjectId;
}

/** A view. */
export interface View extends SchemaObject {
  readonly kind: "view";
  /** The view's query, as SQL. */
  readonly query: string;
}

type Relational = Table | Column | PrimaryKey | UniqueKey | ForeignKey | Check | Index | PartitionBound | View;

export function isKind<Kind extends Relational["kind"]>(
  object: SchemaObject | undefined,
  kind: Kind,
): object is Extract<Relational, { kind: Kind }> {
  return object?.kind === kind;
}

/** Returns the partitioned tables above a partition, nearest first. Any other table has none. */
export function ancestorsOf(table: ObjectId, catalog: Catalog): SchemaObject[] {
  const bound = catalog.children(table).find((part) => isKind(part, "partition bound"));
  const parent = catalog.get(bound?.partitionOf);
  return parent ? [parent, ...ancestorsOf(parent.id, catalog)] : [];
}
