import {
  builtInGrants,
  GRANTED_AS,
  type Grant,
  grantKey,
  type PostgresObject,
  possibleGrants,
  privilegesOf,
  sameGrants,
} from "../schema/postgres.js";
import type { Comparison } from "./diff.js";
import { describeGrants } from "./postgres-grants.js";
import { alignRoles } from "./postgres-roles.js";

export const comparison: Comparison<PostgresObject> = {
  canonical(object: PostgresObject): object {
    const { grants, unrevoked } = privilegesOf(object);
    const keys = [grants, unrevoked].map((list) => list?.map((grant) => grantKey(grant) + grant.grantable).sort());
    return { ...definitionOf(object), grants: keys, owner: undefined, revoked: undefined, unrevoked: undefined };
  },
  alignRoles,
  describeField: describeGrants,
  equivalentFields: (before, after) => (haveSamePrivileges(before, after) ? ["grants"] : []),
  unknownsOf(found, wanted, isLenient) {
    const unrevoked = missingRevokes(found, wanted);
    // Many schemas revoke from PUBLIC as a habit, and few hosts grant it anything.
    const isAtStake = unrevoked.some(({ grantee }) => !isLenient || grantee !== "PUBLIC");
    return isAtStake ? { unrevoked } : undefined;
  },
  asStoredBy(from, wanted) {
    if (!("wildcard" in wanted) || !wanted.wildcard?.isWritten) return undefined;
    const found = from.get(wanted.id);
    if (!found || !("wildcard" in found)) return undefined;
    if (found.query === wanted.query || bareQuery(found.wildcard?.query) !== bareQuery(wanted.wildcard.query))
      return undefined;
    const columns = found.columns.map((column) => {
      const declared = wanted.columns.find(({ name }) => name === column.name);
      return declared ? { ...declared, type: column.type } : column;
    });
    return { ...wanted, query: found.query, wildcard: found.wildcard, columns };
  },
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

/** Before version 16, the server qualifies the columns of a query's only relation. This takes that out. */
function bareQuery(query = ""): string {
  const aliases: readonly string[] = query.match(/\w+\.(?=\*)/g) ?? [];
  return query.replace(/\w+\.(?!\*)/g, (qualifier) => (aliases.includes(qualifier) ? "" : qualifier));
}

/** Returns the object without the fields that inspection records but that are not part of its definition. */
function definitionOf(object: PostgresObject): object {
  switch (object.kind) {
    case "extension":
      return { ...object, stock: undefined };
    case "schema":
      return { ...object, belongsToHost: undefined };
    case "default privileges":
      return { ...object, precedes: undefined };
    case "view":
    case "materialized view":
      return { ...object, unpopulated: undefined, wildcard: undefined };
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

/** Whether `before` may hold just what `after` has, apart from privileges granted to the owner of either. */
function haveSamePrivileges(before: PostgresObject, after: PostgresObject): boolean {
  const [on] = GRANTED_AS[after.kind] ?? [];
  if (on === undefined) return false;
  const owners = [before, after].flatMap((side) => privilegesOf(side).owner ?? []);
  const [had = [], has = []] = [possibleGrants(before, on), privilegesOf(after).grants ?? builtInGrants(on)].map(
    (grants) => grants.filter(({ grantee }) => !owners.includes(grantee)),
  );
  return sameGrants(had, has);
}

/** Returns what `wanted` revokes, and `found` has neither granted nor revoked. A grant and its revoke cancel out. */
function missingRevokes(found: PostgresObject, wanted: PostgresObject): Grant[] {
  const declared = privilegesOf(wanted).revoked?.filter(({ undoesGrant }) => !undoesGrant) ?? [];
  if (declared.length === 0) return [];
  const { grants = [], revoked = [] } = privilegesOf(found);
  const known = new Set([...grants, ...revoked].map(grantKey));
  return declared.filter((grant) => !known.has(grantKey(grant)));
}
