import type { ObjectId } from "../../../schema/model.js";
import { parentsOf, rootOf, treeOf } from "../../../schema/postgres/inheritance.js";
import {
  type Check,
  type Column,
  type ForeignKey,
  type Index,
  type PrimaryKey,
  partId,
  type UniqueKey,
} from "../../../schema/postgres.js";
import { createIndex, deferral } from "../../../sql/postgres/clauses.js";
import { nameInSchemaOf, qualifiedName, temporaryName } from "../../../sql/postgres/names.js";
import { quote } from "../../../sql/postgres/quote.js";
import { words } from "../../../sql/quote.js";
import { oncePer } from "../../../util/collections.js";
import type { Step } from "../../step.js";
import { barrier, namesTakenBy, ROWS_READY } from "../barriers.js";
import { type Context, isCreated, isDropped, type Side } from "../context.js";
import { keptParents } from "../inheritance.js";

/** A step taken apart into what is slow but lets writes through, and what locks the table but is quick. */
export interface OnlineForm {
  /** Slow work that must come first. */
  readonly preparation?: Step;
  /** Whether that work finds all that it needs before the rest of the plan has run. */
  readonly isEarly?: boolean;
  readonly quick: Step;
  /** Slow work that can come last. */
  readonly validation?: Step;
}

export function onlineFormOf(step: Step, context: Context): OnlineForm | undefined {
  const object = context.to.get(step.source);
  if (!object || step.removes?.includes(object.id)) return undefined;
  if (object.kind === "check" || object.kind === "foreign key") return validateLater(step, object, context);
  if (object.kind === "column") {
    return step.provides?.includes(barrier("not null", object.id))
      ? setNotNullThroughCheck(step, object, context)
      : undefined;
  }
  const created = indexCreatedBy(step, context);
  return created && buildConcurrently(step, created, context);
}

/** Adds a constraint for new rows alone, and checks the old ones at the end under a lock that lets writes through. */
function validateLater(step: Step, constraint: Check | ForeignKey, context: Context): OnlineForm | undefined {
  const { to } = context;
  const { id, parent } = constraint;
  const validate = `ALTER TABLE ${qualifiedName(parent)} VALIDATE CONSTRAINT ${quote(constraint.name)}`;
  const validation = nonTransactionalStep(id, `Validate ${to.describe(constraint)}`, [validate]);
  const [statement, ...others] = step.statements;
  if (others.length > 0 || constraint.notValid || constraint.notEnforced || !hasStablePartitions(parent, context))
    return undefined;
  if (statement === validate) return { quick: { ...step, statements: [] }, validation };
  if (statement === undefined || !step.provides?.includes(id)) return undefined;

  // Before version 18, the foreign key of a partitioned table cannot be NOT VALID.
  const isRefused =
    constraint.kind === "foreign key"
      ? to.find(parent, "table")?.partitionBy
      : treeOf(parent, to).some(
          (table) => to.find(partId("constraint", table, constraint.name), "check")?.inherited === "also",
        );
  return isRefused ? undefined : { quick: { ...step, statements: [`${statement} NOT VALID`] }, validation };
}

/** SET NOT NULL reads no rows where a valid check says the same. */
function setNotNullThroughCheck(step: Step, column: Column, context: Context): OnlineForm | undefined {
  const { to } = context;
  const { id, parent } = column;
  const [fills, forbid = ""] = [step.statements.slice(0, -1), step.statements.at(-1)];
  if (!forbid.endsWith(" SET NOT NULL") || !isExistingTable(parent, context) || !hasStablePartitions(parent, context))
    return undefined;
  // Of a composite value, IS NOT NULL asks that every field have a value.
  if (column.userType !== undefined && !to.find(column.userType, "enum", "extension", "range type")) return undefined;
  if (fills.length > 0 && !canFillOutsideTransaction(fills, column, context)) return undefined;

  const [head, helper] = [`ALTER TABLE ${qualifiedName(parent)}`, quote(temporaryName("not_null", id))];
  const isEarly = areReady([id], context) && (fills.length === 0 || canFillEarly(column, context));
  // Rows that come after the fill must get the default too.
  const needsDefault = isEarly && column.default !== undefined && context.changedFields(id).includes("default");
  const described = to.describe(column);
  return {
    preparation: nonTransactionalStep(
      id,
      `${fills.length > 0 ? "Fill the NULLs, and check" : "Check"} that ${described} has no NULL`,
      [
        ...(needsDefault ? [`${head} ALTER COLUMN ${quote(column.name)} SET DEFAULT ${column.default}`] : []),
        ...fills.filter((sql) => sql.startsWith("UPDATE")),
        `${head} ADD CONSTRAINT ${helper} CHECK (${quote(column.name)} IS NOT NULL) NOT VALID`,
        `${head} VALIDATE CONSTRAINT ${helper}`,
      ],
    ),
    isEarly,
    quick: {
      ...step,
      comment: `Forbid NULL in ${described}`,
      statements: [forbid, `${head} DROP CONSTRAINT ${helper}`],
      provides: step.provides?.filter((moment) => moment !== ROWS_READY || fills.length > 0),
    },
  };
}

/** Triggers can be held back from the fill only under a lock. */
function canFillOutsideTransaction(fills: readonly string[], { parent }: Column, { from, to }: Context): boolean {
  const hasHooks = [from, to].some((side) =>
    treeOf(parent, side).some((id) => side.children(id, "trigger", "rule").length > 0),
  );
  return !hasHooks && fills.every((sql) => /^(UPDATE|SET CONSTRAINTS) /.test(sql));
}

