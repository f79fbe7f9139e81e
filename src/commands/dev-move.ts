// Works out how a development database gets from wherever it is to the end of the migration directory.

import type { Project } from "../config/project.js";
import { DIALECTS } from "../dialects/registry.js";
import { preserveSelected } from "../diff/exclude.js";
import { amend, markApplied, numbering, relabel } from "../execute/amend-history.js";
import { prepareDown } from "../execute/down.js";
import {
  compareHistory,
  contentOf,
  type HistoryEntry,
  hasSameName,
  inOrderApplied,
  isDue,
  migrationsIn,
} from "../execute/history.js";
import type { Job } from "../execute/job.js";
import { type Revision, titleOf } from "../execute/revision.js";
import { type MigrationRun, runJobs } from "../execute/run-jobs.js";
import { runScript } from "../execute/run-script.js";
import type { Target } from "../execute/target.js";
import { prepareUp, upJobs } from "../execute/up.js";
import { versionedMigrations } from "../format/append.js";
import { type Directory, pathIn } from "../format/directory.js";
import type { Migration } from "../format/migration.js";
import { parseScript } from "../format/parse.js";
import { readPlanLine } from "../format/plan-line.js";
import { listMigrations } from "../format/read-migrations.js";
import { levelsOf } from "../lint/findings.js";
import type { Change } from "../plan/plan.js";
import { Catalog } from "../schema/catalog.js";
import type { Realm } from "../schema/model.js";
import { migrationFiles, readOnLiveBase, readState, type State } from "../source/read-state.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { scriptOf } from "../source/state-loaders.js";
import type { DatabaseSource } from "../source/state-source.js";
import { isFailure } from "../util/errors.js";
import { listed } from "../util/text.js";
import { planChanges } from "../verify/pipeline.js";
import { chainRenames } from "../verify/rename/request.js";
import { type RenameOptions, transitionWithRenames } from "../verify/rename/transition.js";
import { downPlanner } from "./down.js";
import { describeJobLosses, describeLosses } from "./down-losses.js";
import { runPlannedFromLive } from "./push.js";
import { inspectOptionsOf, withScratchContext } from "./scratch.js";
import { type RunOptions, runRequest } from "./targets.js";

/** What `dev` did to the database. */
export interface DevRuns {
  /** The migrations that the directory no longer has, which were undone. */
  undone: MigrationRun[];
  applied: MigrationRun[];
  /**
   * Present if the database had an earlier version of a plan, and was changed straight to the new one. `recorded` are
   * the files that this stands for.
   */
  moved?: { recorded: string[]; changes: Change[] };
}

interface Move {
  /** A line for each loss of values that this database has. */
  readonly losses: readonly string[];
  /** The renames that were planned for this database alone. */
  readonly renames: readonly string[];
  run(runs: DevRuns): Promise<void>;
}

interface MoveRequest extends Pick<RunOptions, "inDoubt" | "allowDrift">, Pick<RenameOptions, "confirmRename"> {
  /** The renames that lead from the schema of a replaced plan back to the one before it. */
  readonly undoneRenames: readonly string[];
  /** The renames that the user gave, which may start from what only this database has. */
  readonly renames: readonly string[];
  /** What `inspectForMove` has read. */
  readonly inspected?: Realm;
}

/** Reads the database's schema ahead of `prepareMove`, which may need it. */
export async function inspectForMove(project: Project, target: Target): Promise<Realm> {
  const { url, session } = target;
  return DIALECTS[url.dialect].inspect(
    session.connection,
    url.schema,
    await inspectOptionsOf(project, [sourceOf(target)]),
  );
}

function sourceOf({ url, session }: Target): DatabaseSource {
  return {
    type: "database",
    url: { ...url, client: undefined },
    isMigrated: !url.client,
    connection: session.connection,
  };
}

