import type { Column, Table } from "../../schema/postgres.js";
import { block, identityOf, name, nameOf, withOptions } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import { creating, type Step } from "../step.js";
import { checkClause } from "./check.js";
import { settleColumn } from "./column-settings.js";
import { columnDefinition, declaredWith, untuned, withoutDefault } from "./column-sql.js";
import type { Context } from "./context.js";
import { originsOf } from "./family.js";
import { keyClause } from "./index-sql.js";
import { moment } from "./moments.js";
import { comesWithTable, reachesOut } from "./parts.js";

/** The column as it is written in `CREATE TABLE`. */
function asDeclared(column: Column, origins: readonly Column[], context: Context): Column {
  const declared = untuned(reachesOut(column, context.to) ? withoutDefault(column, context.to) : column);
  // Before version 16 a child may not repeat the expression of a generated column.
  return origins.some(({ generated }) => generated) ? { ...declared, generated: undefined } : declared;
}

/** The column as `CREATE TABLE` leaves it, with what its parents hand down. */
function asCreated(declared: Column, origins: readonly Column[]): Column {
  const [origin] = origins;
  if (!origin) return declared;
  const own = declared.inherited === "also" ? declared : undefined;
  return {
    ...declared,
    default: own?.default ?? origins.find((one) => one.default !== undefined)?.default,
    nullable: [own, ...origins].every((one) => one?.nullable ?? true),
    identity: own?.identity,
    storage: origin.storage,
    typeStorage: origin.typeStorage,
    compression: origin.compression,
  };
}

export function createTable(table: Table, context: Context): Step[] {
  const { to } = context;
  const { inherits = [] } = table;
  const columns = to.children(table.id, "column").map((column) => {
    const origins = originsOf(column, inherits, to);
    return { column, origins, declared: asDeclared(column, origins, context) };
  });
  const constraints = to
    .children(table.id, "primary key", "unique key", "exclusion constraint", "check")
    .filter((part) => comesWithTable(part, context))
    .sort((a, b) => Number(b.kind === "primary key") - Number(a.kind === "primary key"));
  const isWritten = (part: object): boolean =>
    inherits.length === 0 || !("inherited" in part) || part.inherited !== "only";
  const declared = columns.map((one) => one.declared);

  const statement = words(
    `CREATE ${table.unlogged ? "UNLOGGED " : ""}TABLE ${identityOf(table)}`,
    block([
      ...declared.filter(isWritten).map((column) => columnDefinition(column, context)),
      ...constraints.filter(isWritten).map((part) => (part.kind === "check" ? checkClause(part) : keyClause(part))),
    ]),
    inherits.length > 0 && `INHERITS (${inherits.map(nameOf).join(", ")})`,
    table.partitionBy && `PARTITION BY ${table.partitionBy}`,
    table.accessMethod && `USING ${name(table.accessMethod)}`,
    withOptions(table.options),
  );
  const typing = table.ofType ? [`ALTER TABLE ${identityOf(table)} OF ${nameOf(table.ofType)}`] : [];
  const needs = columns.flatMap(({ origins }) => origins.map(({ id }) => moment("settled", id)));
  const parts = [
    ...declared,
    ...declared.filter(isWritten).flatMap((column) => declaredWith(column, context)),
    ...constraints,
  ];
  return [
    creating(table, { comment: `Create ${to.describe(table)}`, statements: [statement, ...typing], needs }, parts),
    ...columns.flatMap((one) => settleColumn(asCreated(one.declared, one.origins), one.column, context)),
  ];
}
