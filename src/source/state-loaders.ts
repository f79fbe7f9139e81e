// Ways to load a state into a scratch database, and to run planned SQL there.

import { basename } from "node:path";
import type { Connection } from "../database/connection.js";
import type { Scratch } from "../database/scratch.js";
import type { PlanningDialect } from "../dialects/dialect.js";
import { runScript, statementsToReplay } from "../execute/run-script.js";
import { isCodeFile } from "../format/code.js";
import type { Migration, Script } from "../format/migration.js";
import { parseScript } from "../format/parse.js";
import { renderHeader, renderMigration } from "../format/render.js";
import { toChanges } from "../plan/assemble.js";
import type { Change } from "../plan/plan.js";
import { blankRealm, planSteps } from "../plan/planner.js";
import type { Realm } from "../schema/model.js";
import { words } from "../sql/quote.js";
import type { Syntax } from "../sql/syntax.js";
import { digestOf } from "../util/cache.js";
import { once } from "../util/collections.js";
import { isFailure } from "../util/errors.js";
import type { Base } from "./base/base.js";
import type { Stages, StateLoader } from "./current-scratch.js";
import { fingerprintsAfterEach } from "./fingerprint.js";
import type { ScratchContext } from "./scratch-context.js";
import { restoreSnapshot, saveSnapshot } from "./snapshots.js";

/** A replay of fewer statements takes about as long as restoring a snapshot. */
const WORTH_A_SNAPSHOT = 200;
/** The newest migrations are often amended or linted. As many as have this number of statements are never kept loaded. */
const UNSETTLED_STATEMENTS = 10;

/**
 * Runs migrations as on a new database: from the last checkpoint, if there is one. The part of a long history that an
 * earlier run has replayed is restored from a snapshot.
 */
export function migrationsLoader(all: readonly Migration[], context: ScratchContext): StateLoader {
  const { dialect, schema, referenceTables } = context;
  const history = once(() => historyOf(all, dialect.syntax));
  const replay = async (scratch: Scratch, scripts: readonly Script[]): Promise<void> => {
    for (const script of scripts) await runScript(scratch, script, dialect.name, schema).catch(failedInReplay);
  };
  const load = async (scratch: Scratch, loaded = 0, givenKeys?: readonly string[]): Promise<void> => {
    const { scripts, fingerprints, settled } = history();
    const keys = givenKeys ?? (await context.scratch.keysOf(fingerprints));
    const restored = loaded + 1 + (await restoreSnapshot(scratch, keys.slice(loaded)));
    referenceTables.recall(scratch, scripts.slice(loaded, restored).flatMap(statementsToReplay));

    const unsaved = scripts.slice(restored, settled);
    await replay(scratch, unsaved);
    const key = keys[settled - 1];
    if (key && unsaved.flatMap(statementsToReplay).length >= WORTH_A_SNAPSHOT) await saveSnapshot(scratch, key);
    await replay(scratch, scripts.slice(restored + unsaved.length));
  };
  const stages = (): Stages => {
    const { scripts, fingerprints, settled, skipped } = history();
    const settledPart = settled > 0 ? migrationsLoader(all.slice(0, skipped + settled), context) : undefined;
    return { fingerprints, isComplete: fingerprints.length === scripts.length, settledPart };
  };
  return Object.assign(load, { stages });
}

interface History {
  /** The number of migrations before the last checkpoint. The other fields leave them out. */
  readonly skipped: number;
  readonly scripts: readonly Script[];
  readonly fingerprints: readonly string[];
  /** The number of scripts that the next run will probably begin with too. */
  readonly settled: number;
}

function historyOf(migrations: readonly Migration[], syntax: Syntax): History {
  const contents = migrations.map((migration) => migration.read(syntax));
  const skipped = Math.max(
    0,
    contents.findLastIndex(({ checkpoint }) => checkpoint),
  );
  const scripts = contents.slice(skipped).map(({ up }) => up);
  const fingerprints = fingerprintsAfterEach(migrations.slice(skipped));
  let count = 0;
  const isSettled = ({ statements }: Script): boolean => {
    count += statements.length;
    return count > UNSETTLED_STATEMENTS;
  };
  return {
    skipped,
    scripts,
    fingerprints,
    settled: Math.min(scripts.findLastIndex(isSettled) + 1, fingerprints.length),
  };
}

/**
 * Rethrows the failure of a migration on a scratch database with a way on. The file may be applied somewhere, so of the
 * error's own advice this keeps only that about another server. Changing a statement suits only a desired schema.
 */
export function failedInReplay(error: unknown): never {
  if (!isFailure(error) || !error.location || !/^(STATEMENT_FAILED|INVALID_SQL)$/.test(error.code)) throw error;
  const { file, line } = error.location;
  const entry = JSON.stringify(line === undefined || isCodeFile(basename(file)) ? file : `${file}:${line}`);
  const advice =
    `If this statement works on the real database, pass over it when migrations are replayed: list ${entry} under ` +
    "`replaySkip` in schemaplan.yaml, or give it to --replay-skip. `apply` still runs it.";
  throw Object.assign(error, { hint: words(error.hint?.includes("--dev-url") && error.hint, advice) });
}

/** Creates every object of a Realm that the base does not have. */
export function realmLoader(realm: Realm, { dialect, base }: ScratchContext): StateLoader {
  const script = once(() => scriptOf(creationOf(realm, dialect, base), dialect));
  const load = async (scratch: Scratch, loaded = 0): Promise<void> => {
    if (loaded === 0) await runScript(scratch, script(), dialect.name);
  };
  const stages = once((): Stages => ({ fingerprints: [digestOf(["realm", JSON.stringify(realm)])], isComplete: true }));
  return Object.assign(load, { stages });
}

export function creationOf(realm: Realm, dialect: PlanningDialect, base?: Base): Change[] {
  const planning = { ...dialect, isDump: true };
  if (base) return toChanges(planSteps({ ...base.realm, server: realm.server }, base.under(realm), planning));
  return toChanges(planSteps(blankRealm(realm, dialect), realm, planning));
}

export function runChanges(scratch: Connection, changes: readonly Change[], dialect: PlanningDialect): Promise<void> {
  return runScript(scratch, scriptOf(changes, dialect), dialect.name);
}

/** Renders Changes and parses the text, so that they run exactly as they would from a file. */
export function scriptOf(changes: readonly Change[], { syntax }: PlanningDialect): Script {
  return parseScript({ text: renderHeader(changes) + renderMigration(changes, syntax), file: "planned SQL" }, syntax);
}