/** Nothing is run until `run` is called, so the directory may hold files that are not written yet. */
export async function prepareMove(
  project: Project,
  target: Target,
  directory: Directory,
  request: MoveRequest,
): Promise<Move> {
  const { syntax } = target.session.rules;
  const migrations = listMigrations(directory);
  const planLines = new Map(
    versionedMigrations(directory).map((each) => [pathIn(directory, each.up.name), readPlanLine(each)]),
  );
  const isPlanned = (file = ""): boolean => planLines.get(file)?.isEdited === false;
  const revisions = await target.store.list();
  const entries = compareHistory(migrations, revisions, syntax);
  // The files before a checkpoint may be deleted, and must not be taken for those of another branch.
  const [first] = migrations;
  const checkpoint = first && contentOf(first, syntax).checkpoint ? first.version : undefined;
  const isInCheckpoint = ({ version }: HistoryEntry): boolean =>
    checkpoint !== undefined && version.localeCompare(checkpoint, "en", { numeric: true }) < 0;
  const stale = inOrderApplied(entries).filter((entry) => isStale(entry, isPlanned) && !isInCheckpoint(entry));
  const remaining = revisions.filter((revision) => !stale.some((entry) => entry.revision === revision));
  const due = compareHistory(migrations, remaining, syntax).filter(isDue);

  const history = { migrations, entries, stale: stale.map(({ revision }) => revision), remaining, due };
  const stepwise = (): Promise<Move> => prepareSteps(project, target, history, request, isPlanned);

  // A move straight to a schema can stand for plans, but a file that was written by hand has to run.
  const firstByHand = due.findIndex(({ migration }) => !isPlanned(migration?.file));
  const plans = firstByHand < 0 ? due : due.slice(0, firstByHand);
  const isReplaced = stale.some((old) =>
    plans.some((entry) => entry.version === old.version || hasSameName(entry, old)),
  );
  // A plan expects the schema of the files before it, and not that of files that the database has run early.
  const isReordered =
    stale.length === 0 &&
    firstByHand < 0 &&
    entries.some((entry, at) => isDue(entry) && entries.slice(at).some(({ state }) => state === "applied"));
  const withoutDown: Revision[] = [];
  for (const { revision, state } of stale) {
    if (state === "unknown" && (await target.store.downSql(revision.version)) === undefined) withoutDown.push(revision);
  }
  if (!isReplaced && !isReordered && withoutDown.length === 0) return stepwise();

  const lists = plans.map(({ migration }) => planLines.get(migration?.file ?? "")?.renames ?? []);
  const renames = [...request.renames, ...lists.reduce(chainRenames, [...request.undoneRenames])];
  const later = due.slice(plans.length);
  const direct = await prepareDirectMove(
    project,
    target,
    { ...history, due: plans },
    later,
    { ...request, renames },
    isPlanned,
  );
  if (withoutDown.length > 0) {
    const titles = listed(withoutDown.map(titleOf));
    project.warn(`There is no down SQL for ${titles}. Changes to the schema are taken back, and changes to rows stay.`);
    return direct;
  }
  if (direct.losses.length === 0 || stale.length === 0) return direct;
  // Only the down SQL knows what the old plan renamed, so it may keep what the direct move would drop.
  const steps = await stepwise().catch((error: unknown) => {
    if (isFailure(error)) return direct;
    throw error;
  });
  return steps.losses.length === 0 ? { ...steps, renames: direct.renames } : direct;
}

/** Undoes what is stale with its down SQL, and then applies what is due. */
async function prepareSteps(
  project: Project,
  target: Target,
  { migrations, entries, stale, remaining, due }: History,
  request: MoveRequest,
  isPlanned: IsPlanned,
): Promise<Move> {
  const versions = entries.filter(({ revision }) => revision && stale.includes(revision)).map(({ version }) => version);
  const undoes = versions.length > 0;
  const downs = undoes
    ? await prepareDown(target, migrations, { versions }, downPlanner(project, target, { yes: true }))
    : [];
  const ups = undoes
    ? await upJobs(target, due, remaining)
    : (
        await prepareUp(target, migrations, {
          execOrder: "non-linear",
          allowUnknown: true,
          baseline: project.get("baseline"),
        })
      ).jobs;
  const isNew = !undoes && remaining.length === 0 && project.get("baseline") === undefined;
  return {
    losses: isNew ? [] : await lossesOf([...downs, ...ups], project, target, isPlanned),
    renames: [],
    async run({ undone, applied }) {
      const options = runRequest(project, request);
      if (undoes) await relabel(target, entries);
      await runJobs(target, downs, options, undone);
      await runJobs(target, ups, options, applied);
    },
  };
}

/** Whether a file is exactly as `plan` wrote it. */
type IsPlanned = (file?: string) => boolean;

function lossesOf(jobs: readonly Job[], project: Project, target: Target, isPlanned: IsPlanned): Promise<string[]> {
  const isMarked = ({ work }: Job): boolean =>
    work.direction === "up" ? isPlanned(work.file) : Boolean(work.isPlanned);
  return describeJobLosses(project, target, jobs, jobs, isMarked);
}

