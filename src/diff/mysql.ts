import { Catalog } from "../schema/catalog.js";
import type { Realm } from "../schema/model.js";
import { type Event, type IndexKey, keysOf, type MysqlObject, readsClock } from "../schema/mysql.js";
import type { Token } from "../sql/lexer.js";
import { withHost } from "../sql/mysql/definer.js";
import { withoutCrossJoins } from "../sql/mysql/joins.js";
import { DERIVED_NAME, isRelation, spellingsIn, withSpellings } from "../sql/mysql/spelling.js";
import { lex } from "../sql/mysql/text.js";
import { type Comparison, mapObjects } from "./diff.js";

export const comparison: Comparison<MysqlObject> = {
  canonical: (object) => ({
    ...object,
    syntaxModes: undefined,
    stringCollation: undefined,
    assignedOwner: object.assignedOwner && withHost(object.assignedOwner),
    ...canonicalFields(object),
  }),
  /** Where it is not known who migrates, any definer may be the one that the files leave unnamed. */
  alignRoles(from, to, { isLive, migratingRole }) {
    if (!isLive || migratingRole !== undefined || !from.objects.some(({ assignedOwner }) => assignedOwner))
      return [from, to];
    const found = new Catalog(from);
    const aligned = mapObjects(to, (object) => {
      const assignedOwner = object.assignedOwner ?? found.get(object.id)?.assignedOwner;
      return assignedOwner === object.assignedOwner ? object : { ...object, assignedOwner };
    });
    return [from, aligned];
  },
  equivalentFields(before, after) {
    if (before.kind === "event" && after.kind === "event") return sameSchedule(before, after) ? ["schedule"] : [];
    // The same parameter list gives different signatures in databases with different default collations.
    return "parameters" in before && "parameters" in after && before.parameters === after.parameters
      ? ["signature"]
      : [];
  },
  conform: (realm, other) => withoutGeneratedKeys(spelledLike(realm, other), other),
  isOrdered: ({ kind }) => kind === "column" || kind === "trigger",
  printedFields(object, earlier) {
    const [now, then] = [printedTexts(object), printedTexts(earlier)];
    const operands = (text = ""): string => operandsOf(text, object.kind === "view").join();
    return Object.keys(now).filter((field) => operands(now[field]) === operands(then[field]));
  },
};

function spelledLike(realm: Realm<MysqlObject>, other: Realm<MysqlObject>): Realm<MysqlObject> {
  if (!realm.server.ignoresTableCase) return realm;
  const [own, wanted] = [spellingsIn(realm), spellingsIn(other)];
  // Names that differ only in case can exist on a scratch server, and must not be merged.
  const isAmbiguous = own.size < realm.objects.filter(isRelation).length;
  const differs = [...own].some(([folded, name]) => (wanted.get(folded) ?? name) !== name);
  return withAliasesOf(other, differs && !isAmbiguous ? withSpellings(realm, wanted) : realm);
}

/** The server also puts the aliases of a view's tables in lower case. */
function withAliasesOf(other: Realm<MysqlObject>, realm: Realm<MysqlObject>): Realm<MysqlObject> {
  const queries = new Map(other.objects.flatMap((one) => (one.kind === "view" ? [[one.id, one.query]] : [])));
  const objects = realm.objects.map((view) => {
    const query = queries.get(view.id);
    if (view.kind !== "view" || query === undefined || query === view.query) return view;
    return withNamesFolded(query) === withNamesFolded(view.query) ? { ...view, query } : view;
  });
  return objects.some((one, at) => one !== realm.objects[at]) ? { ...realm, objects } : realm;
}

/** The names of a query's own columns keep their case, since its users see them. */
function withNamesFolded(query: string): string {
  const tokens = lex(query);
  return tokens
    .map(({ type, text }, at) => (type === "name" && tokens[at - 1]?.text !== "AS" ? fold(text) : text))
    .join(" ");
}

