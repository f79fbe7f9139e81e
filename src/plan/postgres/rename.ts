import type { PostgresObject } from "../../schema/postgres.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import type { Renamer } from "../renamer.js";

/** `ALTER <object> … RENAME TO`, or for a part of a table, `ALTER TABLE … RENAME <part>`. */
type RenameSyntax = { readonly object: string } | { readonly part: "COLUMN" | "CONSTRAINT" };

/** How each kind is renamed. Kinds with `undefined` are dropped and created instead. */
const SYNTAX: Readonly<Record<PostgresObject["kind"], RenameSyntax | undefined>> = {
  schema: { object: "SCHEMA" },
  table: { object: "TABLE" },
  view: { object: "VIEW" },
  "materialized view": { object: "MATERIALIZED VIEW" },
  index: { object: "INDEX" },
  sequence: { object: "SEQUENCE" },
  "identity sequence": { object: "SEQUENCE" },
  enum: { object: "TYPE" },
  "composite type": { object: "TYPE" },
  "range type": { object: "TYPE" },
  domain: { object: "DOMAIN" },
  column: { part: "COLUMN" },
  "primary key": { part: "CONSTRAINT" },
  "unique key": { part: "CONSTRAINT" },
  "foreign key": { part: "CONSTRAINT" },
  check: { part: "CONSTRAINT" },
  "exclusion constraint": { part: "CONSTRAINT" },
  extension: undefined,
  collation: undefined,
  "domain check": undefined,
  function: undefined,
  procedure: undefined,
  aggregate: undefined,
  "statistics object": undefined,
  "default privileges": undefined,
  "partition bound": undefined,
  trigger: undefined,
  rule: undefined,
  policy: undefined,
  cast: undefined,
  operator: undefined,
  "operator family": undefined,
  "operator class": undefined,
  "text search dictionary": undefined,
  "text search configuration": undefined,
  "foreign data wrapper": undefined,
  server: undefined,
  "foreign table": undefined,
  publication: undefined,
  "event trigger": undefined,
};

export const renamer: Renamer<PostgresObject> = {
  rename(object, to, catalog) {
    const parent = catalog.get(object.parent);
    const syntax = SYNTAX[object.kind];
    if (!syntax) return [];
    if ("object" in syntax) {
      const schema = object.schema ?? parent?.schema ?? catalog.get(parent?.parent)?.schema;
      const alter = (name: string): string => `ALTER ${syntax.object} ${quote(schema, name)}`;
      return [
        ...(to.name === object.name ? [] : [`${alter(object.name)} RENAME TO ${quote(to.name)}`]),
        ...(to.schema === object.schema ? [] : [`${alter(to.name)} SET SCHEMA ${quote(to.schema)}`]),
      ];
    }
    // An inherited column or constraint is renamed together with the parent table's.
    if (!parent || ("inherited" in object && object.inherited)) return [];
    return [
      `ALTER TABLE ${quote(parent.schema, parent.name)} RENAME ${syntax.part} ${quote(object.name)} TO ${quote(to.name)}`,
    ];
  },
  // A view that joins with `USING` would keep the old column name as an alias, and renaming back does not remove it.
  obstacles(renamed, catalog) {
    const readers = renamed.flatMap(({ kind, id }) => (kind === "column" ? catalog.dependants(id) : []));
    const obstacles = new Set(readers.filter((reader) => "query" in reader && reader.query.includes(" USING (")));
    for (const { id } of obstacles) for (const dependant of catalog.dependants(id)) obstacles.add(dependant);
    return [...obstacles].some(({ kind }) => kind === "column") ? [] : [...obstacles];
  },
  kindsSharingTableNames: ["view", "materialized view", "index", "primary key", "unique key", "exclusion constraint"],
  // A foreign key to a partitioned table has a hidden constraint for each partition, whose name ends in a number.
  mayBeTaken(object, name, catalog) {
    const target = object.kind === "foreign key" ? catalog.get(object.referencedTable) : undefined;
    return target?.kind === "table" && target.partitionBy !== undefined && /\d$/.test(name);
  },
  values: {
    of: (object) => (object.kind === "enum" ? object.values : []),
    rename: ({ schema, name }, from, to) =>
      `ALTER TYPE ${quote(schema, name)} RENAME VALUE ${literal(from)} TO ${literal(to)}`,
  },
};
