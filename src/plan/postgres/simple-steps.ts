import type { PostgresObject } from "../../schema/postgres.js";
import { targetOf } from "../../sql/postgres/fragments.js";
import { creating, dropping, type Step } from "../step.js";
import type { Context } from "./context.js";

/** The one step of an object that needs no edges beyond its dependencies. */
export function createWith(object: PostgresObject, statements: string | readonly string[], { to }: Context): Step[] {
  return [creating(object, { comment: `Create ${to.describe(object)}`, statements: [statements].flat() })];
}

/** Drops an object, and with it the `parts` that need no statement. */
export function dropPlainly(object: PostgresObject, { from }: Context, parts?: readonly PostgresObject[]): Step[] {
  return [
    dropping(object, { comment: `Drop ${from.describe(object)}`, statements: [`DROP ${targetOf(object)}`] }, parts),
  ];
}
