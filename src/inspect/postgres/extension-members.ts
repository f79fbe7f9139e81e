// Reads the privileges on the members of extensions, as changes to those that they were installed with.
import type { Revocation } from "../../database/connection.js";
import { type Grant, grantKey, type PostgresObject, type RevokedGrant } from "../../schema/postgres.js";
import { CHANGED_MEMBER_PRIVILEGES } from "../../sql/postgres/extension-members.js";
import { literal } from "../../sql/postgres/quote.js";
import { compareText } from "../../util/text.js";
import { type Address, addressIn, parseAddress } from "./address.js";
import { compact, type Inspection } from "./inspection.js";
import { migratingRoleSql } from "./owners.js";
import { roleSql } from "./privileges.js";

interface ChangeRow {
  readonly extension: Address;
  readonly member: string;
  readonly role?: string;
  readonly privilege: string;
  readonly grantable: boolean;
  readonly isHeld: boolean;
}

export async function withMemberPrivileges(
  objects: PostgresObject[],
  revocations: readonly Revocation[],
  inspection: Inspection,
): Promise<PostgresObject[]> {
  if (!inspection.has("pg_extension")) return objects;
  // What a host has granted on its own extensions is of interest only in a comparison with files that name it.
  const changes = await inspection.rows<ChangeRow>(`
    SELECT ${addressIn("pg_extension", "extension")} AS extension, member, role, privilege, grantable, "isHeld"
    FROM (${CHANGED_MEMBER_PRIVILEGES}) changed
    WHERE ${inspection.migratingRole !== undefined} OR pg_has_role(${migratingRoleSql(inspection)}, owner, 'USAGE')`);
  const ofMembers = revocations.filter(
    ({ address }) => inspection.get(inspection.resolve(parseAddress(address)))?.kind === "extension",
  );
  const members = await nameMembers(ofMembers, inspection);
  return objects.map((object) => {
    if (object.kind !== "extension") return object;
    const own = changes.filter(({ extension }) => inspection.at(extension)?.id === object.id);
    const [grants = [], withdrawn = []] = [true, false].map((held) =>
      own.filter(({ isHeld }) => isHeld === held).map(toGrant),
    );
    const shown = new Set([...grants, ...withdrawn].map(grantKey));
    const revoked = ofMembers.flatMap(({ address, role, privilege, undoesGrant }): RevokedGrant[] => {
      const member = members.get(address);
      // What PUBLIC was installed with shows in `withdrawn`, and default privileges seldom add to that.
      if (
        !member ||
        role === null ||
        privilege === "MAINTAIN" ||
        inspection.resolve(parseAddress(address)) !== object.id
      )
        return [];
      const grant = { grantee: roleSql(role), privilege, member };
      return shown.has(grantKey(grant)) ? [] : [{ ...grant, ...(undoesGrant && { undoesGrant }) }];
    });
    return compact({ ...object, grants: sorted(grants), withdrawn: sorted(withdrawn), revoked: sorted(revoked) });
  });
}

/** Returns how `GRANT` names each of the objects that still exist, by address. */
async function nameMembers(revocations: readonly Revocation[], inspection: Inspection): Promise<Map<string, string>> {
  if (revocations.length === 0) return new Map();
  const addresses = [...new Set(revocations.map(({ address }) => literal(address)))];
  const rows = await inspection.records<{ address: string; name: string }>(
    {
      address: "address",
      name: `CASE WHEN type IN ('procedure', 'sequence', 'type', 'schema') THEN upper(type)
      WHEN type IN ('function', 'aggregate') THEN 'FUNCTION' ELSE 'TABLE' END || ' ' || identity`,
    },
    `unnest(ARRAY[${addresses.join(", ")}]) address,
      pg_identify_object(split_part(address, ':', 1)::oid, split_part(address, ':', 2)::oid, 0)`,
  );
  return new Map(rows.map(({ address, name }) => [address, name]));
}

function toGrant({ role, privilege, member, grantable }: ChangeRow): Grant {
  return { grantee: roleSql(role), privilege, member, ...(grantable && { grantable }) };
}

function sorted<Item extends Grant>(grants: readonly Item[]): Item[] | undefined {
  const distinct = [...new Map(grants.map((grant) => [grantKey(grant), grant]))];
  return distinct.length > 0 ? distinct.sort(([a], [b]) => compareText(a, b)).map(([, grant]) => grant) : undefined;
}
