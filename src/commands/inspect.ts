import { type Options, openProject, type Project } from "../config/project.js";
import type { DatabaseUrl } from "../database/url.js";
import type { PlanningDialect } from "../dialects/dialect.js";
import { renderChanges } from "../format/render.js";
import type { Realm } from "../schema/model.js";
import { readState } from "../source/read-state.js";
import { creationOf } from "../source/state-loaders.js";
import type { StateSource } from "../source/state-source.js";
import { formatNamed, formatOfOutput, writeOutput } from "./output.js";
import { type ScratchSetting, stateOrDatabase, withScratchContext } from "./scratch.js";

type Printer = (
  realm: Realm,
  dialect: PlanningDialect,
  warn: (message: string) => void,
  url?: DatabaseUrl,
) => string | Promise<string>;

const PRINTERS = {
  sql: (realm, dialect) => renderChanges(creationOf(realm, dialect), dialect.syntax),
  json: (realm) => `${JSON.stringify(realm, null, 2)}\n`,
  hcl: async (realm, _dialect, warn, url) => (await import("../source/hcl/print/print.js")).printHcl(realm, url, warn),
  mermaid: async (realm) => (await import("../diagram/mermaid.js")).renderMermaid(realm),
  html: async (realm, dialect) => (await import("../diagram/page.js")).schemaPage(realm, dialect),
} satisfies Record<string, Printer>;

/** What `inspect` takes. */
export interface InspectOptions extends Options<ScratchSetting> {
  /** A URL or a path. Default: the project's database. */
  state?: string;
  /** Default: the one that `out` ends in, or else `sql`. */
  format?: keyof typeof PRINTERS;
  /** A file to write the text to. */
  out?: string;
}

/** What `inspect` gives, and `--json` prints. */
export interface InspectResult {
  realm: Realm;
  /** The state in the chosen format. */
  text: string;
  warnings: string[];
}

/** Reads a state and prints it. */
export async function inspect(options: InspectOptions = {}): Promise<InspectResult> {
  const project = await openProject(options);
  const source = stateOrDatabase(project, options, "inspect");
  const result = await printState(project, source, options.format ?? formatOfOutput(PRINTERS, options.out));
  if (options.out) writeOutput(options.out, result.text, project.cwd);
  return result;
}

export function printState(
  project: Project,
  source: StateSource,
  format: keyof typeof PRINTERS,
): Promise<InspectResult> {
  const print = formatNamed<Printer>(PRINTERS, format);
  return withScratchContext(project, [source], async (context) => {
    const realm = context.withoutExcluded((await readState(source, context)).realm);
    const url = source.type === "database" ? source.url : undefined;
    return { realm, text: await print(realm, context.dialect, project.warn, url), warnings: project.warnings };
  });
}
