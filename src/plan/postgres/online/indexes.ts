import type { Index, PrimaryKey, UniqueKey } from "../../../schema/postgres.js";
import { deferral, name, nameBeside, nameOf, temporaryName } from "../../../sql/postgres/fragments.js";
import { words } from "../../../sql/quote.js";
import { oncePer } from "../../../util/collections.js";
import type { Step } from "../../step.js";
import { type Context, isCreated, isDropped, type Side } from "../context.js";
import { createIndex } from "../index-sql.js";
import { namesTakenBy } from "../moments.js";
import { apart, areReady, type Form, isOlder } from "./form.js";

export type Indexed = Index | PrimaryKey | UniqueKey;

export const INDEXED = ["index", "primary key", "unique key"] as const;

export function createdBy({ source, provides, statements }: Step, context: Context): Indexed | undefined {
  const creates = isCreated(source, context) && provides?.includes(source) && statements.length === 1;
  return creates ? context.to.find(source, ...INDEXED) : undefined;
}

export function droppedBy({ source, removes, statements }: Step, context: Context): Indexed | undefined {
  const drops = isDropped(source, context) && removes?.includes(source) && statements.length === 1;
  return drops ? context.from.find(source, ...INDEXED) : undefined;
}

export function isUnique(object: Indexed | undefined): boolean {
  return object !== undefined && (object.kind !== "index" || object.unique);
}

const namesInUse = oncePer((side: Side) => new Set(side.realm.objects.flatMap(namesTakenBy)));

/** A partitioned table has no rows of its own, and its partitions have steps of their own. */
function isConcurrent(object: Indexed, context: Context): boolean {
  return isOlder(object.parent, context) && !context.from.find(object.parent, "table")?.partitionBy;
}

/** Builds the index concurrently, under a spare name if its own is not yet free; then names it, or attaches it. */
export function building(step: Step, object: Indexed, context: Context): Form | undefined {
  if (!isConcurrent(object, context) || (object.kind !== "index" && object.withoutOverlaps)) return undefined;
  const built = freeName(object, context);
  const isTaken = built !== object.name;
  const index: Index =
    object.kind === "index"
      ? object
      : { ...object, kind: "index", unique: true, keys: object.columns.map((column) => ({ column })) };
  const build = createIndex({ ...index, name: built }, false).replace("INDEX", "INDEX CONCURRENTLY");

  const statements =
    object.kind === "index"
      ? isTaken
        ? [`ALTER INDEX ${nameBeside(object.parent, built)} RENAME TO ${name(object.name)}`]
        : []
      : [attachment(object, built)];
  const described = context.to.describe(object);
  return {
    preparation: apart(object.id, `Build ${object.kind === "index" ? "" : "the index of "}${described}`, [build]),
    isEarly: object.partitionOf === undefined && areReady(object.dependsOn, context),
    quick: { ...step, statements, ...(object.kind === "index" && { comment: `Give the new ${described} its name` }) },
  };
}

/** The way back from a swap finds the usual spare name in use. */
function freeName(object: Indexed, { from, to }: Context): string {
  const isTaken = (name: string, side: Side): boolean =>
    namesTakenBy({ ...object, name }).some((one) => namesInUse(side).has(one));
  let name = object.name;
  for (let count = 1; isTaken(name, from) || (count > 1 && isTaken(name, to)); count++) {
    name = temporaryName(count === 1 ? "new" : `new${count}`, object.id);
  }
  return name;
}

function attachment(key: PrimaryKey | UniqueKey, index: string): string {
  return words(
    `ALTER TABLE ${nameOf(key.parent)} ADD CONSTRAINT ${name(key.name)}`,
    key.kind === "primary key" ? "PRIMARY KEY" : "UNIQUE",
    `USING INDEX ${name(index)}`,
    deferral(key),
  );
}

/** The index of a key goes only with its constraint. */
export function droppingConcurrently(step: Step, object: Indexed, context: Context): Step | undefined {
  if (object.kind !== "index" || !isConcurrent(object, context)) return undefined;
  return {
    ...step,
    statements: [`DROP INDEX CONCURRENTLY ${nameBeside(object.parent, object.name)}`],
    transaction: "none",
  };
}
