import { objectId, type SchemaObject } from "../../../../schema/model.js";
import { idIn, type PostgresObject, partId, type SequenceOptions } from "../../../../schema/postgres.js";
import { quote } from "../../../../sql/postgres/quote.js";
import type { Blueprint, Declared } from "../../../declare/declaration.js";
import type { Entry } from "../block.js";
import type { Target } from "../document.js";
import type { BlockReader } from "../reader.js";
import { relationId } from "./programs.js";
import { postgresDefault, typeOf } from "./types.js";

export function made(...objects: Declared<PostgresObject>[]): Partial<Blueprint> {
  return { objects };
}

/** What every object in a schema has. */
export function placed(space: string, entry: Entry, { schema, name }: Target): Omit<Declared<SchemaObject>, "kind"> {
  return { id: idIn(space, schema, name), schema, name, dependsOn: [], ...entry.remarks() };
}

export const schema: BlockReader = (entry, own, { spansSchemas }) => {
  const object = placed("schema", entry, own);
  return spansSchemas ? made({ ...object, kind: "schema" }) : {};
};

export const extension: BlockReader = (entry, own, { warn }) => {
  if (entry.get("version")) warn("The version of an extension is not managed: the server installs its default one.");
  return made({
    kind: "extension",
    id: objectId("extension", own.name),
    name: own.name,
    dependsOn: [],
    ...entry.remarks(),
    installedIn: entry.get("schema") && own.schema,
  });
};

export const enumType: BlockReader = (entry, own) =>
  made({
    ...placed("type", entry, own),
    kind: "enum",
    values: entry
      .need("values")
      .items()
      .map((item) => item.text()),
  });

function collationOf(entry: Entry): string | undefined {
  const name = entry.get("collate")?.word();
  return name && quote(name);
}

export const domain: BlockReader = (entry, own, document) => {
  const [common, type] = [placed("type", entry, own), typeOf(entry.need("type"), document)];
  const checks = entry.each("check", (check) => ({
    name: check.label(),
    expression: document.sql(check.need("expr")),
    ...check.remarks(),
  }));
  return made(
    {
      ...common,
      kind: "domain",
      type,
      collation: collationOf(entry),
      nullable: entry.get("null")?.flag() ?? false,
      default: postgresDefault(entry.get("default"), type, document),
    },
    ...checks.map((check, at) => {
      const name = check.name ?? `${own.name}_check${at || ""}`;
      const id = partId("domain check", common.id, name);
      return { ...check, kind: "domain check" as const, id, name, parent: common.id, dependsOn: [] };
    }),
  );
};

export const composite: BlockReader = (entry, own, document) =>
  made({
    ...placed("type", entry, own),
    kind: "composite type",
    attributes: entry.each("field", (field) => ({
      name: field.name(),
      type: typeOf(field.need("type"), document),
      collation: collationOf(field),
      comment: field.remarks().comment,
    })),
  });

export function sequenceOptionsOf(entry: Entry): SequenceOptions {
  const [start, increment, min, max, cache] = ["start", "increment", "min_value", "max_value", "cache"].map((name) =>
    entry.get(name)?.integer(),
  );
  return { start, increment, min, max, cache, cycle: entry.get("cycle")?.flag() || undefined };
}

export const sequence: BlockReader = (entry, own, document) => {
  const [type, given] = [entry.get("type"), entry.get("owner")];
  const owner = given && document.column(given);
  return made({
    ...placed("sequence", entry, own),
    ...sequenceOptionsOf(entry),
    kind: "sequence",
    type: type ? typeOf(type, document) : "bigint",
    ownedBy: owner && partId("column", relationId(owner.table), owner.name),
  });
};

function boundOf(entry: Entry): string {
  const list = (block: Entry, name: string): string => {
    const values = block
      .need(name)
      .items()
      .map((item) => item.word());
    return `(${values.join(", ")})`;
  };
  const [bound, second] = [
    ...entry.each("range", (block) => `FROM ${list(block, "from")} TO ${list(block, "to")}`),
    ...entry.each("list", (block) => `IN ${list(block, "in")}`),
    ...entry.each("hash", (block) => {
      return `WITH (MODULUS ${block.need("modulus").integer()}, REMAINDER ${block.need("remainder").integer()})`;
    }),
  ];
  if (second) throw entry.error("A partition has one block of range, list or hash.");
  return bound ? `FOR VALUES ${bound}` : "DEFAULT";
}

/** Its columns, keys and indexes are its parent's, and only the server knows what it will call them. */
export const partition: BlockReader = (entry, own, document) => {
  const parent = document.find(entry.need("of"), "table");
  const head = `CREATE TABLE ${quote(own.schema, own.name)} PARTITION OF ${quote(parent.schema, parent.name)}`;
  return { after: [{ sql: `${head} ${boundOf(entry)}`, origin: entry.origin }] };
};
