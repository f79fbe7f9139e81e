import { sameData } from "../diff/diff.js";
import type { DetectedHazard } from "../plan/hazards.js";
import { type HazardCode, hazard } from "../plan/hazards.js";
import type { Catalog } from "../schema/catalog.js";
import type { ObjectId, SchemaObject } from "../schema/model.js";
import { type Column, type IndexKey, isKind } from "../schema/relational.js";
import { keyword, lowerCaseName, possibleNames, tokenize } from "../sql/lexer.js";
import { quoteName } from "../sql/quote.js";
import { sameName } from "../util/text.js";
import { causeOf, columnsOf, endOf, type Outcome, type Passage, type Passages } from "./script-effects.js";

/** The fields in which a change asks more of the rows. */
const TIGHTENING = ["nullable", "notValid", "unique", "columns", "keys", "expression", "referencedTable"];

/** What a table newly asks of the rows that it has, and what it no longer asks of those to come. */
export function judgeConstraints(passage: Passage, passages: Passages, outcome: Outcome): DetectedHazard[] {
  const { from, to, watcher } = outcome;
  const { before, after } = passage;
  if (sameData(from.children(before.id), to.children(after.id))) return [];
  const had = demandsOf(before, from, outcome);
  const has = demandsOf(after, to, outcome);
  const covers = coverage(passage, passages, outcome);
  const met = had.filter(({ source }) => !watcher.traitsOf(source, from).unchecked);
  const fresh = has.filter(
    (demand) => !watcher.traitsOf(demand.source, to).unchecked && !met.some((old) => covers(old, demand)),
  );
  const lifted = had.filter((old) => !has.some((demand) => covers(old, demand)));
  return [
    ...fresh.flatMap((demand) => judgeFresh(demand, passage, passages, outcome)),
    ...lifted.flatMap((old) => judgeLifted(old, passage, passages, outcome)),
  ];
}

/** Tells whether rows that met an old demand are sure to meet a new one. */
function coverage({ columns }: Passage, passages: Passages, outcome: Outcome): (old: Demand, now: Demand) => boolean {
  const { trail } = outcome;
  const renamed = new Map([...columns].map(([old, now]) => [old.name.toLowerCase(), now.name.toLowerCase()]));
  const asNow = (sql = ""): string => spelling(sql, outcome, renamed);
  const asIs = (sql = ""): string => spelling(sql, outcome);
  const kept = new Set(columns.keys());

  return (old, now) => {
    if (old.kind !== now.kind) return false;
    if (isKind(old.source, "column") && isKind(now.source, "column")) return columns.get(old.source) === now.source;
    if (isKind(old.source, "column") && !kept.has(old.source)) return false;
    // The server may print one expression in several ways, so a check that no statement has touched is the same.
    const isUntouched = old.source.id === now.source.id && !trail.editOf(now.source.id) && !trail.dropOf(old.source.id);
    if (isUntouched && now.kind === "check") return true;

    const was = old.values.map(asNow);
    const is = now.values.map(asIs);
    if (old.kind === "unique" && now.kind === "unique") {
      const isAsWide = old.condition === undefined || asNow(old.condition) === asIs(now.condition);
      return isAsWide && (Boolean(old.nullsCollide) || !now.nullsCollide) && was.every((value) => is.includes(value));
    }
    if (old.kind === "reference" && now.kind === "reference") {
      return (passages.get(old.table)?.after.id ?? old.table) === now.table && sameData(was, is);
    }
    return sameData(was, is);
  };
}

