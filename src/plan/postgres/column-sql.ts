import type { ObjectId } from "../../schema/model.js";
import type { Column, ColumnTuning, Domain, PostgresObject } from "../../schema/postgres.js";
import { name, nameBeside, optionChanges } from "../../sql/postgres/fragments.js";
import { words } from "../../sql/quote.js";
import type { Context, Side } from "./context.js";
import { identityIdOf, serialOf, usualSequenceName } from "./counters.js";
import { usedByExpression } from "./parts.js";
import { sequenceClauses } from "./sequence-sql.js";

export function typeClause({ type, collation }: Column): string {
  return words(type, collation && `COLLATE ${collation}`);
}

export function identityClause(column: Column, side: Side): string | undefined {
  if (!column.identity) return undefined;
  const usual = usualSequenceName(column);
  const own = side.get(identityIdOf(column))?.name ?? usual;
  const options = words(
    own !== usual && `SEQUENCE NAME ${nameBeside(column.parent, own)}`,
    sequenceClauses(column.identity),
  );
  return words(`GENERATED ${column.identity.always ? "ALWAYS" : "BY DEFAULT"} AS IDENTITY`, options && `(${options})`);
}

export function columnDefinition(column: Column, context: Context): string {
  const { generated } = column;
  const serial = column.default === undefined ? undefined : serialOf(column, context);
  if (serial) return `${name(column.name)} ${serial.type} NOT NULL`;
  return words(
    name(column.name),
    typeClause(column),
    !column.nullable && "NOT NULL",
    column.default !== undefined && `DEFAULT ${column.default}`,
    generated && `GENERATED ALWAYS AS (${generated.expression}) ${generated.stored ? "STORED" : "VIRTUAL"}`,
    identityClause(column, context.to),
  );
}

/** The sequence that a column's definition makes. */
export function declaredWith(column: Column, context: Context): PostgresObject[] {
  const sequence = column.identity
    ? context.to.get(identityIdOf(column))
    : column.default && serialOf(column, context)?.sequence;
  return sequence ? [sequence] : [];
}

/** The domain that is a column's type, and not only that of its elements. */
export function domainOf(column: Column, side: Side): Domain | undefined {
  return column.type.endsWith("[]") ? undefined : side.find(column.userType, "domain");
}

export function allowsNull(column: Column, side: Side): boolean {
  return column.nullable && domainOf(column, side)?.nullable !== false;
}

/** Its own, or its domain's. */
export function defaultOf(column: Column, side: Side): string | undefined {
  return column.default ?? domainOf(column, side)?.default;
}

export function withoutDefault(column: Column, side: Side): Column {
  if (column.default === undefined) return column;
  const used: readonly ObjectId[] = usedByExpression(column, side);
  return { ...column, default: undefined, dependsOn: column.dependsOn.filter((id) => !used.includes(id)) };
}

export function untuned(column: Column): Column {
  const none = { storage: undefined, compression: undefined, statistics: undefined, options: undefined };
  return { ...column, ...none };
}

/** The actions of `ALTER COLUMN` for how a column is stored and analysed. */
export function tuningChanges(before: ColumnTuning, after: ColumnTuning): string[] {
  return [
    ...(before.storage === after.storage ? [] : [`SET STORAGE ${after.storage ?? before.typeStorage}`]),
    ...(before.compression === after.compression ? [] : [`SET COMPRESSION ${after.compression ?? "default"}`]),
    ...(before.statistics === after.statistics ? [] : [`SET STATISTICS ${after.statistics ?? -1}`]),
    ...optionChanges(before.options, after.options),
  ];
}
