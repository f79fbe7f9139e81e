// Runs `dev` on each save.

import { type FSWatcher, watch } from "node:fs";
import { dirname, resolve } from "node:path";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { openProject, type Project } from "../config/project.js";
import { versionedMigrations } from "../format/append.js";
import { isCommitted } from "../format/branches.js";
import { pathIn, readDirectory } from "../format/directory.js";
import { isAsPlanned } from "../format/replacement.js";
import { importsOf, modulesAt } from "../source/orm/project-files.js";
import { ScratchPool } from "../source/scratch-pool.js";
import { isFailure, type SchemaplanError } from "../util/errors.js";
import { isHiddenFile, pathKind } from "../util/files.js";
import { type DevOptions, type DevResult, planAndMove } from "./dev.js";
import { sparesForNextSave } from "./dev-spares.js";
import { IncompleteError } from "./incomplete-error.js";
import { localUrl } from "./local-database.js";
import { desiredState, sharingScratch } from "./scratch.js";

/** Editors and git write in several steps, so nothing is changed until the files have been still for this long. */
const QUIET_MS = 60;
/** Most saves are over by now, so planning starts. If more is written after all, that run is given up. */
const LIKELY_QUIET_MS = 8;
const SOURCE_FILE = /\.(sql|hcl|[mc]?[jt]s|json|prisma|ya?ml)$/i;

/** Reports each run's result or failure, until the `signal` aborts. The edits are gathered in one migration. */
export async function watchDev(
  options: DevOptions,
  report: (outcome: DevResult | SchemaplanError) => void,
): Promise<void> {
  const first = await openProject(options);
  localUrl(first, options, "dev");
  const pool = new ScratchPool(true);
  const changes = new FileChanges();
  let gathering: readonly string[] = [];
  // These describe the edit that was made before the command started, and must not apply to later ones.
  let once: DevOptions = { amend: options.amend, discardEdits: options.discardEdits, rename: options.rename };
  const remember = ({ files, replaced }: DevResult): void => {
    if (files.length > 0 || replaced) gathering = files.map(({ path }) => path);
    once = { discardEdits: false, rename: [] };
  };
  try {
    while (!options.signal?.aborted) {
      let project = first;
      try {
        project = await openProject(options);
        await changes.follow(project);
        const request = { ...options, ...once, amend: once.amend || isStillOpen(project, gathering) };
        const requireWholeSave = async (): Promise<void> => {
          if (await changes.wasSaveUnfinished()) throw new Error("The files were still being written.");
        };
        const result = await sharingScratch(project, () => planAndMove(project, request, requireWholeSave), pool);
        remember(result);
        report(result);
      } catch (error) {
        if (options.signal?.aborted) return;
        if (await changes.wasSaveUnfinished()) {
          await changes.settle();
          continue;
        }
        if (!isFailure(error)) throw error;
        if (error instanceof IncompleteError) remember(error.result as DevResult);
        report(error);
      }
      const prepared = sparesForNextSave(options, gathering, pool).then((spares) => pool.prepareNextRun(spares));
      await Promise.all([changes.next(project), prepared]);
    }
  } finally {
    changes.close();
    await pool.close();
  }
}

/** Whether the directory ends with a file that this watch wrote, and that nobody has edited or committed since. */
function isStillOpen(project: Project, written: readonly string[]): boolean {
  const directory = readDirectory(project.directory(), { mayBeAbsent: true });
  const last = versionedMigrations(directory).at(-1);
  if (!last || !written.includes(pathIn(directory, last.up.name))) return false;
  return isAsPlanned(last) && !isCommitted(directory, last.up.name);
}

/** Watches folders and not files, because many editors save by replacing the file. */
class FileChanges {
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #changed = new Set<string>();
  #changedAt = 0;
  #wake?: () => void;
  /** Decided once for each run, since a run's own writes are changes too. */
  #wasUnfinished?: Promise<boolean> = Promise.resolve(false);

  async follow(project: Project): Promise<void> {
    const inputs = project.desiredPaths();
    const watchInputs = (): void => {
      for (const path of inputs)
        this.#watch(pathKind(path) === "folder" ? path : dirname(path), pathKind(path) === "folder");
    };
    watchInputs();
    this.#watch(project.baseOf("dir"), false);
    this.#watch(project.directory().path, false);
    try {
      const state = await desiredState(project, (path) => inputs.push(path));
      for (const { file } of "files" in state ? state.files : []) this.#watch(dirname(resolve(file)), false);
    } finally {
      // Also after a failure, whose remedy may be in any of the models or in what they import.
      inputs.push(...(await importsOf(inputs.flatMap(modulesAt))).files);
      watchInputs();
    }
  }

  /** Waits for a change other than those that the last run made itself. */
  async next(project: Project): Promise<void> {
    const { path } = project.directory();
    const migrations = (): string => {
      const { files, sum } = readDirectory({ ...project.directory(), options: undefined }, { mayBeAbsent: true });
      return JSON.stringify([sum, files.map(({ name, bytes }) => [name, bytes.length])]);
    };
    const known = migrations();
    this.#watch(path, false);
    const wake = (): void => this.#wake?.();
    project.signal?.addEventListener("abort", wake);
    for (let isDue = false; !isDue && !project.signal?.aborted; ) {
      if (this.#changed.size === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      await this.#stillFor(LIKELY_QUIET_MS);
      const paths = [...this.#changed];
      this.#changed.clear();
      isDue = paths.some((changed) => dirname(changed) !== path) || migrations() !== known;
    }
    project.signal?.removeEventListener("abort", wake);
    this.#wasUnfinished = undefined;
  }

  /** Whether more has been written since `next` returned. */
  wasSaveUnfinished(): Promise<boolean> {
    this.#wasUnfinished ??= this.#stillFor(QUIET_MS).then(() => this.#changed.size > 0);
    return this.#wasUnfinished;
  }

  /** Takes in the rest of an unfinished save. The run that follows is not given up, however often a file changes. */
  async settle(): Promise<void> {
    await this.#stillFor(QUIET_MS);
    this.#changed.clear();
    this.#wasUnfinished = Promise.resolve(false);
  }

  close(): void {
    for (const watcher of this.#watchers.values()) watcher.close();
  }

  async #stillFor(duration: number): Promise<void> {
    // Changes that were made while this process was busy have not been reported yet.
    await setImmediate();
    const left = (): number => this.#changedAt + duration - performance.now();
    while (left() > 0) await sleep(left());
  }

  #watch(folder: string, recursive: boolean): void {
    if (this.#watchers.has(folder) || pathKind(folder) !== "folder") return;
    const watcher = watch(folder, { recursive }, (_, name) => {
      if (name && (isHiddenFile(name) || !(SOURCE_FILE.test(name) || name === "atlas.sum"))) return;
      this.#changed.add(resolve(folder, name ?? "?"));
      this.#changedAt = performance.now();
      this.#wake?.();
    });
    // The folder is gone. It is watched again if a later run finds it.
    watcher.on("error", () => this.#watchers.delete(folder));
    this.#watchers.set(folder, watcher);
  }
}