function judgeFresh(demand: Demand, passage: Passage, passages: Passages, outcome: Outcome): DetectedHazard[] {
  const { from, to, traffic, watcher } = outcome;
  const { source } = demand;
  const table = passage.before.id;
  const names = namesRead(demand, outcome);
  const read = columnsOf(passage.after, to).filter(({ name }) => names.has(name.toLowerCase()));
  const kept = new Set(passage.columns.values());
  const isFilled = ({ name }: Column): boolean => traffic.fills(table, name);
  /** The new columns that hold only what their definition gives them. */
  const added = read.filter(
    (column) => !kept.has(column) && !isFilled(column) && !traffic.copyOf(table)?.writes.has(column.name.toLowerCase()),
  );
  const isNumbered = (column: Column): boolean => Boolean(watcher.traitsOf(column, to).numbered);
  const isBlank = (column: Column): boolean => column.default === undefined && !column.generated && !isNumbered(column);

  const described = to.describe(source);
  const report = (code: HazardCode, message: string): DetectedHazard[] => [
    {
      ...hazard(code, message),
      statement: causeOf(source, outcome, ...TIGHTENING),
      query: offendersQuery(demand, read, passage, passages, outcome),
      mayBeFixedByScript: traffic.writesTo(table) || (demand.kind === "reference" && traffic.writesTo(demand.table)),
    },
  ];
  switch (demand.kind) {
    case "not null": {
      const [column] = read;
      if (column && added.some(isBlank)) {
        const code = watcher.codes?.MF103 ?? "MF103";
        const effect = code === "MF103" ? "fails if the table has rows" : "fills existing rows with zero or ''";
        const message = `Adds ${to.describe(column)} as NOT NULL with no default, which ${effect}`;
        return report(code, `${message}, and breaks inserts that leave it out`);
      }
      if (!column || !kept.has(column) || isFilled(column) || isNumbered(column)) return [];
      return report(
        watcher.codes?.MF104 ?? "MF104",
        `Forbids NULL in ${to.describe(column)}, which fails if a row has one`,
      );
    }
    case "unique": {
      if (added.some((column) => isNumbered(column) || (isBlank(column) && !demand.nullsCollide))) return [];
      const old = from.get(source.id);
      if (isKind(old, "index") && !old.unique) {
        return report("MF102", `Makes ${described} unique, which fails if rows have duplicates`);
      }
      return report("MF101", `Adds ${described}, which fails if rows have duplicates`);
    }
    case "check": {
      // Every row would hold the same values as a new one, which the check must have been written to admit.
      const isUniform = added.length === read.length && !added.some(({ generated }) => generated) && !names.has("null");
      return isUniform ? [] : report("MF190", `Enforces ${described}, which fails if a row breaks it`);
    }
    case "reference":
      return added.some(isBlank)
        ? []
        : report("MF191", `Enforces ${described}, which fails if a row refers to nothing`);
  }
}

/** One that goes with a column or a table, or that a namesake replaces, is not worth a word of its own. */
function judgeLifted(demand: Demand, passage: Passage, passages: Passages, outcome: Outcome): DetectedHazard[] {
  const { from, to } = outcome;
  const { source } = demand;
  const code = { "foreign key": "CD101", check: "CD102", "primary key": "CD103" }[source.kind] as
    | HazardCode
    | undefined;
  if (!code) return [];
  const names = namesRead(demand, outcome);
  const losesColumn = columnsOf(passage.before, from).some(
    (column) => names.has(column.name.toLowerCase()) && !passage.columns.has(column),
  );
  const isReplaced = to
    .children(passage.after.id, source.kind)
    .some(({ name }) => code === "CD103" || (name && name === source.name));
  if (losesColumn || isReplaced || (demand.kind === "reference" && !passages.get(demand.table))) return [];
  const message = `Drops ${from.describe(source)}, so that rows which break it can be stored`;
  return [{ ...hazard(code, message), statement: endOf(source, outcome) }];
}

/** What a part of a table asks of its rows, however it is declared. `values` and `condition` are SQL. */
export type Demand = {
  readonly source: SchemaObject;
  readonly values: readonly string[];
} & (
  | { readonly kind: "not null" | "check" }
  | { readonly kind: "unique"; readonly condition?: string; readonly nullsCollide?: boolean }
  | { readonly kind: "reference"; readonly table: ObjectId; readonly columns: readonly string[] }
);

export function demandsOf(table: SchemaObject, catalog: Catalog, { watcher, syntax }: Outcome): Demand[] {
  const quote = (name: string): string => quoteName(syntax, name);
  const keyValue = ({ column, expression }: IndexKey): string =>
    column === undefined ? `(${expression})` : quote(column);

  return catalog.children(table.id).flatMap((source): Demand[] => {
    if (isKind(source, "column")) {
      return source.nullable ? [] : [{ kind: "not null", source, values: [quote(source.name)] }];
    }
    if (isKind(source, "foreign key")) {
      const { referencedTable, referencedColumns: columns } = source;
      return [{ kind: "reference", source, values: source.columns.map(quote), table: referencedTable, columns }];
    }
    if (isKind(source, "check")) {
      const [first, ...rest] = tokenize(source.expression, syntax).filter(({ text }) => text !== "(" && text !== ")");
      const isNotNull = rest.map(keyword).join(" ") === "IS NOT NULL";
      const column =
        isNotNull && columnsOf(table, catalog).find(({ name }) => name.toLowerCase() === lowerCaseName(first));
      return [
        { kind: column ? "not null" : "check", source, values: [column ? quote(column.name) : source.expression] },
      ];
    }
    const index = isKind(source, "index") && source.unique ? source : undefined;
    const key = isKind(source, "primary key") || isKind(source, "unique key") ? source : undefined;
    const values = index?.keys.map(keyValue) ?? key?.columns.map(quote);
    if (!values) return [];
    const { compared = values, nullsCollide } = watcher.traitsOf(source, catalog);
    return [{ kind: "unique", source, values: compared, condition: index?.where, nullsCollide }];
  });
}