/** The default must be usable, and must not meet a constraint that the plan is about to lift. */
function canFillEarly(column: Column, context: Context): boolean {
  const isLifted = context.from.dependants(column.id).some(({ id }) => context.action(id) !== "keep");
  return !isLifted && areReady(column.dependsOn, context) && treeOf(column.parent, context.to).length === 1;
}

export type IndexOrKey = Index | PrimaryKey | UniqueKey;

export const INDEX_KINDS = ["index", "primary key", "unique key"] as const;

/** Builds the index concurrently, under a spare name if its own is not yet free; then names it, or attaches it. */
function buildConcurrently(step: Step, object: IndexOrKey, context: Context): OnlineForm | undefined {
  if (!supportsConcurrently(object, context) || (object.kind !== "index" && object.withoutOverlaps)) return undefined;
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
        ? [`ALTER INDEX ${nameInSchemaOf(object.parent, built)} RENAME TO ${quote(object.name)}`]
        : []
      : [addKeyUsingIndex(object, built)];
  const described = context.to.describe(object);
  return {
    preparation: nonTransactionalStep(
      object.id,
      `Build ${object.kind === "index" ? "" : "the index of "}${described}`,
      [build],
    ),
    isEarly: object.partitionOf === undefined && areReady(object.dependsOn, context),
    quick: { ...step, statements, ...(object.kind === "index" && { comment: `Give the new ${described} its name` }) },
  };
}

const namesInUse = oncePer((side: Side) => new Set(side.realm.objects.flatMap(namesTakenBy)));

/** The way back from a swap finds the usual spare name in use. */
function freeName(object: IndexOrKey, { from, to }: Context): string {
  const isTaken = (name: string, side: Side): boolean =>
    namesTakenBy({ ...object, name }).some((one) => namesInUse(side).has(one));
  let name = object.name;
  for (let count = 1; isTaken(name, from) || (count > 1 && isTaken(name, to)); count++) {
    name = temporaryName(count === 1 ? "new" : `new${count}`, object.id);
  }
  return name;
}

function addKeyUsingIndex(key: PrimaryKey | UniqueKey, index: string): string {
  return words(
    `ALTER TABLE ${qualifiedName(key.parent)} ADD CONSTRAINT ${quote(key.name)}`,
    key.kind === "primary key" ? "PRIMARY KEY" : "UNIQUE",
    `USING INDEX ${quote(index)}`,
    deferral(key),
  );
}

/** The index of a key goes only with its constraint. */
export function dropConcurrently(step: Step, object: IndexOrKey, context: Context): Step | undefined {
  if (object.kind !== "index" || !supportsConcurrently(object, context)) return undefined;
  return {
    ...step,
    statements: [`DROP INDEX CONCURRENTLY ${nameInSchemaOf(object.parent, object.name)}`],
    transaction: "none",
  };
}

/** A partitioned table has no rows of its own, and its partitions have steps of their own. */
function supportsConcurrently(object: IndexOrKey, context: Context): boolean {
  return isExistingTable(object.parent, context) && !context.from.find(object.parent, "table")?.partitionBy;
}

export function indexCreatedBy({ source, provides, statements }: Step, context: Context): IndexOrKey | undefined {
  const creates = isCreated(source, context) && provides?.includes(source) && statements.length === 1;
  return creates ? context.to.find(source, ...INDEX_KINDS) : undefined;
}

export function indexDroppedBy({ source, removes, statements }: Step, context: Context): IndexOrKey | undefined {
  const drops = isDropped(source, context) && removes?.includes(source) && statements.length === 1;
  return drops ? context.from.find(source, ...INDEX_KINDS) : undefined;
}

export function isUnique(object: IndexOrKey | undefined): boolean {
  return object !== undefined && (object.kind !== "index" || object.unique);
}

/** A step whose statements each run by themselves, so that no lock outlasts the one that took it. */
function nonTransactionalStep(source: ObjectId, comment: string, statements: readonly string[]): Step {
  return { source, comment, statements, transaction: "none" };
}

/** Whether a table has rows before the plan, and keeps them. */
export function isExistingTable(table: ObjectId | undefined, context: Context): boolean {
  return context.from.get(table) !== undefined && !isDropped(table, context);
}

/** Whether these objects, and the types of those that are columns, already are what an expression needs them to be. */
function areReady(ids: readonly ObjectId[], context: Context): boolean {
  return ids.every((id) => {
    const object = context.to.get(id);
    if (isCreated(id, context)) return false;
    if (object?.kind !== "column") return object?.kind === "table" || context.action(id) === "keep";
    const isRedefined = context.changedFields(id).some((field) => /^(type|collation|generated)$/.test(field));
    return !isRedefined && (object.userType === undefined || areReady([object.userType], context));
  });
}

/** Whether a table stands alone or among partitions that stay as they are. Joining a parent takes valid constraints. */
function hasStablePartitions(table: ObjectId, context: Context): boolean {
  const { from, to } = context;
  return [from, to].every((side) =>
    treeOf(rootOf(table, side), side).every((member) => {
      const isSteady = parentsOf(member, side).length === keptParents(member, context).length;
      return isSteady && !side.find(member, "table")?.inherits;
    }),
  );
}
