import type { PrivilegeClass } from "./postgres/common.js";
import type * as objects from "./postgres/objects.js";
import type * as tables from "./postgres/tables.js";

export * from "./postgres/common.js";
export * from "./postgres/objects.js";
export type * from "./postgres/tables.js";

/** Any object of a PostgreSQL Realm. Narrow it by `kind`. */
export type PostgresObject =
  | objects.Schema
  | objects.Extension
  | objects.Collation
  | objects.Enum
  | objects.Domain
  | objects.DomainCheck
  | objects.CompositeType
  | objects.RangeType
  | objects.Routine
  | objects.Aggregate
  | objects.Statistics
  | objects.DefaultPrivileges
  | objects.Defined
  | tables.Sequence
  | tables.IdentitySequence
  | tables.Table
  | tables.PartitionBound
  | tables.Column
  | tables.PrimaryKey
  | tables.UniqueKey
  | tables.Exclusion
  | tables.ForeignKey
  | tables.Check
  | tables.Index
  | tables.View
  | tables.MaterializedView
  | tables.Trigger
  | tables.RewriteRule
  | tables.Policy;

/** The kinds of object that have privileges, each with its class of privileges and its keyword in `GRANT`. */
export const GRANTED_AS: { readonly [Kind in PostgresObject["kind"]]?: readonly [on: PrivilegeClass, word: string] } = {
  schema: ["SCHEMAS", "SCHEMA"],
  table: ["TABLES", "TABLE"],
  view: ["TABLES", "TABLE"],
  "materialized view": ["TABLES", "TABLE"],
  "foreign table": ["TABLES", "TABLE"],
  sequence: ["SEQUENCES", "SEQUENCE"],
  "identity sequence": ["SEQUENCES", "SEQUENCE"],
  function: ["FUNCTIONS", "FUNCTION"],
  aggregate: ["FUNCTIONS", "FUNCTION"],
  procedure: ["FUNCTIONS", "PROCEDURE"],
  enum: ["TYPES", "TYPE"],
  domain: ["TYPES", "DOMAIN"],
  "composite type": ["TYPES", "TYPE"],
  "range type": ["TYPES", "TYPE"],
};
