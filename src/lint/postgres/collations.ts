// In PostgreSQL, two strings are equal only if their bytes are, unless a collation is nondeterministic or the type is citext.

import type { Catalog } from "../../schema/catalog.js";
import type { Column, Domain, Index, PostgresObject } from "../../schema/postgres.js";
import { Cursor } from "../../sql/cursor.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { quoteName } from "../../sql/quote.js";
import type { Collation } from "../watcher.js";

const BYTEWISE: Collation = {
  name: "the default collation",
  apply: (value) => `${value}::text COLLATE "C"`,
  keepsApart: () => true,
};

export function collationOf(column: Column | Domain, catalog: Catalog<PostgresObject>): Collation {
  const { collation, type, userType } = column;
  const keepsApart = (name: string) => (old: Collation) => old.name === name;
  if (collation && isNondeterministic(collation, catalog)) {
    return {
      name: collation,
      apply: (value) => `${value}::text COLLATE ${collation}`,
      keepsApart: keepsApart(collation),
    };
  }
  if (/(^|\.)citext$/.test(type)) {
    return { name: "citext", apply: (value) => `lower(${value}::text)`, keepsApart: keepsApart("citext") };
  }
  const domain = catalog.find(userType, "domain");
  return domain && !type.endsWith("]")
    ? collationOf({ ...domain, collation: collation ?? domain.collation }, catalog)
    : BYTEWISE;
}

/** The expressions that a unique index compares, each with its own collation if that affects equality. */
export function comparedBy({ keys }: Index, catalog: Catalog<PostgresObject>): string[] {
  return keys.map(({ column, expression, collation }) => {
    const value = column === undefined ? `(${expression})` : quoteName(POSTGRES_SYNTAX, column);
    return collation && isNondeterministic(collation, catalog) ? `${value} COLLATE ${collation}` : value;
  });
}

function isNondeterministic(collation: string, { realm }: Catalog<PostgresObject>): boolean {
  const { name, schema } = Cursor.of(collation, POSTGRES_SYNTAX).qualifiedName();
  return realm.objects.some(
    (object) =>
      object.kind === "collation" &&
      object.name === name &&
      (!schema || object.schema === schema) &&
      object.parameters.some((parameter) => parameter.startsWith("DETERMINISTIC")),
  );
}
