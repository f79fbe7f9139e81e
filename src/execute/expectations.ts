// Checks what planned scripts expect against the live database, before they run. Each Dialect's Guard does the reading.
import type { Connection } from "../database/connection.js";
import { DIALECTS } from "../dialects/registry.js";
import { expectationsAbove } from "../format/annotations.js";
import type { Script } from "../format/migration.js";
import type { DialectName } from "../schema/model.js";
import { SchemaplanError } from "../util/errors.js";
import { printable, shellWord } from "../util/text.js";
import type { Conflict, GuardResult } from "./guard.js";
import { type AnchoredEdit, anchorEdits } from "./script-edits.js";

export interface ExpectationOptions {
  readonly dialect: DialectName;
  /** The one PostgreSQL schema that the work is confined to. */
  readonly schema?: string;
  readonly isPlannedFromLive?: boolean;
  /** The objects whose loss the user accepts, as dotted paths. Leading names may be left out. */
  readonly allowDrift?: readonly string[];
  readonly warn: (message: string) => void;
}

/** Scripts that will have run before the one being checked, but have not yet. */
export class PendingScripts {
  readonly #unread: Script[] = [];
  readonly #words = new Set<string>();
  #hasCode = false;

  add(script: Script): void {
    this.#unread.push(script);
  }

  /** Whether they may change an object of this name. If so, today's catalog says nothing about the later script. */
  mayTouch(name = ""): boolean {
    for (const { statements, code } of this.#unread.splice(0)) {
      // Code and dynamic SQL can reach any object without naming it.
      this.#hasCode ||= code !== undefined || statements.some(({ sql }) => RUNS_OTHER_SQL.test(sql));
      for (const { sql } of statements) for (const word of wordsOf(sql.replace(REFERENCE, ""))) this.#words.add(word);
    }
    return this.#hasCode || (this.#words.size > 0 && wordsOf(name).every((word) => this.#words.has(word)));
  }
}

const RUNS_OTHER_SQL = /^(CALL|EXECUTE)\b|^DO\b.*\bEXECUTE\b|^DROP\b.*\bCASCADE$/is;
/** A new foreign key changes nothing about the table that it refers to. */
const REFERENCE = /\bREFERENCES\s+[\w."`]+/gi;

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
}

/** Compares a script's expectations with the database, except those that a pending script may yet change. */
export async function compareExpectations(
  connection: Connection,
  { statements }: Script,
  { dialect, schema, isPlannedFromLive }: Pick<ExpectationOptions, "dialect" | "schema" | "isPlannedFromLive">,
  pending = new PendingScripts(),
): Promise<GuardResult> {
  const expectations = statements
    .flatMap((statement, at) => expectationsAbove(statement).map((expectation) => ({ ...expectation, at })))
    .filter(({ path }) => !pending.mayTouch(path.at(-1)));
  if (expectations.length === 0) return { conflicts: [], edits: [], warnings: [] };
  const guard = await DIALECTS[dialect].loadGuard();
  const result = await guard(connection, { statements, expectations, schema, isPlannedFromLive });
  const isCertain = ({ path, related = [] }: Conflict): boolean =>
    ![path.at(-1), ...related].some((name) => pending.mayTouch(name));
  return { ...result, conflicts: result.conflicts.filter(isCertain) };
}

/** Returns the edits that carry the live objects across a script. Throws if it would lose something that is not accepted. */
export async function checkExpectations(
  connection: Connection,
  script: Script,
  options: ExpectationOptions,
  pending?: PendingScripts,
): Promise<AnchoredEdit[]> {
  const { conflicts, edits, warnings } = await compareExpectations(connection, script, options, pending);
  const refused = conflicts.filter((conflict) => !isAccepted(conflict, options.allowDrift));
  if (refused.length > 0) throw driftError(refused, script);
  for (const { message } of conflicts) options.warn(`Accepted with --allow-drift: ${message}`);
  for (const message of warnings) options.warn(message);
  return anchorEdits(edits, script.statements);
}

function isAccepted({ path }: Conflict, allowed: readonly string[] = []): boolean {
  return path.some((_, start) => allowed.includes(path.slice(start).join(".")));
}

function driftError(conflicts: readonly Conflict[], { statements }: Script): SchemaplanError {
  const file = statements[0]?.file ?? "";
  const lines = conflicts.map(({ message }) => printable(message));
  return new SchemaplanError(
    "SCHEMA_CHANGED",
    [`The database is not as ${file} expects, so none of it was run:`, ...lines].join("\n  "),
    {
      location: { file },
      hint: adviceFor(conflicts),
    },
  );
}

/** How to go on with nothing lost, and then how to accept the loss, to which that advice may refer. */
export function adviceFor(conflicts: readonly Pick<Conflict, "path" | "advice">[]): string {
  const flags = new Set(conflicts.map(({ path }) => `--allow-drift ${shellWord(path.join("."))}`));
  const advice = new Set(conflicts.map((conflict) => conflict.advice));
  return [...advice, `To accept the loss, run the migration with ${[...flags].join(" ")}`].join("\n");
}
