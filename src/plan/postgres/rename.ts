import type { PostgresObject } from "../../schema/postgres.js";
import { literal, quote } from "../../sql/postgres/quote.js";
import type { Renamer } from "../renamer.js";

/** What `ALTER` calls the kinds that have a name of their own in a schema. */
const KEYWORDS: { readonly [Kind in PostgresObject["kind"]]?: string } = {
  schema: "SCHEMA",
  table: "TABLE",
  view: "VIEW",
  "materialized view": "MATERIALIZED VIEW",
  index: "INDEX",
  sequence: "SEQUENCE",
  "identity sequence": "SEQUENCE",
  enum: "TYPE",
  "composite type": "TYPE",
  "range type": "TYPE",
  domain: "DOMAIN",
};

const CONSTRAINTS: readonly string[] = ["primary key", "unique key", "foreign key", "check", "exclusion constraint"];

export const renamer: Renamer<PostgresObject> = {
  rename(object, to, catalog) {
    const parent = catalog.get(object.parent);
    const keyword = KEYWORDS[object.kind];
    if (keyword) {
      const home = object.schema ?? parent?.schema ?? catalog.get(parent?.parent)?.schema;
      const alter = (name: string): string => `ALTER ${keyword} ${quote(home, name)}`;
      return [
        ...(to.name === object.name ? [] : [`${alter(object.name)} RENAME TO ${quote(to.name)}`]),
        ...(to.schema === object.schema ? [] : [`${alter(to.name)} SET SCHEMA ${quote(to.schema)}`]),
      ];
    }
    const part = object.kind === "column" ? "COLUMN" : CONSTRAINTS.includes(object.kind) && "CONSTRAINT";
    // What is inherited is renamed with the parent table's.
    if (!part || !parent || ("inherited" in object && object.inherited)) return [];
    return [
      `ALTER TABLE ${quote(parent.schema, parent.name)} RENAME ${part} ${quote(object.name)} TO ${quote(to.name)}`,
    ];
  },
  // A view that joins by name would keep the old one under an alias, which no rename takes off again.
  obstacles(renamed, catalog) {
    const readers = renamed.flatMap(({ kind, id }) => (kind === "column" ? catalog.dependants(id) : []));
    const obstacles = new Set(readers.filter((reader) => "query" in reader && reader.query.includes(" USING (")));
    for (const { id } of obstacles) for (const dependant of catalog.dependants(id)) obstacles.add(dependant);
    return [...obstacles].some(({ kind }) => kind === "column") ? [] : [...obstacles];
  },
  kindsSharingTableNames: ["view", "materialized view", "index", "primary key", "unique key", "exclusion constraint"],
  namesake: (object) => (object.kind === "sequence" ? object.ownedBy : object.parent),
  // A key to a partitioned table has a hidden constraint for each partition, under a numbered name.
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
