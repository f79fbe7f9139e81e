import {
  type Column,
  columnNamed,
  fold,
  ROWID_NAMES,
  rowidAlias,
  type Table,
  type TablePart,
} from "../../schema/sqlite.js";
import { createTable } from "../../sql/sqlite/ddl.js";
import { defaultExpression, isName, lex, literal, nameOf, quote, searchOptions } from "../../sql/sqlite/text.js";
import { oncePer } from "../../util/collections.js";
import { valueLoss } from "../data-loss.js";
import { altering, type Step } from "../step.js";
import { summarize } from "../summary.js";
import { type Context, FOREIGN_KEYS_OFF, isFilled, partsOf } from "./context.js";
import { canReadContent, fillSearchIndex } from "./full-text.js";
import { conversionHazards, isDerived } from "./hazards.js";

/** Replaces a table with one in the new shape that holds the same rows. Its indexes and triggers go with the old one. */
export function rebuildTable(before: Table, after: Table, context: Context): Step {
  const { from, to } = context;
  const settings = before.virtual ? [] : [FOREIGN_KEYS_OFF];
  const common = { comment: describeRebuild(before, after, context), removes: [before.id], settings };
  const hazards = to
    .children(after.id, "column")
    .flatMap((column) => conversionHazards(from.find(column.id, "column"), column, context));
  const isExternal = Boolean(searchOptions(before).get("content"));
  const isReadable = isExternal ? canReadContent(before, from) : from.children(before.id, "column").length > 0;
  if (isReadable && to.children(after.id, "column").some(({ generated }) => !generated)) {
    return altering(before, after, { ...common, hazards, statements: copyTable(before, after, context) });
  }

  // One side is a virtual table that stores no values, so there is nothing to copy from or to.
  if (!isReadable && !isDerived(before)) {
    hazards.push(valueLoss(`Empties ${from.describe(before)}, whose rows cannot be copied`));
  }
  const creation = [createTable(after, partsOf(after, to)), ...fillSearchIndex(after, context)];
  const statements = [`DROP TABLE ${quote(before.name)}`, ...creation];
  return altering({ ...before, dependsOn: [] }, after, { ...common, hazards, statements });
}

function describeRebuild(before: Table, after: Table, context: Context): string {
  const { from, to, action } = context;
  const parts = [...partsOf(before, from).filter(({ id }) => action(id) === "drop"), ...partsOf(after, to)];
  const summary = summarize(after, parts, context, (part) => {
    const old = from.find(part.id, "column");
    return Boolean(old && part.kind === "column" && isFilled(old, part));
  });
  return `Rebuild ${to.describe(after)}: ${summary}`;
}

interface Side {
  readonly table: Table;
  readonly parts: readonly TablePart[];
}

/** Moves the rows to a table of the new shape under a spare name, and gives that the name, as SQLite's manual says. */
export function copyTable(before: Table, after: Table, context: Context): string[] {
  const source = { table: before, parts: partsOf(before, context.from) };
  const target = { table: after, parts: partsOf(after, context.to) };
  const name = spareName(after, context);
  const spare = {
    table: { ...after, name, verbatim: undefined },
    parts: target.parts.map((part) => requalified(part, after.name, name)),
  };
  // The renaming below would leave the spare name in a check that writes `table.column`.
  if (spare.parts.some((part, at) => part !== target.parts[at]))
    return [...move(source, spare), ...move(spare, target)];
  return [
    ...move(source, spare),
    // Otherwise SQLite refuses the name because of every view and trigger that uses it.
    "PRAGMA legacy_alter_table = ON",
    `ALTER TABLE ${quote(name)} RENAME TO ${quote(after.name)}`,
    "PRAGMA legacy_alter_table = OFF",
  ];
}

function move(source: Side, target: Side): string[] {
  const counter = hasCounter(source) && hasCounter(target) ? [copyCounter(source.table, target.table)] : [];
  return [
    createTable(target.table, target.parts),
    ...counter,
    ...([source, target].every(isFts5) ? [copySettings(source.table, target.table)] : []),
    copyRows(source, target),
    `DROP TABLE ${quote(source.table.name)}`,
  ];
}

