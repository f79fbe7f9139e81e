import type { ObjectId } from "../../schema/model.js";
import type { PostgresObject, RangeType } from "../../schema/postgres.js";
import { type Token, tokenize, unquote } from "../../sql/lexer.js";
import { identityOf, name, targetOf, temporaryName } from "../../sql/postgres/fragments.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { oncePer } from "../../util/collections.js";
import type { Step } from "../step.js";
import { type Context, isDropped, type Side, step } from "./context.js";
import { moment } from "./moments.js";
import { dropPlainly } from "./simple-steps.js";

// A type that stored values have cannot be dropped before they are converted to the type that takes its name. So it
// moves to a temporary name, and is dropped when the last column has let go.

const RENAMABLE = ["enum", "domain", "composite type", "range type", "collation"] as const;

/** The ids of the types and collations that columns have, also within other types. */
const storedTypes = oncePer((side: Side) => {
  const types = new Set<ObjectId>();
  const note = ({ dependsOn }: PostgresObject): void => {
    for (const id of dependsOn) if (side.find(id, ...RENAMABLE)) types.add(id);
  };
  for (const object of side.realm.objects) if (object.kind === "column") note(object);
  for (const id of types) note(side.get(id) as PostgresObject);
  return types;
});

export function isStored(id: ObjectId, side: Side): boolean {
  return storedTypes(side).has(id);
}

function isSetAside(id: ObjectId, context: Context): boolean {
  if (!isDropped(id, context) || !isStored(id, context.from)) return false;
  // A table or view takes the name of its row type too.
  const rivals = ["table", "view", "materialized view"].map((kind) => kind + id.slice(id.indexOf(":")));
  return [id, ...(id.startsWith("type:") ? rivals : [])].some((rival) => context.to.get(rival));
}

/** What a column or type that held values releases when it lets go of these. */
export function letGo(ids: readonly ObjectId[], context: Context): string[] {
  return ids.map((id) => (isSetAside(id, context) ? moment("retired", id) : id));
}

/** A range type comes with a multirange type, and both with constructors of their names. */
function rangeRenames(type: RangeType, aside: string): string[] {
  const [range, multirange] = [identityOf(type), type.multirange];
  const subtype = type.parameters[0]?.replace("SUBTYPE = ", "");
  const [own, multiple] = [name(aside), name(`${aside}_multi`)];
  // All constructors are in the schema of the range type.
  const maker = name(type.schema, unquote(tokenize(multirange, POSTGRES_SYNTAX).at(-1) as Token));
  return [
    ...[`${subtype}, ${subtype}`, `${subtype}, ${subtype}, text`].map(
      (list) => `ALTER FUNCTION ${range}(${list}) RENAME TO ${own}`,
    ),
    ...["", range, `${range}[]`].map((list) => `ALTER FUNCTION ${maker}(${list}) RENAME TO ${multiple}`),
    `ALTER TYPE ${multirange} RENAME TO ${multiple}`,
  ];
}

/** Drops a type or collation, which until then keeps what it has `held` from being dropped. */
export function dropType(type: PostgresObject, context: Context, held = type.dependsOn): Step[] {
  const [described, target] = [context.from.describe(type), targetOf(type)];
  const releases = letGo(held, context);
  if (!isSetAside(type.id, context)) return dropPlainly({ ...type, dependsOn: releases }, context);
  const aside = temporaryName("old", type.id);
  const isRange = type.kind === "range type";
  const renames = [...(isRange ? rangeRenames(type, aside) : []), `ALTER ${target} RENAME TO ${name(aside)}`];
  const drop = `DROP ${targetOf({ ...type, name: aside })}`;
  return [
    step(type, `Set aside ${described} while values have it`, renames, {
      removes: [type.id],
      releases: [moment("retired", type.id), ...(isRange ? held : [])],
    }),
    step(type, `Drop the old form of ${described}`, [drop], { removes: [moment("retired", type.id)], releases }),
  ];
}
