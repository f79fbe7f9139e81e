import { join } from "node:path";
import { type Options, openProject, type Project } from "../config/project.js";
import { describeDifferences } from "../diff/describe.js";
import {
  type Directory,
  directoryOf,
  findProblems,
  formatOf,
  keepsSum,
  pathIn,
  readDirectory,
  refuseConflicts,
  withFiles,
  writeDirectory,
} from "../format/directory.js";
import { FORMATS, readFileName } from "../format/formats.js";
import { type OtherBranch, readOtherBranch, stage } from "../format/git.js";
import { listMigrations } from "../format/read-migrations.js";
import { renamed, renumber } from "../format/renumber.js";
import { Catalog } from "../schema/catalog.js";
import type { Realm } from "../schema/model.js";
import { readState } from "../source/read-state.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { isFailure, SchemaplanError } from "../util/errors.js";
import { displayPath, moveFiles } from "../util/files.js";
import { schemaChangesOf, transitionBetween } from "../verify/transition.js";
import { desiredState, type ScratchSetting, withScratchContext } from "./scratch.js";

/** What `rebase` takes. */
export interface RebaseOptions extends Options<ScratchSetting | "to"> {
  /** The branch whose migrations stay. Default: the other side of the merge or rebase that is under way. */
  onto?: string;
  /** Replays, and changes nothing. */
  dryRun?: boolean;
  /** `false` skips the replay. */
  verify?: boolean;
}

/** What `rebase` gives, and `--json` prints. */
export interface RebaseResult {
  moved: { from: string; to: string }[];
  /** Whether the migrations were run in their new order on the scratch database. */
  verified: boolean;
  written: boolean;
  warnings: string[];
}

/** Moves this branch's new migrations after another branch's, replays them, and rewrites the sum. */
export async function rebase(options: RebaseOptions = {}): Promise<RebaseResult> {
  const project = await openProject(options);
  const directory = readDirectory(project.directory());
  const other = readOtherBranch(directory.path, options.onto);
  refuseUnresolved(directory, other);
  const theirs = partOf(directory, (name) => other.names.has(name));
  const ours = partOf(directory, (name) => !other.names.has(name));
  const moves = renumber(theirs, ours);
  const verified = options.verify !== false;
  if (verified) await withScratchContext(project, [], (context) => replay(theirs, ours, project, context));

  const paths = moves.map(({ from, to }) => ({ from: join(directory.path, from), to: join(directory.path, to) }));
  if (!options.dryRun) {
    moveFiles(paths);
    writeDirectory(withFiles(theirs, renamed(ours.files, moves)));
    const sum = keepsSum(directory) ? [directory.sumPath] : [];
    if (other.isMerging) stage(directory.path, [...sum, ...paths.flatMap(({ from, to }) => [from, to])]);
  }
  const moved = paths.map(({ from, to }) => ({ from: displayPath(from), to: displayPath(to) }));
  return { moved, verified, written: !options.dryRun, warnings: project.warnings };
}

function partOf(directory: Directory, holds: (name: string) => boolean): Directory {
  const location = { ...directory, options: { ...directory.options, format: formatOf(directory) } };
  const files = [...directory.files, ...directory.companions].filter(({ name }) => holds(name));
  return directoryOf(location, files, directory.sum);
}

/** The new sum must bless nothing but the new order. */
function refuseUnresolved(directory: Directory, { ref, altered }: OtherBranch): void {
  refuseConflicts(findProblems(directory), directory);
  const format = formatOf(directory);
  if (format === "drizzle") {
    throw new SchemaplanError("INVALID_OPTION", "A Drizzle directory cannot be rebased: its snapshots form a chain.", {
      hint: "Take the other branch's directory, and plan this branch's change again.",
    });
  }
  const edited = [...altered].find(
    (name) => (readFileName(FORMATS[format], name)?.role ?? "repeatable") !== "repeatable",
  );
  if (edited) {
    const file = pathIn(directory, edited);
    throw new SchemaplanError("SUM_MISMATCH", `${file} is missing here, or is not as ${ref} has it.`, {
      hint: `Merge ${ref} first. If that is done, restore the file from there: databases may have applied it.`,
    });
  }
}

async function replay(theirs: Directory, ours: Directory, project: Project, context: ScratchContext): Promise<void> {
  const early = listMigrations(theirs);
  const late = listMigrations(ours);
  const checkpoint = late.find((migration) => migration.read(context.dialect.syntax).checkpoint);
  if (checkpoint) {
    throw new SchemaplanError("INVALID_MIGRATION", `${checkpoint.file} is a checkpoint of this branch alone.`, {
      hint: "Remove it, rebase, and then run `schemaplan checkpoint` again.",
    });
  }
  const migrations = [...early, ...late].sort((a, b) => Number(a.repeatable) - Number(b.repeatable));
  const merged = await readState({ type: "migrations", migrations }, context);
  const desired = await readDesired(project, context);
  if (!desired) return;

  const transition = await transitionBetween(merged, desired, context);
  const changes = schemaChangesOf(transition, context);
  if (changes.length === 0) return;
  // A file that rebuilds a table knows only the columns of its own branch, and runs without complaint.
  const base = new Catalog((await readState({ type: "migrations", migrations: early }, context)).realm);
  const lost = changes.flatMap(({ type, id }) => (type === "added" ? (base.get(id) ?? []) : []));
  if (lost.length > 0) {
    const lines = [
      "In the new order, this branch's files drop what the other's made:",
      ...lost.map((one) => base.describe(one)),
    ];
    throw new SchemaplanError("DATA_LOSS", lines.join("\n  "), {
      hint: "Nothing was changed. Delete this branch's new files, run `schemaplan hash`, and plan again.",
    });
  }
  const lines = describeDifferences(transition.from.realm, transition.to, changes);
  project.warn(["The migrations do not give the desired schema yet. Run `schemaplan plan`.", ...lines].join("\n  "));
}

/** The desired schema, if it can be read: it may have a merge conflict of its own, or not exist. */
async function readDesired(project: Project, context: ScratchContext): Promise<Realm | undefined> {
  try {
    return (await readState(desiredState(project), context)).realm;
  } catch (error) {
    if (!isFailure(error)) throw error;
    project.warn(`The result is not compared with the desired schema. ${error.message}`);
    return undefined;
  }
}