/** Whether the database has run something that the directory no longer has in that form. */
function isStale({ state, migration, revision }: HistoryEntry, isPlanned: IsPlanned): boolean {
  if (state === "unknown") return true;
  // A hand-written file that failed half way is corrected in place, and then resumes.
  const isRewritten = revision?.hash !== migration?.hash && isPlanned(migration?.file);
  return state === "edited" || isRewritten || revision?.direction === "down";
}

interface History {
  readonly migrations: readonly Migration[];
  readonly entries: readonly HistoryEntry[];
  readonly stale: readonly Revision[];
  readonly remaining: readonly Revision[];
  readonly due: readonly HistoryEntry[];
}

/**
 * Plans from the live schema to that of the migrations. Undoing the old plan and running the new one would lose the
 * rows of everything that both create. The `later` migrations are left out of that schema, and run afterwards.
 */
async function prepareDirectMove(
  project: Project,
  target: Target,
  history: History,
  later: readonly HistoryEntry[],
  request: MoveRequest,
  isPlanned: IsPlanned,
): Promise<Move> {
  const { entries, stale, remaining, due } = history;
  const migrations = history.migrations.filter((migration) => !later.some((entry) => entry.migration === migration));
  const next = numbering(remaining);
  const recorded = migrationsIn(due);
  const marks = recorded.map((migration) => markApplied(target, migration, { kind: "migration", ...next() }));
  const jobs = await upJobs(target, later, [...remaining, ...marks.map(({ revision }) => revision)]);
  const laterLosses = await lossesOf(jobs, project, target, isPlanned);
  const source = { ...sourceOf(target), inspected: request.inspected };
  return withScratchContext(project, [source], async (context) => {
    const undoing: (string | undefined)[] = [];
    for (const { version } of stale) undoing.push(await target.store.downSql(version));
    const [live, { realm }] = await readOnLiveBase(
      source,
      { type: "migrations", migrations },
      { ...migrationFiles(migrations), undoing: undoing.filter((text) => text !== undefined) },
      context,
    );
    const wanted = await withLocalObjects(realm, live, { ...history, migrations }, target, context);
    const { confirmRename, renames, allowDrift = [] } = request;
    const transition = await transitionWithRenames(live, wanted, context, { confirmRename }, renames);
    const changes = await planChanges(transition, context, { levelOf: levelsOf(project) });
    const losses = changes.flatMap(({ hazards }) => hazards.filter(({ dataLoss }) => dataLoss));
    return {
      losses: [
        ...(await describeLosses(losses, target)).map((line) => `On ${target.url.label}: ${line}`),
        ...laterLosses,
      ],
      renames: transition.renames,
      async run(runs) {
        await runPlannedFromLive(target, scriptOf(changes, context.dialect), [allowDrift].flat());
        await relabel(target, entries);
        await amend(target, marks, stale);
        runs.moved = { recorded: recorded.map(({ file }) => file), changes };
        await runJobs(target, jobs, runRequest(project, request), runs.applied);
      },
    };
  });
}

/** Returns `wanted` with the objects that a developer made by hand, which no migration, old or new, accounts for. */
async function withLocalObjects(
  wanted: Realm,
  live: State,
  { migrations, stale, due }: History,
  { store }: Target,
  context: ScratchContext,
): Promise<Realm> {
  const after = new Catalog(wanted);
  if (live.realm.objects.every(({ id }) => after.get(id))) return wanted;
  const { syntax, name } = context.dialect;
  const applied = migrations.filter((migration) => !due.some((entry) => entry.migration === migration));
  const before = new Catalog((await readState({ type: "migrations", migrations: applied }, context)).realm);
  try {
    const undone = await context.withState(live.loader, async (scratch) => {
      for (const revision of stale.toReversed()) {
        const text = await store.downSql(revision.version);
        if (text === undefined) return undefined;
        await runScript(scratch, parseScript({ text, file: titleOf(revision) }, syntax), name, context.schema);
      }
      return new Catalog(await context.inspect(scratch));
    });
    return preserveSelected(
      live.realm,
      wanted,
      ({ id }) => Boolean(undone?.get(id)) && !before.get(id) && !after.get(id),
    );
  } catch (error) {
    // Then nothing is known to be local. Dropping something that has values is still asked about.
    if (isFailure(error)) return wanted;
    throw error;
  }
}
