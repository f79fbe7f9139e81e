// Finds the tables whose stored values a script may change, and what each of them and their columns become.

import type { Script } from "../../format/migration.js";
import { Catalog } from "../../schema/catalog.js";
import { unequalKeys } from "../../schema/equality.js";
import type { ObjectId, SchemaObject } from "../../schema/model.js";
import { type Column, isKind } from "../../schema/relational.js";
import { Cursor } from "../../sql/cursor.js";
import { possibleNames } from "../../sql/lexer.js";
import { type Statement, unquoteDoBody } from "../../sql/statement.js";
import type { Syntax } from "../../sql/syntax.js";
import { groupBy, oncePer } from "../../util/collections.js";
import type { Transition } from "../transition.js";
import type { ColumnSamples, Sampler } from "./sampler.js";

/** The schema before the plan, or after it. */
export type Side = "from" | "to";
export const OTHER_SIDE = { from: "to", to: "from" } as const;

/** A column that exists on both sides, perhaps under two names. */
export type KeptColumn = Record<Side, Column & { readonly samples: ColumnSamples }>;

/** A table that exists on both sides. A partitioned table stands for all its partitions. */
export interface KeptTable extends Record<Side, SchemaObject> {
  readonly columns: readonly KeptColumn[];
  /** The table and its partitions, on both sides. */
  readonly members: readonly SchemaObject[];
}

/** A statement that may change stored values, with every name that it may refer to, in lower case. */
export interface Rewrite {
  readonly statement: Statement;
  readonly names: ReadonlySet<string>;
}

/** The fields of a column that have no effect on its stored values. */
const HARMLESS_FIELDS = ["id", "name", "parent", "dependsOn", "default", "comment", "samples"];

export function rewritesIn(scripts: readonly Script[], { rewritesRows }: Sampler, syntax: Syntax): Rewrite[] {
  return scripts
    .flatMap(({ statements }) => statements)
    .flatMap((statement) => {
      const cursor = Cursor.of(unquoteDoBody(statement.sql, syntax), syntax);
      return rewritesRows.test(cursor.outline()) ? { statement, names: possibleNames(cursor.rest) } : [];
    });
}

/** Whether the column itself changes. Otherwise its values are at most copied. */
export function isConverted({ from, to }: KeptColumn): boolean {
  const differences = unequalKeys(from, to).filter((field) => !HARMLESS_FIELDS.includes(field));
  // A type of the user's may change under the same name.
  return differences.length > 0 || from.samples.edges.join() !== to.samples.edges.join();
}

export function isTouchedBy({ members }: KeptTable, { names }: Rewrite): boolean {
  return members.some(({ name }) => names.has(name.toLowerCase()));
}

/** Returns the tables that these statements touch, and whose rows must be the same afterwards. */
export function touchedTables(rewrites: readonly Rewrite[], transition: Transition, sampler: Sampler): KeptTable[] {
  const [from, to] = [new Catalog(transition.from.realm), new Catalog(transition.to)];
  const successorOf = successorFinder(transition, from, to);
  const tables = from.realm.objects.filter(({ kind }) => kind === "table");
  const predecessors = new Map(tables.map((table) => [successorOf(table), table]));

  return tables.flatMap((before): KeptTable[] => {
    const after = successorOf(before);
    if (!after || isPartition(before, from) || isPartition(after, to)) return [];
    const [old, fresh] = [withPartitions(before, from), withPartitions(after, to)];
    const table = { from: before, to: after, members: [...old, ...fresh], columns: [] };
    if (!rewrites.some((rewrite) => isTouchedBy(table, rewrite))) return [];
    // A table that is attached or detached brings or takes its rows, as intended.
    const exchangesRows =
      old.some((one) => !fresh.includes(successorOf(one) ?? after)) ||
      fresh.some((one) => !old.includes(predecessors.get(one) ?? before));
    if (exchangesRows || !sampler.storesRows(before, from) || !sampler.storesRows(after, to)) return [];

    const columns = from.children(before.id).flatMap((column): KeptColumn[] => {
      const next = successorOf(column);
      if (!isKind(column, "column") || !isKind(next, "column") || (column.generated && next.generated)) return [];
      const [was, is] = [sampler.samplesOf(column, from), sampler.samplesOf(next, to)];
      return was && is ? [{ from: { ...column, samples: was }, to: { ...next, samples: is } }] : [];
    });
    return [{ ...table, columns }];
  });
}

/** Returns a function that gives what a table or a column is after the plan, following its renames. */
function successorFinder(
  { renameSteps }: Transition,
  from: Catalog,
  to: Catalog,
): (object: SchemaObject) => SchemaObject | undefined {
  const renames = renameSteps.renames.filter(({ value }) => value === undefined);
  if (renames.length === 0) return ({ id }) => to.get(id);
  const newNames = new Map(renames.map((rename) => [rename.object.id, rename]));
  const schemas = new Map(
    renames.flatMap(({ object, name }) => (object.kind === "schema" ? [[object.name, name]] : [])),
  );
  const newPath = (object: SchemaObject): string[] => {
    const { name, schema } = newNames.get(object.id) ?? object;
    const parent = from.get(object.parent);
    if (parent) return [...newPath(parent), name];
    return schema === undefined ? [name] : [schemas.get(schema) ?? schema, name];
  };
  const renamed = new Catalog(renameSteps.realm);
  const ids = new Map(renamed.realm.objects.map((one) => [JSON.stringify([one.kind, renamed.path(one)]), one.id]));
  return (object) => to.get(ids.get(JSON.stringify([object.kind, newPath(object)])));
}

function isPartition(table: SchemaObject, catalog: Catalog): boolean {
  return catalog.children(table.id, "partition bound").length > 0;
}

const boundsByParent = oncePer(({ realm }: Catalog) =>
  groupBy(
    realm.objects.filter((object) => isKind(object, "partition bound")),
    ({ partitionOf }): ObjectId => partitionOf,
  ),
);

export function withPartitions(table: SchemaObject, catalog: Catalog): SchemaObject[] {
  const partitions = (boundsByParent(catalog).get(table.id) ?? []).flatMap(({ parent }) => catalog.get(parent) ?? []);
  return [table, ...partitions.flatMap((partition) => withPartitions(partition, catalog))];
}
