// Reads the blocks for PostgreSQL's functions, procedures, triggers and policies.
import type { ObjectId } from "../../../../schema/model.js";
import { idIn, type Policy, partId, type Routine, type Trigger } from "../../../../schema/postgres.js";
import { deferral } from "../../../../sql/postgres/clauses.js";
import { literal, nameList, quote } from "../../../../sql/postgres/quote.js";
import { words } from "../../../../sql/quote.js";
import type { Declared } from "../../../declare/declaration.js";
import type { AttributeValue, SchemaBlock } from "../block.js";
import { deferralOf, triggerEventsOf } from "../common.js";
import type { Document, NamedBlock } from "../document.js";
import type { BlockReader } from "../reader.js";
import { postgresDefault, typeOf } from "./types.js";

function argumentOf(block: SchemaBlock, document: Document): { input?: string; bare: string; full: string } {
  const [name, type] = [block.label(), typeOf(block.required("type"), document)];
  const mode = block.get("mode")?.keyword("IN", "OUT", "INOUT", "VARIADIC");
  const value = postgresDefault(block.get("default"), type, document);
  const bare = words(mode, name && quote(name), type);
  return { input: mode === "OUT" ? undefined : type, bare, full: words(bare, value && `DEFAULT ${value}`) };
}

function resultOf(block: SchemaBlock, document: Document): string | undefined {
  const columns = block.one("return_table", (table) =>
    table.each("column", (column) => {
      column.get("null");
      return `${quote(column.name())} ${typeOf(column.required("type"), document)}`;
    }),
  );
  const [single, set] = [block.get("return"), block.get("return_set")];
  const element = typeof set?.value === "boolean" ? undefined : set;
  if ([columns, single, element].filter(Boolean).length > 1)
    throw block.error("This function has more than one return type.");
  if (columns) return `TABLE (${columns.join(", ")})`;
  const type = element ?? single;
  return type && words(set?.value !== false && set && "SETOF", typeOf(type, document));
}

function settingOf([name, given]: [string, AttributeValue]): string {
  const values = Array.isArray(given.value)
    ? given.items().map((item) => item.text())
    : name === "search_path"
      ? given
          .text()
          .split(/\s*,\s*/)
          .map((schema) => schema.replace(/^"(.*)"$/, "$1"))
      : [given.text()];
  return `SET ${quote(name)} TO ${values.map(literal).join(", ")}`;
}

function traitsOf(block: SchemaBlock): string[] {
  const [security, parallel] = [block.get("security"), block.get("parallel")];
  const traits = [
    block.get("volatility")?.keyword("VOLATILE", "STABLE", "IMMUTABLE"),
    block.get("strict")?.flag() && "STRICT",
    block.get("leakproof")?.flag() && "LEAKPROOF",
    security && `SECURITY ${security.keyword("INVOKER", "DEFINER")}`,
    parallel && `PARALLEL ${parallel.keyword("SAFE", "RESTRICTED", "UNSAFE")}`,
    ...(block.get("config_params")?.entries().map(settingOf) ?? []),
  ];
  return traits.filter((trait) => typeof trait === "string");
}

export const routine: BlockReader = (block, { schema, name }, document) => {
  const kind = block.type === "function" ? "function" : "procedure";
  const given = block.each("arg", (arg) => argumentOf(arg, document));
  const signature = given.flatMap(({ input }) => input ?? []).join(", ");
  const [language, source] = [block.required("lang").word().toLowerCase(), block.required("as")];
  const isStandard = language === "sql" && /^\s*(RETURN|BEGIN\s+ATOMIC)\b/i.test(source.text());
  const object: Declared<Routine> = {
    kind,
    id: idIn("routine", schema, name, signature),
    schema,
    name,
    signature,
    language,
    ...block.commentAndOrigin(),
    ...(isStandard ? { standardBody: document.sql(source) } : { body: source.text() }),
    dependsOn: [],
    arguments: given.map(({ full }) => full).join(", "),
    bareArguments: given.map(({ bare }) => bare).join(", "),
    defaults: given.filter(({ bare, full }) => bare !== full).length,
    returns: kind === "function" ? resultOf(block, document) : undefined,
    traits: traitsOf(block),
  };
  return { objects: [object] };
};

export function relationId({ block, schema, name }: NamedBlock): ObjectId {
  return idIn(block.type === "table" ? "table" : "view", schema, name);
}

function callOf(block: SchemaBlock, document: Document): string {
  const given = block.required("function");
  const values = block.get("args")?.items() ?? [];
  const list = `(${values.map((value) => literal(value.text())).join(", ")})`;
  // A string names a function that has no block, because an extension or the server provides it.
  if (typeof given.value === "string" || given.raw()) return given.word() + list;
  const { schema, name } = document.find(given, "function");
  return quote(schema, name) + list;
}

export const trigger: BlockReader = (block, { name }, document) => {
  const { table, timing, events, columns } = triggerEventsOf(block, document, [
    "INSERT",
    "UPDATE",
    "DELETE",
    "TRUNCATE",
  ]);
  const [call, when] = [block.one("execute", (inner) => callOf(inner, document)), document.sql(block.get("when"))];
  if (!call) throw block.error("This trigger executes nothing.", "Add execute { function = function.name }.");
  const level = (block.get("for") ?? block.get("foreach"))?.keyword("ROW", "STATEMENT") ?? "STATEMENT";
  const definition = words(
    `CREATE ${block.get("constraint")?.flag() ? "CONSTRAINT " : ""}TRIGGER ${quote(name)} ${timing}`,
    events.map((event) => (event === "UPDATE" && columns ? `UPDATE OF ${nameList(columns)}` : event)).join(" OR "),
    `ON ${quote(table.schema, table.name)}`,
    deferral(deferralOf(block)),
    `FOR EACH ${level}`,
    when && `WHEN (${when})`,
    `EXECUTE FUNCTION ${call}`,
  );
  const parent = relationId(table);
  const object: Declared<Trigger> = {
    kind: "trigger",
    id: partId("trigger", parent, name),
    name,
    parent,
    definition,
    dependsOn: [],
    ...block.commentAndOrigin(),
  };
  return { objects: [object] };
};

export const policy: BlockReader = (block, { name }, document) => {
  const parent = relationId(document.find(block.required("on"), "table"));
  const roles =
    block
      .get("to")
      ?.items()
      .map((role) => role.word()) ?? [];
  const isKeyword = (role: string): boolean => /^(public|current_role|(current|session)_user)$/i.test(role);
  const object: Declared<Policy> = {
    kind: "policy",
    id: partId("policy", parent, name),
    name,
    parent,
    dependsOn: [],
    ...block.commentAndOrigin(),
    command: block.get("for")?.keyword("ALL", "SELECT", "INSERT", "UPDATE", "DELETE") ?? "ALL",
    restrictive: block.get("as")?.keyword("PERMISSIVE", "RESTRICTIVE") === "RESTRICTIVE" || undefined,
    roles: roles.length > 0 ? roles.map((role) => (isKeyword(role) ? role.toUpperCase() : quote(role))) : ["PUBLIC"],
    using: document.sql(block.get("using")),
    withCheck: document.sql(block.get("check")),
  };
  return { objects: [object] };
};
