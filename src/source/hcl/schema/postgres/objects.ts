// Reads the blocks for PostgreSQL's schemas, extensions, types, sequences and partitions.
import { objectId, type SchemaObject } from "../../../../schema/model.js";
import { idIn, type PostgresObject, partId, type SequenceOptions } from "../../../../schema/postgres.js";
import { quote } from "../../../../sql/postgres/quote.js";
import type { Declared, DeclaredSchema } from "../../../declare/declaration.js";
import type { SchemaBlock } from "../block.js";
import type { NamedBlock } from "../document.js";
import type { BlockReader } from "../reader.js";
import { relationId } from "./programs.js";
import { postgresDefault, typeOf } from "./types.js";

export function declaring(...objects: Declared<PostgresObject>[]): Partial<DeclaredSchema> {
  return { objects };
}

/** Returns the fields that every object in a schema has. */
export function commonFields(
  namespace: string,
  block: SchemaBlock,
  { schema, name }: NamedBlock,
): Omit<Declared<SchemaObject>, "kind"> {
  return { id: idIn(namespace, schema, name), schema, name, dependsOn: [], ...block.commentAndOrigin() };
}

export const schema: BlockReader = (block, own, { spansSchemas }) => {
  const object = commonFields("schema", block, own);
  return spansSchemas ? declaring({ ...object, kind: "schema" }) : {};
};

export const extension: BlockReader = (block, own, { warn }) => {
  if (block.get("version")) warn("The version of an extension is not managed: the server installs its default one.");
  return declaring({
    kind: "extension",
    id: objectId("extension", own.name),
    name: own.name,
    dependsOn: [],
    ...block.commentAndOrigin(),
    installedIn: block.get("schema") && own.schema,
  });
};

export const enumType: BlockReader = (block, own) =>
  declaring({
    ...commonFields("type", block, own),
    kind: "enum",
    values: block
      .required("values")
      .items()
      .map((item) => item.text()),
  });

function collationOf(block: SchemaBlock): string | undefined {
  const name = block.get("collate")?.word();
  return name && quote(name);
}

export const domain: BlockReader = (block, own, document) => {
  const [common, type] = [commonFields("type", block, own), typeOf(block.required("type"), document)];
  const checks = block.each("check", (check) => ({
    name: check.label(),
    expression: document.sql(check.required("expr")),
    ...check.commentAndOrigin(),
  }));
  return declaring(
    {
      ...common,
      kind: "domain",
      type,
      collation: collationOf(block),
      nullable: block.get("null")?.flag() ?? false,
      default: postgresDefault(block.get("default"), type, document),
    },
    ...checks.map((check, at) => {
      const name = check.name ?? `${own.name}_check${at || ""}`;
      const id = partId("domain check", common.id, name);
      return { ...check, kind: "domain check" as const, id, name, parent: common.id, dependsOn: [] };
    }),
  );
};

export const composite: BlockReader = (block, own, document) =>
  declaring({
    ...commonFields("type", block, own),
    kind: "composite type",
    attributes: block.each("field", (field) => ({
      name: field.name(),
      type: typeOf(field.required("type"), document),
      collation: collationOf(field),
      comment: field.commentAndOrigin().comment,
    })),
  });

export function sequenceOptionsOf(block: SchemaBlock): SequenceOptions {
  const [start, increment, min, max, cache] = ["start", "increment", "min_value", "max_value", "cache"].map((name) =>
    block.get(name)?.integer(),
  );
  return { start, increment, min, max, cache, cycle: block.get("cycle")?.flag() || undefined };
}

export const sequence: BlockReader = (block, own, document) => {
  const [type, given] = [block.get("type"), block.get("owner")];
  const owner = given && document.column(given);
  return declaring({
    ...commonFields("sequence", block, own),
    ...sequenceOptionsOf(block),
    kind: "sequence",
    type: type ? typeOf(type, document) : "bigint",
    ownedBy: owner && partId("column", relationId(owner.table), owner.name),
  });
};

function boundOf(block: SchemaBlock): string {
  const list = (inner: SchemaBlock, name: string): string => {
    const values = inner
      .required(name)
      .items()
      .map((item) => item.word());
    return `(${values.join(", ")})`;
  };
  const [bound, second] = [
    ...block.each("range", (inner) => `FROM ${list(inner, "from")} TO ${list(inner, "to")}`),
    ...block.each("list", (inner) => `IN ${list(inner, "in")}`),
    ...block.each("hash", (inner) => {
      return `WITH (MODULUS ${inner.required("modulus").integer()}, REMAINDER ${inner.required("remainder").integer()})`;
    }),
  ];
  if (second) throw block.error("A partition can have only one range, list or hash block.");
  return bound ? `FOR VALUES ${bound}` : "DEFAULT";
}

/** A partition is created by raw SQL, because it inherits its columns, keys and indexes, and the server names them. */
export const partition: BlockReader = (block, own, document) => {
  const parent = document.find(block.required("of"), "table");
  const head = `CREATE TABLE ${quote(own.schema, own.name)} PARTITION OF ${quote(parent.schema, parent.name)}`;
  return { after: [{ sql: `${head} ${boundOf(block)}`, origin: block.origin }] };
};
