import { DatabaseError } from "../database/connection.js";
import type { Scratch } from "../database/scratch.js";
import { diffRealms } from "../diff/diff.js";
import { runScript } from "../execute/run-script.js";
import type { Migration, MigrationContent, Script } from "../format/migration.js";
import type { DetectedHazard } from "../plan/hazards.js";
import { hazard } from "../plan/hazards.js";
import type { Realm } from "../schema/model.js";
import type { ScratchContext, StateLoader } from "../source/scratch-context.js";
import { migrationsLoader } from "../source/state-loaders.js";
import type { Statement } from "../sql/statement.js";
import { listed } from "../util/text.js";
import { differencesFrom } from "../verify/prove.js";
import { runWatched, type TableLock } from "./watch.js";

/** What running one migration, and its down section, has shown. */
interface Review extends MigrationContent {
  readonly migration: Migration;
  readonly before: Realm;
  readonly hazards: DetectedHazard[];
  readonly locks: TableLock[];
}

/** The schema after a down section, where it differs from the earlier one, if perhaps only in spelling. */
interface Doubt {
  readonly reviewed: Review;
  readonly restored: Realm;
}

/** Runs a directory up to the last of the chosen migrations, watching those, and then runs their down sections. */
export async function review(
  all: readonly Migration[],
  chosen: ReadonlySet<Migration>,
  context: ScratchContext,
): Promise<Review[]> {
  const first = all.findIndex((migration) => chosen.has(migration));
  if (first < 0) return [];
  const holding = (count: number): StateLoader =>
    migrationsLoader(all.slice(0, count), context.dialect, context.schema);
  const placeOf = ({ migration }: Review): number => all.indexOf(migration);
  const reviews: Review[] = [];
  const waiting: Review[] = [];

  /** Each down section leads to where the next one starts, until there is a gap or a doubt. */
  const undoSome = async (scratch: Scratch): Promise<Doubt | undefined> => {
    for (let last = waiting.pop(); last?.down; last = waiting.pop()) {
      const restored = await undo(last, last.down, scratch, context);
      if (!restored) break;
      if (diffRealms(restored, last.before, context.dialect.comparison).length > 0) return { reviewed: last, restored };
      const next = waiting.at(-1);
      if (!next || placeOf(next) !== placeOf(last) - 1) break;
    }
    return undefined;
  };

  const stretch = all.slice(first, all.findLastIndex((migration) => chosen.has(migration)) + 1);
  let doubt = await context.withState(holding(first), async (scratch) => {
    reviews.push(...(await runForward(stretch, chosen, scratch, context)));
    waiting.push(...reviews);
    return undoSome(scratch);
  });
  for (;;) {
    if (doubt) await settle(doubt, context);
    waiting.length = waiting.findLastIndex(({ down }) => down) + 1;
    const next = waiting.at(-1);
    if (!next) return reviews;
    doubt = await context.withState(holding(placeOf(next) + 1), undoSome);
  }
}

async function runForward(
  migrations: readonly Migration[],
  chosen: ReadonlySet<Migration>,
  scratch: Scratch,
  context: ScratchContext,
): Promise<Review[]> {
  const reviews: Review[] = [];
  let realm: Realm | undefined;
  for (const migration of migrations) {
    const read = migration.read(context.dialect.syntax);
    const content = (await read.up.load?.()) ?? read;
    if (chosen.has(migration)) {
      const before = realm ?? (await context.inspect(scratch));
      const { hazards, locks, realm: after } = await runWatched(scratch, content.up, before, context);
      reviews.push({ ...content, migration, before, hazards, locks });
      realm = after;
    } else if (!content.checkpoint) {
      await runScript(scratch, content.up, context.dialect.name, context.schema);
      realm = undefined;
    }
  }
  return reviews;
}

/** The schema after a down section, unless that fails. */
async function undo(
  reviewed: Review,
  down: Script,
  scratch: Scratch,
  context: ScratchContext,
): Promise<Realm | undefined> {
  try {
    await runScript(scratch, down, context.dialect.name, context.schema);
    return await context.inspect(scratch);
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    const statement = downStatement(reviewed, error.location?.line);
    reviewed.hazards.push({ ...hazard("RV101", `The down section fails: ${error.message}`), statement });
    return undefined;
  }
}

async function settle({ reviewed, restored }: Doubt, context: ScratchContext): Promise<void> {
  // A column that is added back comes last, and that is all that a down section can reasonably do.
  const comparison = { ...context.dialect.comparison, isOrdered: undefined };
  const differences = await differencesFrom(restored, reviewed.before, context, comparison);
  if (differences.length === 0) return;
  const message = `The down section does not restore the schema: ${listed(differences)}`;
  reviewed.hazards.push({ ...hazard("RV102", message), statement: downStatement(reviewed) });
}

/** The statement at a line of the down section, or else its first. */
function downStatement({ down, migration }: Review, line = 0): Statement {
  const statements = down?.statements ?? [];
  return statements.findLast((one) => one.line <= line) ?? statements[0] ?? { sql: "", file: migration.file, line: 1 };
}
