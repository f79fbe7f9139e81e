import type { Side } from "../../plan/postgres/context.js";
import type { ObjectId } from "../../schema/model.js";
import { identitySequenceId, usualSequenceName } from "../../schema/postgres/sequences.js";
import type { Column, SequenceOptions } from "../../schema/postgres.js";
import { words } from "../quote.js";
import { nameInSchemaOf, temporaryName } from "./names.js";
import { literal, quote } from "./quote.js";

type TypedSequenceOptions = SequenceOptions & { readonly type: string };

export interface ColumnSequence extends TypedSequenceOptions {
  readonly id: ObjectId;
  /** As SQL. */
  readonly sequence: string;
}

export function numberingOf(column: Column, side: Side): ColumnSequence | undefined {
  if (column.identity) {
    const id = identitySequenceId(column);
    const sequence = nameInSchemaOf(column.parent, side.get(id)?.name ?? usualSequenceName(column));
    return { ...column.identity, type: column.type, id, sequence };
  }
  if (!/^nextval\('([^']|'')*'::regclass\)$/.test(column.default ?? "")) return undefined;
  const [drawn] = column.dependsOn.flatMap((id) => side.find(id, "sequence") ?? []);
  return drawn && { ...drawn, sequence: quote(drawn.schema, drawn.name) };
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

/** The statements that give a sequence new options, and keep its position. */
export function sequenceChanges(
  id: ObjectId,
  sequence: string,
  before: TypedSequenceOptions,
  after: TypedSequenceOptions,
): string[] {
  const [was, is] = [limitsOf(before), limitsOf(after)];
  // A new type moves a limit that was the old type's, so a stated limit is stated again.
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
  // The server refuses limits that the position is outside of, also where the sequence has yet to reach them.
  return [
    savePosition(id, sequence),
    `${alter} RESTART`,
    advance(sequence, after, savedPosition(id), is.ascends ? is.min : is.max),
  ];
}

/** Moves a sequence past the values of a column and past a noted position, and never back. */
export function advancePastValues(
  sequence: string,
  counter: TypedSequenceOptions,
  column: string,
  table: string,
  noted?: ObjectId,
): string {
  const { ascends } = limitsOf(counter);
  const stored = `${ascends ? "max" : "min"}(${column})::bigint`;
  const last = noted === undefined ? stored : `${ascends ? "greatest" : "least"}(${stored}, ${savedPosition(noted)})`;
  return advance(sequence, counter, `${last} FROM ${table}`, `(SELECT last_value FROM ${sequence})`);
}

/** Moves a sequence to the number that `used` selects, unless that lies before `first`. */
function advance(sequence: string, counter: TypedSequenceOptions, used: string, first: bigint | string): string {
  const comparison = limitsOf(counter).ascends ? ">=" : "<=";
  return `SELECT setval(${literal(sequence)}, last) FROM (SELECT ${used}) AS used (last) WHERE last ${comparison} ${first}`;
}

/** Keeps the last number of a sequence in the session, where it outlives the sequence. */
export function savePosition(id: ObjectId, sequence: string): string {
  return `SELECT set_config(${positionSetting(id)}, CASE WHEN is_called THEN last_value::text ELSE '' END, false) FROM ${sequence}`;
}

function savedPosition(id: ObjectId): string {
  return `nullif(current_setting(${positionSetting(id)}, true), '')::bigint`;
}

const positionSetting = (id: ObjectId): string => literal(`schemaplan.${temporaryName("position", id)}`);

const BITS: Readonly<Record<string, bigint>> = { smallint: 15n, integer: 31n };

function limitsOf(counter: TypedSequenceOptions): { ascends: boolean; min: bigint; max: bigint; start: bigint } {
  const size = 1n << (BITS[counter.type] ?? 63n);
  const ascends = !counter.increment?.startsWith("-");
  const [min, max] = [
    BigInt(counter.min ?? (ascends ? 1n : -size)),
    BigInt(counter.max ?? (ascends ? size - 1n : -1n)),
  ];
  return { ascends, min, max, start: BigInt(counter.start ?? (ascends ? min : max)) };
}
