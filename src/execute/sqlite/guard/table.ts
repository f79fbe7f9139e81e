// Finds the values and clauses that a rebuild would lose, because the live table is not the one in the migration files.

import { type Clause, clausesOf, columnsOf, lostClauses } from "../../../diff/sqlite-clauses.js";
import { readAnyTable } from "../../../inspect/sqlite/inspect.js";
import type { Fact } from "../../../plan/expectation.js";
import { type Column, columnNamed, fold, ROWID_NAMES } from "../../../schema/sqlite.js";
import {
  affinityOf,
  keepsValues,
  nullableNewRowid,
  rowidColumn,
  type TableWithParts,
} from "../../../sql/sqlite/affinity.js";
import { columnDefinition } from "../../../sql/sqlite/ddl.js";
import { cursorOf, quote } from "../../../sql/sqlite/text.js";
import type { Statement } from "../../../sql/statement.js";
import type { Conflict, GuardResult, PlacedExpectation } from "../../guard.js";
import type { ScriptEdit } from "../../script-edits.js";
import { lists } from "./expected.js";
import type { StoredObject } from "./stored-schema.js";

/** A table at four moments. The first two differ only by the script's renames, and so do the last two. */
export interface Rebuild<Table = StoredObject> {
  readonly expectation: PlacedExpectation;
  readonly live: Table;
  readonly before: Table;
  readonly after: Table;
  readonly final: Table;
}

type Tables = Rebuild<TableWithParts>;

export function compareTable(
  { expectation, live, before, after, final }: Rebuild,
  script: readonly Statement[],
): GuardResult {
  const tables: Tables = {
    expectation,
    live: readAnyTable(live),
    before: readAnyTable(before),
    after: readAnyTable(after),
    final: readAnyTable(final),
  };
  const copy = copyStatement(tables, script);
  const columns = columnsOf(tables.before);
  const clauses = lostClauses(tables.before, tables.after).filter((clause) => !lists(expectation, "removes", clause));
  // The migration may add a column that this database has already. The copy then only has to include it.
  const uncopied = columns.filter((column) => {
    const successor = columnNamed(tables.after.parts, column.name);
    const isStored = successor && !successor.generated && !column.generated;
    return isStored && !expectedColumn(column, tables) && !copy?.columns.includes(fold(column.name));
  });
  return {
    conflicts: [
      ...columns.flatMap((column) => conflictOf(column, tables, copy) ?? []),
      ...clauses.map((clause) => lostClause(clause, tables)),
    ],
    edits: copy ? alsoCopying(uncopied, copy) : [],
    warnings: [],
  };
}

function expectedColumn(column: Column, { expectation }: Tables): Fact | undefined {
  return expectation.facts.columns?.find(({ name }) => fold(name) === fold(column.name));
}

function conflictOf(column: Column, tables: Tables, copy: Copy | undefined): Conflict | undefined {
  const { expectation, before, after } = tables;
  const expected = expectedColumn(column, tables);
  const successor = columnNamed(after.parts, column.name);
  // A plan is marked as data loss only for the values that it knows of.
  const hasUnknownValues = !column.generated && (!expected || expected.detail === "generated");
  if (!successor) return !expected || hasUnknownValues ? lostColumn(column, tables) : undefined;
  if (hasUnknownValues && (successor.generated || !copy)) return alteredColumn(column, "replaced", tables);
  if (column.generated || successor.generated) return undefined;
  if (!expected && successor === rowidColumn(after) && column !== rowidColumn(before)) {
    return alteredColumn(column, "replaced with rowids", tables);
  }
  const was = affinityOf(column, before);
  const isForeseen = expected && was === affinityOf({ name: column.name, type: expected.detail ?? "" }, before);
  if (!isForeseen && !keepsValues(was, affinityOf(successor, after))) {
    return alteredColumn(column, `converted to ${successor.type}`, tables);
  }
  const isNumbered = column === nullableNewRowid(before, after);
  return isNumbered && !lists(expectation, "removes", { name: column.name, detail: "null" })
    ? numberedColumn(column, tables)
    : undefined;
}

/** The `INSERT … SELECT` that copies the table's rows. */
interface Copy {
  readonly at: number;
  readonly sql: string;
  readonly columns: readonly string[];
}

function copyStatement({ expectation, before }: Tables, script: readonly Statement[]): Copy | undefined {
  for (const [offset, { sql }] of script.slice(expectation.at).entries()) {
    if (/^DROP\b/i.test(sql)) break;
    const cursor = cursorOf(sql);
    if (cursor.peek() !== "INSERT" || fold(cursor.after("FROM")?.name() ?? "") !== fold(before.table.name)) continue;
    const columns = cursor.after("INTO")?.slice(1).names();
    if (columns) return { at: expectation.at + offset, sql, columns: columns.map(fold) };
  }
  return undefined;
}

function alsoCopying(columns: readonly Column[], { at, sql }: Copy): ScriptEdit[] {
  if (columns.length === 0) return [];
  const names = columns.map(({ name }) => `${quote(name)}, `).join("");
  const [list, values] = ["(", "SELECT"].map((word) => cursorOf(sql).after(word)?.token()?.start);
  const replacement = [sql.slice(0, list), sql.slice(list, values), sql.slice(values)].join(names);
  return [{ at, type: "replace", text: sql, replacement }];
}

function conflictAt(name: string, what: string, effect: string, advice: string, { live }: Tables): Conflict {
  const table = live.table.name;
  const message = `The ${what} of table ${JSON.stringify(table)} ${effect}.`;
  return { path: [table, name], message, advice, related: [table] };
}