/** Leaves out the keys that the server has generated for the tables to which `other` gives none. */
function withoutGeneratedKeys(realm: Realm<MysqlObject>, other: Realm<MysqlObject>): Realm<MysqlObject> {
  const isGenerated = (object: MysqlObject): boolean => object.kind === "column" && Boolean(object.generatedKey);
  const tables = new Set(realm.objects.filter(isGenerated).map(({ parent }) => parent));
  for (const { kind, parent } of tables.size > 0 ? other.objects : [])
    if (kind === "primary key") tables.delete(parent);
  if (tables.size === 0) return realm;
  const isPart = (object: MysqlObject): boolean =>
    tables.has(object.parent) && (isGenerated(object) || object.kind === "primary key");
  return { ...realm, objects: realm.objects.filter((object) => !isPart(object)) };
}

/** Returns the fields that hold SQL which the server may print differently each time, with their texts. */
function printedTexts(object: MysqlObject): Readonly<Record<string, string | undefined>> {
  switch (object.kind) {
    case "view":
      return { query: object.query };
    case "check":
      return { expression: object.expression };
    case "column":
      return { default: object.default, generated: object.generated?.expression, check: object.check };
    case "table":
    case "primary key":
    case "index":
    case "foreign key":
    case "period":
    case "sequence":
    case "function":
    case "procedure":
    case "trigger":
    case "event":
      return {};
  }
}

/**
 * Returns the names and literals in the SQL, which no server changes when it prints it again. Numbers in a query are
 * left out, because the server may add some, as in `count(0)`.
 */
function operandsOf(sql: string, isQuery: boolean): string[] {
  const isOperand = ({ type, text }: Token): boolean =>
    type === "name" || ((type === "string" || (type === "number" && !isQuery)) && !/^(0x|x')/i.test(text));
  const words = lex(sql).flatMap((token) => (isOperand(token) && fold(token.text).match(/\w+/g)) || []);
  return [...new Set(words)].sort();
}

const fold = (name: string): string => name.toLowerCase();
const foldDerived = (name: string): string => (DERIVED_NAME.test(name) ? fold(name) : name);
const foldKey = (key: IndexKey): IndexKey => ({ ...key, column: key.column && fold(key.column) });

/**
 * Returns normalized values for the fields that can be written in several equivalent ways. `undefined` ignores a field.
 */
function canonicalFields(object: MysqlObject): object {
  switch (object.kind) {
    case "table":
      return { unstated: undefined, autoIncrementStart: undefined };
    case "column":
      return { inheritsEncoding: undefined, generatedKey: undefined };
    case "primary key":
      return { columns: object.columns.map(fold), keys: keysOf(object).map(foldKey) };
    case "index":
      return { keys: object.keys.map(foldKey) };
    case "foreign key":
      return {
        name: foldDerived(object.name),
        columns: object.columns.map(fold),
        referencedColumns: object.referencedColumns.map(fold),
        restricts: undefined,
      };
    case "view":
      return { query: withoutCrossJoins(object.query) };
    case "function":
    case "procedure":
      return { parameters: undefined, body: withPlainLineEnds(object.body) };
    case "trigger":
      return { body: withPlainLineEnds(object.body) };
    case "event":
      return { relativeSchedule: undefined, mayBeRelative: undefined, body: withPlainLineEnds(object.body) };
    case "check":
      return { name: foldDerived(object.name) };
    case "period":
    case "sequence":
      return {};
  }
}

function withPlainLineEnds(body: string): string {
  return body.replaceAll("\r\n", "\n");
}

/**
 * Whether two events have equivalent schedules. A live database stores only the times that an expression such as `NOW()
 * + INTERVAL 1 DAY` evaluated to, so against such an expression only the interval can be compared.
 */
function sameSchedule(a: Event, b: Event): boolean {
  if (a.relativeSchedule !== undefined && a.relativeSchedule === b.relativeSchedule) return true;
  const mayHaveGiven = (written: Event, found: Event): boolean =>
    Boolean(found.mayBeRelative) && readsClock(written.relativeSchedule ?? "");
  return a.every === b.every && (mayHaveGiven(a, b) || mayHaveGiven(b, a));
}
