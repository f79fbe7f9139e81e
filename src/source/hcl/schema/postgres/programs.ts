import type { ObjectId } from "../../../../schema/model.js";
import { idIn, type Policy, partId, type Routine, type Trigger } from "../../../../schema/postgres.js";
import { deferral } from "../../../../sql/postgres/clauses.js";
import { literal, nameList, quote } from "../../../../sql/postgres/quote.js";
import { words } from "../../../../sql/quote.js";
import type { Declared } from "../../../declare/declaration.js";
import type { Entry, Given } from "../block.js";
import { deferralOf, firingOf } from "../common.js";
import type { Document, Target } from "../document.js";
import type { BlockReader } from "../reader.js";
import { postgresDefault, typeOf } from "./types.js";

function argumentOf(entry: Entry, document: Document): { input?: string; bare: string; full: string } {
  const [name, type] = [entry.label(), typeOf(entry.need("type"), document)];
  const mode = entry.get("mode")?.keyword("IN", "OUT", "INOUT", "VARIADIC");
  const value = postgresDefault(entry.get("default"), type, document);
  const bare = words(mode, name && quote(name), type);
  return { input: mode === "OUT" ? undefined : type, bare, full: words(bare, value && `DEFAULT ${value}`) };
}

function resultOf(entry: Entry, document: Document): string | undefined {
  const columns = entry.one("return_table", (table) =>
    table.each("column", (column) => {
      column.get("null");
      return `${quote(column.name())} ${typeOf(column.need("type"), document)}`;
    }),
  );
  const [single, set] = [entry.get("return"), entry.get("return_set")];
  const element = typeof set?.value === "boolean" ? undefined : set;
  if ([columns, single, element].filter(Boolean).length > 1) throw entry.error("This function has two results.");
  if (columns) return `TABLE (${columns.join(", ")})`;
  const type = element ?? single;
  return type && words(set?.value !== false && set && "SETOF", typeOf(type, document));
}

function settingOf([name, given]: [string, Given]): string {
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

function traitsOf(entry: Entry): string[] {
  const [security, parallel] = [entry.get("security"), entry.get("parallel")];
  const traits = [
    entry.get("volatility")?.keyword("VOLATILE", "STABLE", "IMMUTABLE"),
    entry.get("strict")?.flag() && "STRICT",
    entry.get("leakproof")?.flag() && "LEAKPROOF",
    security && `SECURITY ${security.keyword("INVOKER", "DEFINER")}`,
    parallel && `PARALLEL ${parallel.keyword("SAFE", "RESTRICTED", "UNSAFE")}`,
    ...(entry.get("config_params")?.entries().map(settingOf) ?? []),
  ];
  return traits.filter((trait) => typeof trait === "string");
}

export const routine: BlockReader = (entry, { schema, name }, document) => {
  const kind = entry.type === "function" ? "function" : "procedure";
  const given = entry.each("arg", (arg) => argumentOf(arg, document));
  const signature = given.flatMap(({ input }) => input ?? []).join(", ");
  const [language, source] = [entry.need("lang").word().toLowerCase(), entry.need("as")];
  const isStandard = language === "sql" && /^\s*(RETURN|BEGIN\s+ATOMIC)\b/i.test(source.text());
  const object: Declared<Routine> = {
    kind,
    id: idIn("routine", schema, name, signature),
    schema,
    name,
    signature,
    language,
    ...entry.remarks(),
    ...(isStandard ? { standardBody: document.sql(source) } : { body: source.text() }),
    dependsOn: [],
    arguments: given.map(({ full }) => full).join(", "),
    bareArguments: given.map(({ bare }) => bare).join(", "),
    defaults: given.filter(({ bare, full }) => bare !== full).length,
    returns: kind === "function" ? resultOf(entry, document) : undefined,
    traits: traitsOf(entry),
  };
  return { objects: [object] };
};

export function relationId({ block, schema, name }: Target): ObjectId {
  return idIn(block.type === "table" ? "table" : "view", schema, name);
}

function callOf(entry: Entry, document: Document): string {
  const given = entry.need("function");
  const values = entry.get("args")?.items() ?? [];
  const list = `(${values.map((value) => literal(value.text())).join(", ")})`;
  // One that an extension or the server itself provides.
  if (typeof given.value === "string" || given.raw()) return given.word() + list;
  const { schema, name } = document.find(given, "function");
  return quote(schema, name) + list;
}

export const trigger: BlockReader = (entry, { name }, document) => {
  const { table, timing, events, columns } = firingOf(entry, document, ["INSERT", "UPDATE", "DELETE", "TRUNCATE"]);
  const [call, when] = [entry.one("execute", (block) => callOf(block, document)), document.sql(entry.get("when"))];
  if (!call) throw entry.error("This trigger executes nothing.", "Add execute { function = function.name }.");
  const level = (entry.get("for") ?? entry.get("foreach"))?.keyword("ROW", "STATEMENT") ?? "STATEMENT";
  const definition = words(
    `CREATE ${entry.get("constraint")?.flag() ? "CONSTRAINT " : ""}TRIGGER ${quote(name)} ${timing}`,
    events.map((event) => (event === "UPDATE" && columns ? `UPDATE OF ${nameList(columns)}` : event)).join(" OR "),
    `ON ${quote(table.schema, table.name)}`,
    deferral(deferralOf(entry)),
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
    ...entry.remarks(),
  };
  return { objects: [object] };
};

export const policy: BlockReader = (entry, { name }, document) => {
  const parent = relationId(document.find(entry.need("on"), "table"));
  const roles =
    entry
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
    ...entry.remarks(),
    command: entry.get("for")?.keyword("ALL", "SELECT", "INSERT", "UPDATE", "DELETE") ?? "ALL",
    restrictive: entry.get("as")?.keyword("PERMISSIVE", "RESTRICTIVE") === "RESTRICTIVE" || undefined,
    roles: roles.length > 0 ? roles.map((role) => (isKeyword(role) ? role.toUpperCase() : quote(role))) : ["PUBLIC"],
    using: document.sql(entry.get("using")),
    withCheck: document.sql(entry.get("check")),
  };
  return { objects: [object] };
};
