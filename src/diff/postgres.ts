import {
  builtInGrants,
  GRANTED_AS,
  type Grantable,
  grantKey,
  type PostgresObject,
  sameGrants,
} from "../schema/postgres.js";
import type { Comparison } from "./diff.js";

export const comparison: Comparison<PostgresObject> = {
  canonical(object: PostgresObject): object {
    const grants = privilegesOf(object).grants?.map((grant) => grantKey(grant) + grant.grantable);
    return { ...definitionOf(object), grants: grants?.sort(), owner: undefined };
  },
  equivalentFields: (before, after) => (differInOwnersGrants(before, after) ? ["grants"] : []),
  printedFields: (object: PostgresObject): readonly string[] => PRINTED_FIELDS[object.kind],
};

/** For each kind, the fields that hold expressions or queries as the server prints them. */
const PRINTED_FIELDS: Readonly<Record<PostgresObject["kind"], readonly string[]>> = {
  table: ["partitionBy"],
  column: ["default", "generated"],
  check: ["expression"],
  index: ["keys", "where"],
  "exclusion constraint": ["definition"],
  view: ["query", "columns"],
  "materialized view": ["query"],
  domain: ["default"],
  "domain check": ["expression"],
  function: ["arguments", "standardBody"],
  procedure: ["arguments", "standardBody"],
  trigger: ["definition"],
  rule: ["definition"],
  policy: ["using", "withCheck"],
  "statistics object": ["definition"],
  "foreign table": ["statements"],
  publication: ["statements"],
  schema: [],
  extension: [],
  collation: [],
  "foreign data wrapper": [],
  server: [],
  enum: [],
  "composite type": [],
  "range type": [],
  "text search dictionary": [],
  "text search configuration": [],
  aggregate: [],
  cast: [],
  operator: [],
  "operator family": [],
  "operator class": [],
  sequence: [],
  "identity sequence": [],
  "primary key": [],
  "unique key": [],
  "partition bound": [],
  "foreign key": [],
  "default privileges": [],
  "event trigger": [],
};

/** Returns the object without the fields that inspection records but that are not part of its definition. */
function definitionOf(object: PostgresObject): object {
  switch (object.kind) {
    case "extension":
      return { ...object, stock: undefined };
    case "materialized view":
      return { ...object, unpopulated: undefined };
    case "partition bound":
      return { ...object, condition: undefined, foreignKeys: undefined };
    // It makes no difference whether a child table also declares a check that it inherits.
    case "check":
      return { ...object, inherited: Boolean(object.inherited), validatedHere: undefined };
    case "policy":
      return { ...object, roles: object.roles.toSorted() };
    default:
      return object;
  }
}

/** Both fields are undefined on kinds that have no privileges. */
const privilegesOf = (object: PostgresObject): Pick<Grantable, "grants" | "owner"> => object as Grantable;

/** Whether the two objects have the same privileges, apart from those granted to the owner of either. */
function differInOwnersGrants(before: PostgresObject, after: PostgresObject): boolean {
  const [on] = GRANTED_AS[after.kind] ?? [];
  const sides = [before, after].map(privilegesOf);
  const owners = sides.flatMap(({ owner }) => owner ?? []);
  if (on === undefined || owners.length === 0) return false;
  const [had = [], has = []] = sides.map(({ grants = builtInGrants(on) }) =>
    grants.filter(({ grantee }) => !owners.includes(grantee)),
  );
  return sameGrants(had, has);
}
