import type { DialectName, SchemaObject } from "../../schema/model.js";
import type { Deferral, Options, SequenceOptions } from "../../schema/postgres.js";
import type { ReferentialAction } from "../../schema/relational.js";
import type { SourceLocation } from "../../util/errors.js";

// A table as its author states it, in the schema builder or in HCL. Types, defaults and expressions are SQL already.
// Each dialect takes the fields that it has a use for. An empty name leaves the naming to the database.

/** Where something was written, for errors. */
export interface Placed {
  readonly origin?: SourceLocation;
}

/** A model object that was made from a declaration, and not read from a database. */
export type Declared<Item extends SchemaObject = SchemaObject> = Item & Placed;

export interface TableName {
  readonly name: string;
  readonly schema?: string;
}

interface Named extends Placed {
  readonly name: string;
  readonly comment?: string;
}

export interface TableDeclaration extends Named, TableName {
  readonly parts: readonly PartDeclaration[];
  readonly unlogged?: boolean;
  readonly partitionBy?: string;
  readonly rowSecurity?: boolean;
  readonly forceRowSecurity?: boolean;
  readonly engine?: string;
  readonly charset?: string;
  readonly collation?: string;
  readonly autoIncrementStart?: string;
  readonly systemVersioned?: boolean;
  readonly strict?: boolean;
  readonly withoutRowid?: boolean;
}

export interface ColumnDeclaration extends Named {
  readonly kind: "column";
  readonly type: string;
  /** A type of these values, which comes with the column and stands in place of `type`. */
  readonly enumType?: { readonly name: string; readonly values: readonly string[] };
  readonly nullable: boolean;
  readonly default?: string;
  readonly generated?: { readonly expression: string; readonly stored?: boolean };
  readonly autoIncrement?: boolean;
  readonly identity?: SequenceOptions & { readonly always: boolean };
  readonly onUpdate?: string;
  readonly charset?: string;
  readonly collation?: string;
}

/** A column or an expression. */
export interface KeyDeclaration {
  readonly column?: string;
  readonly expression?: string;
  readonly descending?: boolean;
  readonly nulls?: "FIRST" | "LAST";
  readonly operatorClass?: string;
  readonly prefix?: number;
  /** What an exclusion constraint compares it with. */
  readonly operator?: string;
}

export interface IndexDeclaration extends Named, Deferral {
  readonly kind: "primary key" | "unique key" | "index" | "exclusion constraint";
  readonly keys: readonly KeyDeclaration[];
  readonly unique?: boolean;
  /** `gin`, `hash`, `fulltext`: in either case. */
  readonly method?: string;
  readonly where?: string;
  readonly include?: readonly string[];
  readonly nullsNotDistinct?: boolean;
  readonly options?: Options;
  readonly parser?: string;
}

export interface ForeignKeyDeclaration extends Named, Deferral {
  readonly kind: "foreign key";
  readonly columns: readonly string[];
  readonly target: TableName;
  readonly referencedColumns: readonly string[];
  readonly onUpdate?: ReferentialAction;
  readonly onDelete?: ReferentialAction;
}

export interface CheckDeclaration extends Named {
  readonly kind: "check";
  readonly expression: string;
  readonly notEnforced?: boolean;
}

export type PartDeclaration = ColumnDeclaration | IndexDeclaration | ForeignKeyDeclaration | CheckDeclaration;

export interface RawStatement extends Placed {
  readonly sql: string;
}

/** A whole schema for one dialect, as plain data. */
export interface Blueprint {
  readonly tables: readonly TableDeclaration[];
  /** The kinds that have no declaration, as model objects of the dialect. */
  readonly objects: readonly Declared[];
  /** What runs before all that, and after it. */
  readonly before: readonly RawStatement[];
  readonly after: readonly RawStatement[];
}

export function columnsOf(keys: readonly KeyDeclaration[]): string[] {
  return keys.flatMap(({ column }) => column ?? []);
}

/** What a Blueprint is made for. */
export interface Reading {
  readonly dialect: DialectName;
  /** The one PostgreSQL schema that the work is confined to. */
  readonly scope: string | undefined;
  readonly warn: (message: string) => void;
}
