import { DatabaseError } from "../database/connection.js";
import { locate, type Statement } from "../sql/statement.js";
import { SchemaplanError } from "../util/errors.js";
import { type Doubt, type DoubtAnswer, hashStatements, type Progress } from "./journal.js";
import type { Outline } from "./segments.js";
import type { Session } from "./session.js";

/** Whether the part of a script that has run is still as it was. */
export function continues(statements: readonly Statement[], { done, hash }: Progress): boolean {
  return hashStatements(statements.slice(0, done)) === hash;
}

/** Puts the session back as an earlier run of the script left it, and tells how far that run got. */
export async function resume(
  session: Session,
  outline: Outline,
  earlier: Progress,
  answer: DoubtAnswer | undefined,
): Promise<Progress> {
  const { doubt, ...progress } = earlier;
  if (doubt) {
    await restoreSession(session, outline, progress, doubt.end);
    if (await tookEffect(session, outline, doubt, answer)) {
      return { ...progress, done: doubt.end, hash: hashStatements(outline.statements.slice(0, doubt.end)) };
    }
    await session.connection.resetSession();
  }
  await restoreSession(session, outline, progress, progress.done);
  return progress;
}

async function restoreSession(session: Session, outline: Outline, progress: Progress, end: number): Promise<void> {
  const settings = outline.settingsBefore(end);
  const recorded = outline.settingsBefore(progress.done).length;
  if (progress.variables) settings.splice(recorded, 0, { sql: progress.variables, file: "history", line: 1 });
  for (const setting of settings) {
    try {
      await session.runAlone(setting, outline.settings);
    } catch (error) {
      // It ran once, so it names something that the script has dropped since.
      if (!(error instanceof DatabaseError) || session.rules.wasBlocked(error)) throw error;
      session.options.warn?.(`${setting.file}:${setting.line} could not be repeated: ${error.message}`);
    }
  }
}

async function tookEffect(session: Session, outline: Outline, doubt: Doubt, answer?: DoubtAnswer): Promise<boolean> {
  const statement = outline.statements[doubt.start];
  const unchanged = hashStatements(outline.statements.slice(0, doubt.end)) === doubt.hash;
  if (statement && unchanged && doubt.evidence !== undefined) {
    return (await session.rules.evidence(session.connection, statement)) !== doubt.evidence;
  }
  if (answer) return answer === "skip";
  const what = doubt.end - doubt.start > 1 ? "the transaction that begins with this statement" : "this statement";
  const why = unchanged ? "the catalog cannot tell" : "it has been edited since, so the catalog cannot tell";
  throw new SchemaplanError(
    "STATEMENT_IN_DOUBT",
    `An earlier run stopped in ${what}, and ${why} whether it took effect.`,
    {
      location: statement && locate(statement),
      hint: "Look at the database. If it took effect, run again with `--in-doubt skip`; if not, with `--in-doubt retry`.",
    },
  );
}

/** Nothing but the user's word can tell how far a function got. */
export function tookEffectByAnswer(file: string, answer: DoubtAnswer | undefined): boolean {
  if (answer) return answer === "skip";
  throw new SchemaplanError(
    "STATEMENT_IN_DOUBT",
    `An earlier run stopped in the function of ${file}, and part of it may have taken effect.`,
    {
      location: { file },
      hint: "Look at the database. To call the function again from its start, use `--in-doubt retry`; if its work is done, `--in-doubt skip`.",
    },
  );
}