function copyRows(source: Side, target: Side): string {
  const values = new Map<string, string>();
  const columns = target.parts.filter((part): part is Column => part.kind === "column" && !part.generated);
  const earlier = new Map(source.parts.filter((part) => part.kind === "column").map((column) => [column.id, column]));
  const alias = aliasOf(target);
  const oldKey = alias && earlier.get(alias.id);
  const [oldRowid, newRowid] = [rowidOf(source), alias ? quote(alias.name) : rowidOf(target)];
  if (oldRowid && newRowid && !oldKey) values.set(newRowid, oldRowid);

  for (const column of columns) {
    const old = earlier.get(column.id);
    if (!old) continue;
    const name = quote(column.name);
    const fills = column !== alias && isFilled(old, column);
    values.set(name, fills ? `coalesce(${name}, ${defaultExpression(column.default)})` : name);
  }
  // With nothing in common, each row still gets its successor or the copy fails.
  const [first] = columns;
  if (values.size === 0 && first) values.set(quote(first.name), defaultExpression(first.default ?? "NULL"));

  // A conflict clause of the new table must not skip or replace a row.
  const insert = target.parts.some(hasConflictClause) ? "INSERT OR ABORT" : "INSERT";
  // A NULL that becomes a rowid is given the next number, which a later row must not need.
  const order = oldKey?.nullable && oldKey !== aliasOf(source) ? ` ORDER BY ${quote(oldKey.name)} IS NULL` : "";
  const select = `SELECT ${[...values.values()].join(", ")} FROM ${quote(source.table.name)}${order}`;
  return `${insert} INTO ${quote(target.table.name)} (${[...values.keys()].join(", ")})\n${select}`;
}

function aliasOf({ table, parts }: Side): Column | undefined {
  const isRtree = /^rtree/i.test(table.virtual?.module ?? "");
  return isRtree ? parts.find((part) => part.kind === "column") : rowidAlias(table, parts);
}

/** A name for the rowid that no column hides. */
function rowidOf({ table, parts }: Side): string | undefined {
  return table.withoutRowid ? undefined : ROWID_NAMES.find((name) => !columnNamed(parts, name));
}

function hasConflictClause(part: TablePart): boolean {
  return Boolean(part.kind === "column" ? part.notNullConflict : "onConflict" in part && part.onConflict);
}

function hasCounter({ parts }: Side): boolean {
  return parts.some((part) => part.kind === "primary key" && part.autoincrement);
}

function isFts5({ table }: Side): boolean {
  return fold(table.virtual?.module ?? "") === "fts5";
}

/** Those that the application has stored in the table, such as its ranking function. */
function copySettings(source: Table, target: Table): string {
  const select = `SELECT k, v FROM ${quote(`${source.name}_config`)} WHERE k <> 'version'`;
  return `INSERT INTO ${quote(target.name)} (${quote(target.name)}, rank)\n${select}`;
}

function copyCounter(source: Table, target: Table): string {
  const [from, to] = [source, target].map(({ name }) => literal(name));
  const select = `SELECT ${to}, seq FROM sqlite_sequence WHERE name = ${from} COLLATE NOCASE`;
  return `INSERT INTO sqlite_sequence (name, seq)\n${select}`;
}

/** The part as it must read in a table of another name. */
function requalified(part: TablePart, from: string, to: string): TablePart {
  if (part.kind !== "check") return part;
  const expression = lex(part.expression).reduceRight((text, token, at, tokens) => {
    const isQualifier = tokens[at + 1]?.text === "." && tokens[at + 3]?.text !== ".";
    if (!isQualifier || !isName(token) || nameOf(token) !== fold(from)) return text;
    return text.slice(0, token.start) + quote(to) + text.slice(token.end);
  }, part.expression);
  return expression === part.expression ? part : { ...part, expression };
}

const namesInUse = oncePer(({ from, to }: Context) => {
  const objects = [...from.realm.objects, ...to.realm.objects];
  return new Set(objects.map((object) => fold(object.kind === "foreign key" ? object.referencedName : object.name)));
});

function spareName(table: Table, context: Context): string {
  const names = namesInUse(context);
  const isTaken = (name: string): boolean =>
    names.has(name) || (table.virtual !== undefined && [...names].some((other) => other.startsWith(`${name}_`)));
  let name = `new_${table.name}`;
  for (let count = 2; isTaken(fold(name)); count++) name = `new${count}_${table.name}`;
  return name;
}