function columnConflict(column: Column, effect: string, advice: string, tables: Tables): Conflict {
  const { name } = counterpart(column, tables.before, tables.live);
  return conflictAt(name, `column ${JSON.stringify(name)}`, effect, advice, tables);
}

function lostColumn(column: Column, tables: Tables): Conflict {
  const { generated } = column;
  // ADD COLUMN takes no stored generated column, and on a table with rows only a constant default.
  const initial = /^(\(|CURRENT_)/i.test(column.default ?? "") ? undefined : column.default;
  const addable = {
    ...column,
    default: initial,
    nullable: column.nullable || initial === undefined,
    generated: generated && { ...generated, stored: false },
  };
  const constraints = clausesOf(tables.before).flatMap(
    (clause) => (clause.column === column && clause.constraint) || [],
  );
  const addition = `ALTER TABLE ${quote(tables.final.table.name)} ADD COLUMN ${columnDefinition(addable, constraints)};`;
  const { save, restore } = savingValues(column, tables);
  const advice = generated
    ? ["To keep it, accept the loss as below, and then add it again:", addition]
    : tables.after.table.virtual
      ? [SAVE, save, REDECLARE, ...restore]
      : [SAVE, save, "Then accept the loss as below, and put the column back:", addition, ...restore];
  const effect = `is not in the migrations, and would be dropped${generated ? "" : " with its values"}`;
  return columnConflict(column, effect, advice.join("\n"), tables);
}

const SAVE = "To keep the values, stop the application's writes and save them:";
const REDECLARE =
  "Then declare the column in the desired schema as it is here, run `schemaplan plan`, accept the loss as below, and put the values back:";

function alteredColumn(column: Column, fate: string, tables: Tables): Conflict {
  const { save, restore } = savingValues(column, tables);
  const effect = `is ${column.type || "untyped"} here, unlike in the migrations, and its values would be ${fate}`;
  return columnConflict(column, effect, [SAVE, save, REDECLARE, ...restore].join("\n"), tables);
}

function numberedColumn(column: Column, tables: Tables): Conflict {
  const effect = "allows NULL only here, and becomes the rowid, which would replace each NULL with a number";
  return columnConflict(
    column,
    effect,
    "Give each such row a key of your choice. Accepting then loses nothing.",
    tables,
  );
}

function lostClause({ name, detail, constraint }: Clause, tables: Tables): Conflict {
  const subject = /^(check|option|module)$/.test(detail)
    ? `${detail} ${JSON.stringify(name)}`
    : `${detail} on ${JSON.stringify(name)}`;
  const advice =
    "To keep it, add it to the desired schema and run `schemaplan plan`. Then accept the loss as below, with --tx-mode all:" +
    " the new migration puts it back in the same transaction.";
  const label = constraint?.name || (detail === "check" ? detail : name);
  return conflictAt(label, subject, "is not in the migrations as it is here, and would be lost", advice, tables);
}

/** Returns the SQL that copies a column's values to another table before the script, and back after it. */
function savingValues(column: Column, tables: Tables): { save: string; restore: string[] } {
  const { live, before, after, final } = tables;
  const [oldName, successor] = [counterpart(column, before, live).name, columnNamed(after.parts, column.name)];
  const newName = successor ? counterpart(successor, after, final).name : column.name;
  const [saved, table] = [quote(`${live.table.name}_${oldName}_saved`), quote(final.table.name)];
  const keys = rowKeys(tables);
  const selected = [...keys.map(([old], at) => `${old} AS key${at + 1}`), `${quote(oldName)} AS value`];
  const matches = keys.map(([, now], at) => `${table}.${now} = saved.key${at + 1}`);
  return {
    save: `CREATE TABLE ${saved} AS SELECT ${selected.join(", ")} FROM ${quote(live.table.name)};`,
    restore: [
      `UPDATE ${table} SET ${quote(newName)} = saved.value FROM ${saved} AS saved WHERE ${matches.join(" AND ")};`,
      `That fires the table's UPDATE triggers. Drop ${saved} once you have checked the result.`,
    ],
  };
}

/** Returns what identifies a row, each as it is named before the script and after it. */
function rowKeys({ live, before, after, final }: Tables): [string, string][] {
  const alias = rowidColumn(after);
  const oldKey = alias && columnNamed(before.parts, alias.name);
  const rowid = ROWID_NAMES.find((name) => [live, final].every(({ parts }) => !columnNamed(parts, name)));
  const keepsRowids =
    !before.table.withoutRowid && !after.table.withoutRowid && (!oldKey || oldKey === rowidColumn(before));
  if (rowid && keepsRowids) return [[rowid, rowid]];
  const shared = columnsOf(before).flatMap((old) => {
    const now = columnNamed(after.parts, old.name);
    return now ? [{ old, now }] : [];
  });
  const keys = [...after.parts, ...before.parts].flatMap((part) =>
    part.kind === "primary key"
      ? [part.columns.map((name) => shared.find(({ old }) => fold(old.name) === fold(name)))]
      : [],
  );
  const key = keys.find((columns) => columns.every((column) => column !== undefined)) ?? shared;
  return key.map(({ old, now }) => [
    quote(counterpart(old, before, live).name),
    quote(counterpart(now, after, final).name),
  ]);
}

/** Returns the same column in a table that differs only by renames. */
function counterpart(column: Column, own: TableWithParts, other: TableWithParts): Column {
  return columnsOf(other)[columnsOf(own).indexOf(column)] ?? column;
}
