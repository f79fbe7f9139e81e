// Reads a live database's history, to tell which migrations a rehearsal has to run.

import { DatabaseError } from "../../database/connection.js";
import { DIALECTS } from "../../dialects/registry.js";
import { toRevisions } from "../../execute/adopt/convert.js";
import { matchesDirectory, readToolHistories, userTables } from "../../execute/adopt/history.js";
import { compareExpectations, PendingScripts } from "../../execute/expectations.js";
import type { Conflict } from "../../execute/guard.js";
import { compareHistory, type HistoryEntry, isDue, migrationsIn } from "../../execute/history.js";
import type { Job } from "../../execute/job.js";
import { hadNoEffect, type Revision, titleOf } from "../../execute/revision.js";
import { ClassifiedScript } from "../../execute/segments.js";
import type { Target } from "../../execute/target.js";
import { upJobs } from "../../execute/up.js";
import type { Migration, Script } from "../../format/migration.js";
import { SchemaplanError } from "../../util/errors.js";

/** A migration that the live database has yet to run or finish. */
export interface PendingMigration {
  readonly migration: Migration;
  /** The statements that are left to run. */
  readonly script: Script;
  /** Set if it has partly run. It is `"in doubt"` if the history cannot tell how far. */
  readonly begun?: "known" | "in doubt";
  /** What `apply --dry-run` would refuse it for. */
  readonly conflicts: readonly Conflict[];
}

export interface Pending {
  /**
   * How it is known what is pending. A database that has tables but no history is `assumed` to stand just before the
   * first chosen migration.
   */
  readonly basis: "history" | "empty" | "assumed";
  /** In the order in which `apply` would run them. */
  readonly migrations: readonly PendingMigration[];
  readonly applied: ReadonlySet<Migration>;
  /** The URL's user is not the one who deploys, so a conflict may be only about that user's rights. */
  readonly isReader: boolean;
}

/** `skipsLate` leaves out the migrations that are out of order. Throws if the history leaves the schema uncertain. */
export async function readPending(
  target: Target,
  all: readonly Migration[],
  firstChosen: Migration | undefined,
  skipsLate: boolean,
): Promise<Pending> {
  const revisions = await revisionsOf(target, all);
  const undoing = revisions.find(({ direction }) => direction === "down");
  if (undoing) throw new SchemaplanError("MIGRATION_INCOMPLETE", `${titleOf(undoing)} is partly undone.`);

  const { syntax } = target.session.rules;
  const entries = compareHistory(all, revisions, syntax);
  const hasHistory = !revisions.every(hadNoEffect);
  const basis = hasHistory ? "history" : (await userTables(target)).length === 0 ? "empty" : "assumed";
  const start = firstChosen ? all.indexOf(firstChosen) : all.length;
  const due =
    basis === "assumed"
      ? entries.slice(start).filter(({ migration }) => !migration?.read(syntax).checkpoint)
      : entries.filter((entry) => isDue(entry) && !(entry.late && skipsLate));
  const ordered = [...due.filter(({ inEffect }) => inEffect), ...due.filter(({ inEffect }) => !inEffect)];

  const earlier = new PendingScripts();
  const migrations: PendingMigration[] = [];
  for (const [at, job] of (await upJobs(target, ordered, revisions)).entries()) {
    const migration = ordered[at]?.migration;
    if (migration) migrations.push({ migration, ...(await remainderOf(job, target, earlier)) });
    earlier.add(job.work.script);
  }
  const isApplied = (entry: HistoryEntry): boolean => hasHistory && !isDue(entry);
  const applied = new Set(migrationsIn(entries.filter(isApplied)));
  const rules = await DIALECTS[target.url.dialect].loadRehearsalRules();
  return { basis, migrations, applied, isReader: (await rules.isReader?.(target.session.connection)) ?? false };
}

/** Our own history, or else what `adopt` would make of another tool's. */
async function revisionsOf(target: Target, all: readonly Migration[]): Promise<Revision[]> {
  // A user who may only read the application's tables can still rehearse, as on a database with no history.
  const stored = await target.store.list().catch((error: unknown) => {
    if (!(error instanceof DatabaseError)) throw error;
    target.options.warn(
      `The history cannot be read, so it is not known which migrations are pending: ${error.message}`,
    );
    return [];
  });
  if (stored.length > 0 || (await target.place.exists())) return stored;
  const history = (await readToolHistories(target, all)).find(matchesDirectory);
  if (!history) return [];
  // Its warnings speak of an adoption, which does not take place.
  const quiet = { ...target, options: { ...target.options, warn: (): void => undefined } };
  return (await toRevisions(quiet, history, all, true)).map(({ revision }) => revision);
}

async function remainderOf(
  { script, earlier: progress }: Job,
  { session, url }: Target,
  earlier: PendingScripts,
): Promise<Omit<PendingMigration, "migration">> {
  if (!progress)
    return { script, conflicts: (await compareExpectations(session.connection, script, url, earlier)).conflicts };
  const settings = new ClassifiedScript(script.statements, session.rules).settingsBefore(progress.done);
  const statements = [...settings, ...script.statements.slice(progress.done)];
  const isKnown = !progress.doubt && !progress.variables && !script.code;
  return { script: { ...script, statements }, begun: isKnown ? "known" : "in doubt", conflicts: [] };
}
