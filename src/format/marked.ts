import type { Source } from "../sql/split.js";
import type { Syntax } from "../sql/syntax.js";
import { SchemaplanError } from "../util/errors.js";
import { lineAt } from "../util/text.js";
import type { Markers } from "./formats.js";
import type { MigrationContent, Script } from "./migration.js";
import { parseDown, parseMigration, parseScript } from "./parse.js";
import { cutAt, refuseUnmarked, type Section } from "./sections.js";

/** Reads a file whose sections begin at markers. Like the tools, it knows them by the line alone. */
export function parseMarked(
  source: Source,
  syntax: Syntax,
  markers: Markers,
  breaks: readonly RegExp[],
): MigrationContent {
  const { up, down, noTransaction } = markers;
  if (markers.optional && !up.test(source.text)) return parseMigration(source, syntax, breaks);
  refuseMisspelt(source, markers, breaks);

  const [opening, ...sections] = cutAt(source, [up, down]) as [Section, ...Section[]];
  const cuts = noTransaction ? [...breaks, noTransaction] : breaks;
  refuseUnmarked(parseScript(opening, syntax, { breaks: cuts }).statements, "up");
  const forWholeFile = [opening, ...sections].some(({ text }) => noTransaction?.test(text));
  const scriptUnder = (marker: RegExp, parse: typeof parseScript): Script | undefined => {
    const own = sections.filter(({ heading = "" }) => marker.test(heading));
    if (own.length === 0) return undefined;
    const scripts = own.map((section) => parse(section, syntax, { breaks: cuts }));
    const isBare = forWholeFile || own.some(({ heading = "" }) => noTransaction?.test(heading));
    return {
      statements: scripts.flatMap(({ statements }) => statements),
      txMode: isBare ? "none" : scripts[0]?.txMode,
    };
  };
  return {
    up: scriptUnder(up, parseScript) ?? { statements: [] },
    down: scriptUnder(down, parseDown),
    checkpoint: false,
  };
}

function refuseMisspelt(source: Source, markers: Markers, breaks: readonly RegExp[]): void {
  const { any, up, down, noTransaction, variables } = markers;
  if (!any) return;
  const known = [up, down, noTransaction, variables?.on, variables?.off, ...breaks];
  const sections = cutAt(source, [any]);
  const at = sections.findIndex(({ heading }) => heading && !known.some((pattern) => pattern?.test(heading)));
  const before = sections[at - 1];
  if (!before) return;
  throw new SchemaplanError("INVALID_MIGRATION", "This looks like a marker, but is not one.", {
    location: { file: source.file, line: before.line + lineAt(before.text) - 1, excerpt: sections[at]?.heading },
    hint: "Check its spelling, case and spacing, or reword the comment.",
  });
}
