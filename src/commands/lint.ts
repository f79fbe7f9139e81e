import { type Options, openProject } from "../config/project.js";
import { readDirectory } from "../format/directory.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { type Choice, choose } from "../lint/choose.js";
import { countViolations } from "../lint/count-violations.js";
import { type Finding, levelsOf, reportedHazards, toFinding } from "../lint/findings.js";
import { review } from "../lint/review.js";
import type { TableLock } from "../lint/watch.js";
import { type ScratchSetting, withScratchContext } from "./scratch.js";
import { onlyUrl } from "./targets.js";

/** What `lint` takes. A `url` that is given here, and not by the config or the environment, has its rows counted. */
export interface LintOptions extends Options<ScratchSetting | "lint">, Choice {}

/** What `lint` gives, and `--json` prints. */
export interface LintResult {
  /** Whether no finding is an error. */
  passed: boolean;
  /** The migrations that were judged. */
  files: { path: string; locks: TableLock[] }[];
  findings: Finding[];
  warnings: string[];
}

/** Judges new migrations by running them on the scratch database, forward and back. */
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
