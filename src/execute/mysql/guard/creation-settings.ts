// Works out the session variables under which a view or stored program is created again, so that it keeps its own.
import { textLiteral } from "../../../database/mysql/values.js";
import { lex } from "../../../sql/mysql/text.js";
import type { PlacedExpectation } from "../../guard.js";
import { type Comparison, describe, namesUnder } from "./comparison.js";
import type { CreationVariables, LiveProgram } from "./live-catalog.js";

const ASCII = /^[\0-\x7f]*$/;

/** Returns the variables under which a live program's own text must be created again. */
export function variablesOf(program: LiveProgram, sql: string, { live }: Comparison): CreationVariables {
  const { sql_mode, collation_connection, time_zone } = program;
  // Statements are always sent as UTF-8, and that includes the writes to the history while these are set.
  const isAscii = ASCII.test(sql + program.name + live.session.database);
  return {
    sql_mode,
    collation_connection,
    time_zone,
    character_set_client: isAscii ? program.character_set_client : undefined,
  };
}

/** Modes that each stand for several others, and would turn a removed one on again. */
const COMBINATION = /^(ANSI|DB2|MAXDB|MSSQL|ORACLE|POSTGRESQL)$/;

/** Returns the live program's variables, as far as the planned definition can be read under them. */
export function variablesFor(
  program: LiveProgram,
  at: number,
  expectation: PlacedExpectation,
  comparison: Comparison,
): CreationVariables {
  const { script, live, warnings } = comparison;
  const sql = script.sqlAt(at);
  const variables = variablesOf(program, sql, comparison);
  const described = describe(program.kind, program.name);
  // The plan states a mode or a collation in the statements just before the CREATE.
  let settings = "";
  for (let index = at - 1; script.sqlAt(index).startsWith("SET @saved_"); index--) settings += script.sqlAt(index);

  const { collation_connection: collation = "" } = program;
  const holdsText = /^utf8(mb3)?_/.test(collation) ? !/[\u{10000}-\u{10ffff}]/u.test(sql) : ASCII.test(sql);
  const fits = collation.startsWith("utf8mb4") || (holdsText && !/['")]\s*COLLATE\s+utf8mb4/i.test(sql));
  const statesCollation = settings.includes("SET @saved_collation_connection");
  if (!fits && !statesCollation)
    warnings.push(`The new text of ${described} does not fit its collation ${collation}, which is not kept.`);
  const encoding = fits && !statesCollation ? {} : { collation_connection: undefined, character_set_client: undefined };
  if (program.sql_mode === undefined) return { ...variables, ...encoding };

  const stated = /CONCAT\(@@sql_mode, ',([\w,]+)'\)/.exec(settings)?.[1]?.split(",") ?? [];
  const assumed = [...stated, ...live.session.sql_mode.split(",")];
  const modes = program.sql_mode.split(",").filter(Boolean);
  const misreading = modes.filter((mode) => !assumed.includes(mode) && misreads(mode, sql));
  if (misreading.length > 0)
    warnings.push(`The new text of ${described} is not written for its mode ${misreading.join()}, which is not kept.`);
  // A mode is removed on purpose only if the files had it. A schema that never stated it says nothing against it.
  const unwanted = comparison.isPlannedFromLive ? [] : namesUnder(expectation, "without modes");
  const removed = [...misreading, ...unwanted].filter((mode) => modes.includes(mode));
  const kept = modes.filter((mode) => removed.length === 0 || !(removed.includes(mode) || COMBINATION.test(mode)));
  const mode = [...kept, ...stated.filter((one) => !kept.includes(one))];
  const isAsPlanned =
    new Set(assumed.filter(Boolean)).size === mode.length && mode.every((one) => assumed.includes(one));
  return { ...variables, ...encoding, sql_mode: isAsPlanned ? undefined : mode.join() };
}

function misreads(mode: string, sql: string): boolean {
  const strings = lex(sql).filter(({ type }) => type === "string");
  if (mode === "ANSI_QUOTES") return strings.some(({ text }) => text.startsWith('"'));
  return mode === "ORACLE" || (mode === "NO_BACKSLASH_ESCAPES" && strings.some(({ text }) => text.includes("\\")));
}

/** Returns the statement that sets variables and the one that resets them. Those in `current` need no setting. */
export function switchTo(
  variables: CreationVariables,
  current: CreationVariables = {},
): Record<"set" | "reset", string[]> {
  const changed = Object.entries(variables).filter(
    ([name, value]) =>
      value !== undefined && (name === "sql_mode" || value !== current[name as keyof CreationVariables]),
  );
  if (changed.length === 0) return { set: [], reset: [] };
  const set = changed.map(
    ([name, value]) => `@previous_${name} = @@${name}, ${name} = ${value ? textLiteral(value) : 0}`,
  );
  const reset = changed.map(([name]) => `${name} = @previous_${name}`);
  return { set: [`SET ${set.join(", ")}`], reset: [`SET ${reset.join(", ")}`] };
}
