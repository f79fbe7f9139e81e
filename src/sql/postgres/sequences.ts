// The SQL that creates and alters sequences, and that keeps their position when they are replaced.

import type { Catalog } from "../../schema/catalog.js";
import type { ObjectId } from "../../schema/model.js";
import { identitySequenceId, usualSequenceName } from "../../schema/postgres/sequences.js";
import type { Column, PostgresObject, SequenceOptions } from "../../schema/postgres.js";
import { words } from "../quote.js";
import { nameInSchemaOf, temporaryName } from "./names.js";
import { literal, quote } from "./quote.js";

type TypedSequenceOptions = SequenceOptions & { readonly type: string };

export interface ColumnSequence extends TypedSequenceOptions {
  readonly id: ObjectId;
  /** The sequence's quoted, qualified name. */
  readonly sequence: string;
}

/** Returns the sequence that a column draws from, as an identity or through a plain `nextval` default. */
export function sequenceOf(column: Column, catalog: Catalog<PostgresObject>): ColumnSequence | undefined {
  if (column.identity) {
    const id = identitySequenceId(column);
    const sequence = nameInSchemaOf(column.parent, catalog.get(id)?.name ?? usualSequenceName(column));
    return { ...column.identity, type: column.type, id, sequence };
  }
  if (!/^nextval\('([^']|'')*'::regclass\)$/.test(column.default ?? "")) return undefined;
  const [sequence] = column.dependsOn.flatMap((id) => catalog.find(id, "sequence") ?? []);
  return sequence && { ...sequence, sequence: quote(sequence.schema, sequence.name) };
}

export function sequenceClauses({ increment, min, max, start, cache, cycle }: SequenceOptions): string {
  return words(
    increment && `INCREMENT BY ${increment}`,
    min && `MINVALUE ${min}`,
    max && `MAXVALUE ${max}`,
    start && `START WITH ${start}`,
    cache && `CACHE ${cache}`,
    cycle && "CYCLE",
  );
}

/** Returns the statements that change the options of a sequence and keep its position. */
export function sequenceChanges(
  id: ObjectId,
  sequence: string,
  before: TypedSequenceOptions,
  after: TypedSequenceOptions,
): string[] {
  const [was, is] = [limitsOf(before), limitsOf(after)];
  // Changing the type also moves a limit that equals the old type's, so an explicit limit is stated again.
  const restates = (limit: "min" | "max"): boolean =>
    before[limit] !== after[limit] ||
    was.ascends !== is.ascends ||
    (before.type !== after.type && after[limit] !== undefined);
  const clauses = words(
    before.type !== after.type && `AS ${after.type}`,
    before.increment !== after.increment && `INCREMENT BY ${after.increment ?? 1}`,
    restates("min") && (after.min ? `MINVALUE ${after.min}` : "NO MINVALUE"),
    restates("max") && (after.max ? `MAXVALUE ${after.max}` : "NO MAXVALUE"),
    was.start !== is.start && `START WITH ${is.start}`,
    before.cache !== after.cache && `CACHE ${after.cache ?? 1}`,
    before.cycle !== after.cycle && (after.cycle ? "CYCLE" : "NO CYCLE"),
  );
  if (!clauses) return [];
  const alter = `ALTER SEQUENCE ${sequence} ${clauses}`;
  const mayLagBehind = is.ascends ? is.min > was.min : is.max < was.max;
  if (!mayLagBehind && was.start >= is.min && was.start <= is.max) return [alter];
  // The server refuses limits that exclude the current position, even if the sequence has yet to reach them.
  return [
    savePosition(id, sequence),
    `${alter} RESTART`,
    advance(sequence, after, savedPosition(id), is.ascends ? is.min : is.max),
  ];
}

/**
 * Returns a statement that advances a sequence past the values of a column and, if `savedAs` is given, past the
 * position saved for that id. It never moves the sequence back.
 */
export function advancePastValues(
  sequence: string,
  options: TypedSequenceOptions,
  column: string,
  table: string,
  savedAs?: ObjectId,
): string {
  const { ascends } = limitsOf(options);
  const stored = `${ascends ? "max" : "min"}(${column})::bigint`;
  const last =
    savedAs === undefined ? stored : `${ascends ? "greatest" : "least"}(${stored}, ${savedPosition(savedAs)})`;
  return advance(sequence, options, `${last} FROM ${table}`, `(SELECT last_value FROM ${sequence})`);
}

/** Returns a statement that sets a sequence to the number that `used` selects, unless that is before `first`. */
function advance(sequence: string, options: TypedSequenceOptions, used: string, first: bigint | string): string {
  const comparison = limitsOf(options).ascends ? ">=" : "<=";
  return `SELECT setval(${literal(sequence)}, last) FROM (SELECT ${used}) AS used (last) WHERE last ${comparison} ${first}`;
}

/** Returns a statement that saves a sequence's last number in a session setting, where it survives a drop. */
export function savePosition(id: ObjectId, sequence: string): string {
  return `SELECT set_config(${positionSetting(id)}, CASE WHEN is_called THEN last_value::text ELSE '' END, false) FROM ${sequence}`;
}

function savedPosition(id: ObjectId): string {
  return `nullif(current_setting(${positionSetting(id)}, true), '')::bigint`;
}

const positionSetting = (id: ObjectId): string => literal(`schemaplan.${temporaryName("position", id)}`);

/** The value bits of the integer types that are smaller than `bigint`. */
const BITS: Readonly<Record<string, bigint>> = { smallint: 15n, integer: 31n };

function limitsOf(options: TypedSequenceOptions): { ascends: boolean; min: bigint; max: bigint; start: bigint } {
  const size = 1n << (BITS[options.type] ?? 63n);
  const ascends = !options.increment?.startsWith("-");
  const [min, max] = [
    BigInt(options.min ?? (ascends ? 1n : -size)),
    BigInt(options.max ?? (ascends ? size - 1n : -1n)),
  ];
  return { ascends, min, max, start: BigInt(options.start ?? (ascends ? min : max)) };
}
