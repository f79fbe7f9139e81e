// Rebuilds a table, for the changes that SQLite's ALTER TABLE cannot make: creates a new table, copies the rows, drops
// the old table and gives the new one its name.

import { type Column, columnNamed, fold, ROWID_NAMES, type Table, type TablePart } from "../../schema/sqlite.js";
import {
  affinityOf,
  mayHoldFloats,
  nullableNewRowid,
  rowidColumn,
  type TableWithParts,
} from "../../sql/sqlite/affinity.js";
import { createTable } from "../../sql/sqlite/ddl.js";
import { defaultExpression, fullTextOptions, isName, lex, literal, nameOf, quote } from "../../sql/sqlite/text.js";
import { oncePer } from "../../util/collections.js";
import { valueLoss } from "../data-loss.js";
import { altering, type Step } from "../step.js";
import { summarize } from "../summary.js";
import { type Context, isFilled, partsOf, withParts } from "./context.js";
import { expectTable } from "./expectations.js";
import { FOREIGN_KEYS_OFF } from "./foreign-keys.js";
import { canReadContent, rebuildFullTextIndex } from "./full-text.js";
import { conversionHazards, isDerived, rowidHazards } from "./hazards.js";

/** Returns the step that rebuilds a table with its rows. Its indexes and triggers are dropped with the old table. */
export function rebuildTable(before: Table, after: Table, context: Context): Step {
  const { from, to } = context;
  const settings = before.virtual ? [] : [FOREIGN_KEYS_OFF];
  const expects = [expectTable(before, after, context)];
  const common = { comment: describeRebuild(before, after, context), removes: [before.id], settings, expects };
  const hazards = to
    .children(after.id, "column")
    .flatMap((column) => conversionHazards(from.find(column.id, "column"), column, context, true))
    .concat(rowidHazards(before, after, context));
  const isExternal = Boolean(fullTextOptions(before).get("content"));
  const isReadable = isExternal ? canReadContent(before, from) : from.children(before.id, "column").length > 0;
  if (isReadable && to.children(after.id, "column").some(({ generated }) => !generated)) {
    return altering(before, after, { ...common, hazards, statements: copyTable(before, after, context) });
  }

  // The old or the new table is a virtual table that stores no values, so nothing can be copied.
  if (!isReadable && !isDerived(before)) {
    hazards.push(valueLoss(`Empties ${from.describe(before)}, whose rows cannot be copied`));
  }
  const creation = [createTable(after, partsOf(after, to)), ...rebuildFullTextIndex(after, context)];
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

/** Copies the rows to a new table with a temporary name and then renames that, as SQLite's manual prescribes. */
function copyTable(before: Table, after: Table, context: Context): string[] {
  const source = withParts(before, context.from);
  const target = withParts(after, context.to);
  const name = temporaryName(after, context);
  const temporary = {
    table: { ...after, name, verbatim: undefined },
    parts: target.parts.map((part) => requalified(part, after.name, name)),
  };
  // The rename would leave the temporary name in a check that says `table.column`, so such a table is copied twice.
  if (temporary.parts.some((part, at) => part !== target.parts[at]))
    return [...moveRows(source, temporary), ...moveRows(temporary, target)];
  return [
    ...moveRows(source, temporary),
    // Without this, the rename fails on any view or trigger that refers to the table that was just dropped.
    "PRAGMA legacy_alter_table = ON",
    `ALTER TABLE ${quote(name)} RENAME TO ${quote(after.name)}`,
    "PRAGMA legacy_alter_table = OFF",
  ];
}

function moveRows(source: TableWithParts, target: TableWithParts): string[] {
  const counter =
    hasAutoincrement(source) && hasAutoincrement(target) ? [copySequence(source.table, target.table)] : [];
  return [
    createTable(target.table, target.parts),
    ...counter,
    ...([source, target].every(isFts5) ? [copyFts5Config(source.table, target.table)] : []),
    copyRows(source, target),
    `DROP TABLE ${quote(source.table.name)}`,
  ];
}

function copyRows(source: TableWithParts, target: TableWithParts): string {
  const values = new Map<string, string>();
  const columns = target.parts.filter((part): part is Column => part.kind === "column" && !part.generated);
  const earlier = new Map(source.parts.filter((part) => part.kind === "column").map((column) => [column.id, column]));
  const alias = rowidColumn(target);
  const oldKey = alias && earlier.get(alias.id);
  const [oldRowid, newRowid] = [rowidOf(source), alias ? quote(alias.name) : rowidOf(target)];
  if (oldRowid && newRowid && !oldKey) values.set(newRowid, oldRowid);

  for (const column of columns) {
    const old = earlier.get(column.id);
    if (!old) continue;
    const name = quote(column.name);
    const fills = column !== alias && isFilled(old, column);
    const roundsFloats = affinityOf(column, target) === "text" && mayHoldFloats(old, source);
    const value = roundsFloats ? `iif(typeof(${name}) = 'real', quote(${name}), ${name})` : name;
    values.set(name, fills ? `coalesce(${value}, ${defaultExpression(column.default)})` : value);
  }
  // Even with no column in common, each old row must produce a new row, or else the copy must fail.
  const [first] = columns;
  if (values.size === 0 && first) values.set(quote(first.name), defaultExpression(first.default ?? "NULL"));

  // An ON CONFLICT clause of the new table must not skip or replace a row.
  const insert = target.parts.some(hasConflictClause) ? "INSERT OR ABORT" : "INSERT";
  // A NULL that becomes a rowid gets the next free number. Those rows go last, so they take no other row's number.
  const numbered = nullableNewRowid(source, target);
  const order = numbered ? ` ORDER BY ${quote(numbered.name)} IS NULL` : "";
  const select = `SELECT ${[...values.values()].join(", ")} FROM ${quote(source.table.name)}${order}`;
  return `${insert} INTO ${quote(target.table.name)} (${[...values.keys()].join(", ")})\n${select}`;
}

/** Returns a name for the rowid that no column shadows. */
function rowidOf({ table, parts }: TableWithParts): string | undefined {
  return table.withoutRowid ? undefined : ROWID_NAMES.find((name) => !columnNamed(parts, name));
}

function hasConflictClause(part: TablePart): boolean {
  return Boolean(part.kind === "column" ? part.notNullConflict : "onConflict" in part && part.onConflict);
}

function hasAutoincrement({ parts }: TableWithParts): boolean {
  return parts.some((part) => part.kind === "primary key" && part.autoincrement);
}

function isFts5({ table }: TableWithParts): boolean {
  return fold(table.virtual?.module ?? "") === "fts5";
}

/** Copies the settings that the application has stored in an FTS5 table, such as its ranking function. */
function copyFts5Config(source: Table, target: Table): string {
  const select = `SELECT k, v FROM ${quote(`${source.name}_config`)} WHERE k <> 'version'`;
  return `INSERT INTO ${quote(target.name)} (${quote(target.name)}, rank)\n${select}`;
}

/** Copies the AUTOINCREMENT counter, so that the ids of deleted rows are not used again. */
function copySequence(source: Table, target: Table): string {
  const [from, to] = [source, target].map(({ name }) => literal(name));
  const select = `SELECT ${to}, seq FROM sqlite_sequence WHERE name = ${from} COLLATE NOCASE`;
  return `INSERT INTO sqlite_sequence (name, seq)\n${select}`;
}

/** Rewrites `from.column` as `to.column` in a check. Returns the same object if there is nothing to rewrite. */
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

/** Returns an unused name for the new table. A virtual table also needs the names of its shadow tables, `<name>_…`. */
function temporaryName(table: Table, context: Context): string {
  const names = namesInUse(context);
  const isTaken = (name: string): boolean =>
    names.has(name) || (table.virtual !== undefined && [...names].some((other) => other.startsWith(`${name}_`)));
  let name = `new_${table.name}`;
  for (let count = 2; isTaken(fold(name)); count++) name = `new${count}_${table.name}`;
  return name;
}
