import type { SchemaOptions } from "../config/options.js";
import { openProject } from "../config/project.js";
import type { Settings } from "../config/settings.js";
import { readDirectory } from "../format/directory.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { choose } from "../lint/choose.js";
import { countViolations } from "../lint/count-violations.js";
import { type Finding, levelsOf, reportedHazards, toFinding } from "../lint/findings.js";
import { review } from "../lint/review.js";
import type { TableLock } from "../lint/watch.js";
import { withScratchContext } from "./scratch.js";
import { onlyUrl } from "./targets.js";

/** Options for `lint`. Give at most one of `latest` and `gitBase`. */
export interface LintOptions extends SchemaOptions, Pick<Settings, "lint" | "latest" | "gitBase"> {
  /**
   * The URL of a database in which to count the rows that would violate a new constraint. It is only read. Default:
   * none; rows are never counted in the config's `url` or in `$DATABASE_URL`.
   */
  url?: string | readonly string[];
}

/** The result of `lint`, which `--json` prints. */
export interface LintResult {
  /** Whether no finding has the level `"error"`. */
  passed: boolean;
  /** The migrations that were checked, each with the table locks that it takes. */
  files: { path: string; locks: TableLock[] }[];
  findings: Finding[];
  /** The warnings that were also sent to `onEvent`. */
  warnings: string[];
}

/**
 * Finds hazards in new migrations, such as lost data and long locks, by running them up and down on a scratch database.
 * Findings are returned, not thrown.
 *
 * @example
 * ```ts
 * import { lint } from "schemaplan";
 *
 * const { passed, findings } = await lint({ dialect: "postgres", gitBase: "origin/main" });
 * for (const { file, line, message } of findings) console.log(`${file}:${line}: ${message}`);
 * process.exitCode = passed ? 0 : 1;
 * ```
 *
 * @throws A `SchemaplanError`. `ErrorCode` lists every code, and the usual ones here are below.
 * - `STATEMENT_FAILED`: a migration fails on the scratch database.
 * - `INVALID_OPTION`: `gitBase` cannot be found.
 * - `INVALID_CONFIG`: the setting `lint` names an unknown check.
 * - `SUM_MISMATCH`: the migration files do not match `atlas.sum`.
 * - `SCRATCH_UNAVAILABLE`: no scratch database can be started.
 */
export async function lint(options: LintOptions = {}): Promise<LintResult> {
  const project = await openProject(options);
  const levelOf = levelsOf(project);
  const url = options.url === undefined ? undefined : onlyUrl(project, options, "lint");
  const directory = readDirectory(project.directory());
  const migrations = checkedMigrations(directory);
  const isChosen = options.latest !== undefined || options.gitBase !== undefined;
  const choice = isChosen ? options : { latest: project.get("latest"), gitBase: project.get("gitBase") };
  const chosen = choose(migrations, directory.path, choice);

  const reviews = await withScratchContext(project, [], (context) => {
    // A checkpoint runs only on a new database, where it can harm nothing.
    const changing = chosen.filter((migration) => !migration.read(context.dialect.syntax).checkpoint);
    return review(migrations, new Set(changing), context);
  });
  const hazards = reviews.flatMap((one) => reportedHazards(one.hazards, one.up, levelOf));
  const counts = url && (await countViolations(hazards, url, project));
  const findings = hazards.map((hazard) => toFinding(hazard, levelOf, counts?.get(hazard)));
  return {
    passed: findings.every(({ level }) => level !== "error"),
    files: reviews.map(({ migration, locks }) => ({ path: migration.file, locks })),
    findings,
    warnings: project.warnings,
  };
}
