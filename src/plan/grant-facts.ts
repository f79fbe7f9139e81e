// How an Expectation lists the privileges on a PostgreSQL object:
//
//   grants: app ALL, analyst SELECT with grant option, clerk SELECT UPDATE on price
import { builtInGrants, type Grant, OWNER, PRIVILEGES, type PrivilegeClass } from "../schema/postgres.js";
import { quote } from "../sql/postgres/quote.js";
import { words } from "../sql/quote.js";
import { groupBy } from "../util/collections.js";
import type { Fact } from "./expectation.js";

const DETAIL = /^([A-Z ]*?)( with grant option)?(?: on (.*))?$/s;

/** The owner is listed only if it lacks one of its privileges. */
export function grantsToFacts(grants: readonly Grant[], on: PrivilegeClass): Fact[] {
  const groups = groupBy(grants, ({ grantee, grantable, column }) => JSON.stringify([grantee, grantable, column]));
  const facts = [...groups.values()].flatMap((group): Fact[] => {
    const [{ grantee, grantable, column }] = group as [Grant];
    const isAll = column === undefined && group.length === PRIVILEGES[on].length;
    if (isAll && grantee === OWNER) return [];
    const privileges = isAll ? "ALL" : group.map(({ privilege }) => privilege).join(" ");
    const detail = words(privileges, grantable && "with grant option", column !== undefined && `on ${column}`);
    return [{ name: roleName(grantee), detail }];
  });
  return grants.some(({ grantee, column }) => grantee === OWNER && !column) ? facts : [{ name: OWNER }, ...facts];
}

/** No list stands for the built-in privileges. `all` is what `ALL` includes on the server at hand. */
export function factsToGrants(facts: readonly Fact[] | undefined, on: PrivilegeClass, all: readonly string[]): Grant[] {
  const listed = facts ?? grantsToFacts(builtInGrants(on), on);
  const listsOwner = listed.some(({ name, detail = "" }) => name === OWNER && !detail.includes(" on "));
  return [...(listsOwner ? [] : [{ name: OWNER, detail: "ALL" }]), ...listed].flatMap(({ name, detail = "" }) => {
    const [, privileges = "", option, column] = DETAIL.exec(detail) ?? [];
    const grantee = name === OWNER || name === "PUBLIC" ? name : quote(name);
    return (privileges === "ALL" ? all : privileges.split(" ").filter(Boolean)).map(
      (privilege): Grant => ({ grantee, privilege, column, ...(option && { grantable: true }) }),
    );
  });
}

/** Takes a role as SQL, and returns it without its quotes. */
export function roleName(role: string): string {
  return role.replace(/^"(.*)"$/s, "$1").replaceAll('""', '"');
}