/** The folded names in a demand. Those that are columns of its table are the ones that it reads. */
export function namesRead(demand: Demand, { syntax }: Outcome): Set<string> {
  const sql = [...demand.values, ...(demand.kind === "unique" ? [demand.condition ?? ""] : [])];
  return possibleNames(sql.flatMap((one) => tokenize(one, syntax)).filter(({ type }) => type !== "string"));
}

/** SQL in a form to compare, with columns under new names. */
export function spelling(sql: string, { syntax }: Outcome, renamed?: ReadonlyMap<string, string>): string {
  const words = tokenize(sql, syntax).map((token) =>
    token.type === "string" ? token.text : (renamed?.get(lowerCaseName(token)) ?? lowerCaseName(token)),
  );
  return JSON.stringify(words);
}

/**
 * A query for the number of rows that do not meet a demand, to be run before its script. There is none where the
 * values do not exist until the script has run.
 */
export function offendersQuery(
  demand: Demand,
  read: readonly Column[],
  passage: Passage,
  passages: Passages,
  outcome: Outcome,
): string | undefined {
  const quote = (...parts: string[]): string => quoteName(outcome.syntax, ...parts);
  // SQLite lets a check name its table.
  const alias = passage.after.name;
  const rows = foreseen(read, passage, alias, outcome);
  if (!rows) return undefined;
  const { values } = demand;
  const present = values.map((value) => `${value} IS NOT NULL`);
  const counting = (...conditions: string[]): string =>
    `SELECT count(*) AS total FROM ${rows} WHERE ${conditions.join(" AND ") || "1 = 1"}`;

  switch (demand.kind) {
    case "not null":
      return counting(`${values[0]} IS NULL`);
    case "check":
      return counting(`NOT (${values[0]})`);
    case "unique": {
      const held = counting(
        ...(demand.nullsCollide ? [] : present),
        ...(demand.condition ? [`(${demand.condition})`] : []),
      );
      return `SELECT coalesce(sum(total), 0) AS total FROM (${held} GROUP BY ${values.join(", ")} HAVING count(*) > 1) AS duplicates`;
    }
    case "reference": {
      const target = [...passages.values()].find((one) => one?.after.id === demand.table);
      const kept = [...(target?.columns.values() ?? [])];
      const keys = demand.columns.flatMap((name) => kept.filter((one) => sameName(one.name, name)));
      const other = alias === "referenced" ? "other" : "referenced";
      const targets = target && keys.length === values.length && foreseen(keys, target, other, outcome);
      if (!targets) return undefined;
      const matches = keys.map(({ name }, at) => `${quote(other, name)} = ${quote(alias)}.${values[at]}`);
      return counting(...present, `NOT EXISTS (SELECT 1 FROM ${targets} WHERE ${matches.join(" AND ")})`);
    }
  }
}

/** A table as it is before the script, with these columns as they will be afterwards. */
function foreseen(columns: readonly Column[], passage: Passage, alias: string, outcome: Outcome): string | undefined {
  const { from, syntax, traffic } = outcome;
  const origins = new Map([...passage.columns].map(([before, after]) => [after, before]));
  const isUnknown = (column: Column): boolean =>
    !origins.has(column) && (column.generated !== undefined || traffic.fills(passage.before.id, column.name));
  if (columns.some(isUnknown)) return undefined;
  const values = columns.map((column) => {
    const origin = origins.get(column);
    return `${origin ? quoteName(syntax, origin.name) : (column.default ?? "NULL")} AS ${quoteName(syntax, column.name)}`;
  });
  const table = quoteName(syntax, ...from.path(passage.before));
  return `(SELECT ${values.join(", ") || "1"} FROM ${table}) AS ${quoteName(syntax, alias)}`;
}
