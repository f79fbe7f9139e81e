// Foresees the scratch databases that the next save under `dev --watch` needs, so that they are loaded in the pause.
import { openProject } from "../config/project.js";
import { readDirectory } from "../format/directory.js";
import { listMigrations } from "../format/read-migrations.js";
import { readLiveBase } from "../source/base/live-base.js";
import { liveState, migrationFiles } from "../source/read-state.js";
import type { Recipe, ScratchPool } from "../source/scratch-pool.js";
import { migrationsLoader } from "../source/state-loaders.js";
import { isFailure } from "../util/errors.js";
import type { DevOptions } from "./dev.js";
import { localUrl } from "./local-database.js";
import { sharingScratch, withScratchContext } from "./scratch.js";

/**
 * A plan needs an empty database for the schema, and one with the migrations for the proof. If it replaces the files in
 * `gathering`, the development database is then moved straight to the new ones. That needs the migrations again, under
 * the database's own settings, and a copy of its schema for a second proof.
 */
export async function sparesForNextSave(
  options: DevOptions,
  gathering: readonly string[],
  pool: ScratchPool,
): Promise<Recipe[]> {
  const recipes: Recipe[] = [];
  // What there is to warn of, or to fail on, is left for the next save to report.
  try {
    const project = await openProject({ ...options, onEvent: undefined });
    const foresee = async (): Promise<void> => {
      const migrations = listMigrations(readDirectory(project.directory(), { mayBeAbsent: true }));
      const kept = migrations.filter(({ file, repeatable }) => !repeatable && !gathering.includes(file));
      await withScratchContext(project, [], async (context) => {
        recipes.push(...(await context.scratch.recipesFor([undefined, migrationsLoader(kept, context)])));
      });
      if (recipes.length === 0 || gathering.length === 0) return;

      const url = localUrl(project, options, "dev");
      await withScratchContext(project, [{ type: "database", url, isMigrated: true }], async (context) => {
        const base = await context.withLive(url, (live) =>
          readLiveBase(live, url, context, migrationFiles(migrations)),
        );
        await base.use();
        const loaders = [migrationsLoader(kept, context), liveState(base, context).loader];
        recipes.push(...(await context.scratch.recipesFor(loaders)));
      });
    };
    await sharingScratch(project, foresee, pool);
  } catch (error) {
    if (!isFailure(error) && !options.signal?.aborted) throw error;
  }
  return recipes;
}
