import { type Options, openProject } from "../config/project.js";
import { renderChanges } from "../format/render.js";
import type { Change } from "../plan/plan.js";
import { readStates } from "../source/read-state.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { planChanges } from "../verify/pipeline.js";
import { type RenameOptions, transitionWithRenames } from "../verify/rename/transition.js";
import type { Transition } from "../verify/transition.js";
import { formatNamed, formatOfOutput, writeOutput } from "./output.js";
import { desiredState, type ScratchSetting, stateNamed, withScratchContext } from "./scratch.js";

type Printer = (transition: Transition, changes: readonly Change[], context: ScratchContext) => Promise<string>;

const PRINTERS = {
  sql: async (_, changes, { dialect }) => renderChanges(changes, dialect.syntax),
  html: async (...given) => (await import("../diagram/page.js")).differencePage(...given),
} satisfies Record<string, Printer>;

/** What `diff` takes. */
export interface DiffOptions extends Options<ScratchSetting | "to">, RenameOptions {
  /** The state to start from: a URL or a path. */
  from: string;
  /** Default: the one that `out` ends in, or else `sql`. */
  format?: keyof typeof PRINTERS;
  /** A file to write the text to. */
  out?: string;
}

/** What `diff` gives, and `--json` prints. */
export interface DiffResult {
  /** Whether the two states differ. */
  changed: boolean;
  /** The script that leads from one to the other. It has not been proved. */
  sql: string;
  /** The difference in the chosen format. */
  text: string;
  changes: Change[];
  warnings: string[];
}

/** The SQL between two states. */
export async function diff(options: DiffOptions): Promise<DiffResult> {
  const project = await openProject(options);
  const print = formatNamed<Printer>(PRINTERS, options.format ?? formatOfOutput(PRINTERS, options.out));
  const sources = [stateNamed(options.from, project), desiredState(project)] as const;
  return withScratchContext(project, sources, async (context) => {
    const [found, wanted] = await readStates(...sources, context);
    const transition = await transitionWithRenames(found, wanted.realm, context, options);
    const changes = await planChanges(transition, context, { verify: false });
    const sql = renderChanges(changes, context.dialect.syntax);
    const text = await print(transition, changes, context);
    if (options.out) writeOutput(options.out, text, project.cwd);
    return { changed: changes.length > 0, sql, text, changes, warnings: project.warnings };
  });
}
