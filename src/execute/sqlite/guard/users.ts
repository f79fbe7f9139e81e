// Finds the views, and the triggers of other tables, that a rebuild breaks by dropping a column. SQLite leaves them in
// place, and reports nothing until they are used.

import type { Scratch } from "../../../database/scratch.js";
import { tablesNamedIn } from "../../../inspect/sqlite/names.js";
import { fold } from "../../../schema/sqlite.js";
import { unquote } from "../../../sql/lexer.js";
import { lex, nameOf, quote } from "../../../sql/sqlite/text.js";
import type { Conflict, GuardResult, PlacedExpectation } from "../../guard.js";
import type { ScriptEdit } from "../../script-edits.js";
import { failureToCreate } from "./carrier.js";
import { lists } from "./expected.js";
import { copyOf, failureOf, type StoredObject, StoredSchema } from "./stored-schema.js";

/** A view or trigger that uses the table of an expectation, directly or through views. */
export interface User {
  readonly object: StoredObject;
  readonly expectation: PlacedExpectation;
}

/** Returns none unless the table loses a column. */
export function usersAtRisk(expectation: PlacedExpectation, schema: StoredSchema): User[] {
  if (!expectation.facts["used by"]) return [];
  const table = fold(expectation.path[0] ?? "");
  const candidates = schema.objects
    .filter(({ type, owner }) => (type === "view" || type === "trigger") && fold(owner) !== table)
    .map((object) => ({ object, uses: tablesNamedIn(object.sql).add(fold(object.owner)) }));
  const sources = new Set([table]);
  const users = new Set<StoredObject>();
  for (const source of sources) {
    for (const { object } of candidates.filter(({ uses }) => uses.has(source))) {
      users.add(object);
      if (object.type === "view") sources.add(fold(object.name));
    }
  }
  return [...users].map((object) => ({ object, expectation }));
}

/** Reports the users that work in the live schema, but not on the copy, where the script has run. */
export async function checkUsers(users: readonly User[], copy: Scratch, live: StoredSchema): Promise<GuardResult> {
  const [conflicts, edits, warnings]: [Conflict[], ScriptEdit[], string[]] = [[], [], []];
  const failures = await failuresOn(copy, users);
  if (failures.size === 0) return { conflicts, edits, warnings };
  const untouched = await copyOf(live);
  const brokenBefore = await failuresOn(untouched, users).finally(() => untouched.close());
  for (const [user, failure] of failures) {
    const { type, name } = user.object;
    const object = live.find(type, name);
    if (!object || brokenBefore.has(user)) continue;
    if (lists(user.expectation, "used by", { name, detail: type })) {
      warnings.push(`The ${type} ${JSON.stringify(name)} does not work after this migration: ${failure}.`);
    } else {
      conflicts.push(conflictOf(object, failure, live));
      // Once its loss is accepted, it must go: it would make writes fail, or every later rename.
      edits.push({
        at: user.expectation.at,
        type: "before",
        statements: [`DROP ${type.toUpperCase()} IF EXISTS ${quote(name)}`],
      });
    }
  }
  return { conflicts, edits, warnings };
}

/** Tries each user that the copy has, and leaves the copy unfit for anything else. */
async function failuresOn(copy: Scratch, users: readonly User[]): Promise<Map<User, string>> {
  const schema = await StoredSchema.read(copy);
  const stored = new Map(users.map((user) => [schema.find(user.object.type, user.object.name), user]));
  const present = [...stored].flatMap(([object, user]) =>
    object ? [{ user, object: { ...object, sql: withStrictNames(object.sql, user.expectation) } }] : [],
  );
  const drop = ({ type, name }: StoredObject): Promise<unknown> => failureOf(copy, `DROP ${type} ${quote(name)}`);
  for (const { object } of present) await drop(object);
  // Views come back first, and then triggers one at a time, so that none is blamed for another, or hidden by it.
  for (const { object } of present) if (object.type === "view") await failureOf(copy, object.sql);
  const failures = new Map<User, string>();
  for (const { user, object } of present) {
    const failure =
      object.type === "view"
        ? await failureOf(copy, `SELECT * FROM ${quote(object.name)} WHERE 0`)
        : await failureToCreate(copy, object, schema.parse(object));
    if (failure !== undefined) failures.set(user, failure);
    if (object.type === "trigger") await drop(object);
  }
  return failures;
}

/** Puts the table's columns in backticks. In double quotes, the name of one that is gone would be read as a string. */
function withStrictNames(sql: string, { facts }: PlacedExpectation): string {
  const columns = new Set(facts.columns?.map(({ name }) => fold(name)));
  return lex(sql)
    .filter((token) => token.text.startsWith('"') && columns.has(nameOf(token)))
    .reduceRight((text, token) => {
      const name = unquote(token).replaceAll("`", "``");
      return `${text.slice(0, token.start)}\`${name}\`${text.slice(token.end)}`;
    }, sql);
}

function conflictOf(object: StoredObject, failure: string, live: StoredSchema): Conflict {
  const { type, name, owner, sql } = object;
  const subject = `The ${type} ${JSON.stringify(name)}`;
  const definitions = [object, ...(type === "view" ? live.attachedTo(object) : [])].map((one) => `${one.sql};`);
  return {
    path: type === "view" ? [name] : [owner, name],
    message: `${subject} is not in the migrations, and would no longer work: ${failure}.`,
    advice: [
      `${subject} holds no data. Accept its loss, and afterwards create it again, changed to fit the new schema:`,
      ...definitions,
    ].join("\n"),
    related: [...tablesNamedIn(sql)],
  };
}
