import { createHash } from "node:crypto";
import { compareNumbers } from "../../format/formats.js";
import type { Migration } from "../../format/migration.js";
import { SchemaplanError } from "../../util/errors.js";
import { listed } from "../../util/text.js";
import { type Amendment, markApplied } from "../amend-history.js";
import { contentOf, loadContents } from "../history.js";
import { hashStatements } from "../journal.js";
import type { Revision } from "../revision.js";
import type { Target } from "../target.js";
import { type ForeignHistory, originOf } from "./history.js";
import { TOOLS, type Trace } from "./tools.js";

/** The Revisions that say what another tool's history says. Throws if it leaves the state of the database in doubt. */
export async function toRevisions(
  target: Target,
  history: ForeignHistory,
  migrations: readonly Migration[],
  allowUnknown: boolean,
): Promise<Amendment[]> {
  const { syntax } = target.session.rules;
  await loadContents(migrations, syntax);
  for (const trace of history.traces) {
    if (trace.unfinished && !canResume(target, trace)) throw unfinished(history, trace);
  }
  refuseUnknown(target, history, allowUnknown);

  const traces = new Map(history.traces.map((trace) => [trace.migration, trace]));
  const amendments: Amendment[] = [];
  for (const migration of migrations) {
    const own = traces.get(migration);
    const { checkpoint } = contentOf(migration, syntax);
    const covers = own?.covers ?? (own || checkpoint ? undefined : coverOf(migration, history));
    if (!own && !covers) continue;
    if (own && isEdited(history, own, migration)) {
      // It is due again.
      if (migration.repeatable) continue;
      target.options.warn(
        `${migration.file} was edited after ${history.tool} applied it, and is adopted as it is now.`,
      );
    }
    // Each is a batch of its own, so that `down --batch` never undoes years of history.
    const position = amendments.length + 1;
    const { revision, downSql } = markApplied(target, migration, {
      kind: covers === "baseline" ? "baseline" : checkpoint ? "checkpoint" : "migration",
      batch: position,
      position,
      startedAt: timeOf(own?.time),
      metadata: { adoptedFrom: history.tool },
    });
    amendments.push({ revision: { ...revision, ...(own?.unfinished && progressOf(target, migration, own)) }, downSql });
  }
  return amendments;
}

/** How a trace that stands for all before it counts this migration. */
function coverOf(migration: Migration, { tool, traces }: ForeignHistory): Trace["covers"] {
  if (migration.repeatable) return undefined;
  const key = TOOLS[tool].keysOf(originOf(migration)).find(Boolean) ?? "";
  const precedes = (other = ""): boolean => (tool === "atlas" ? key <= other : compareNumbers(key, other) <= 0);
  return traces.find(({ covers, keys }) => covers && precedes(keys[0]))?.covers;
}

function isEdited({ tool }: ForeignHistory, { checksum }: Trace, migration: Migration): boolean {
  const { text } = originOf(migration);
  return checksum !== undefined && text !== undefined && TOOLS[tool].checksums?.(text).includes(checksum) === false;
}

type Matched = ForeignHistory["traces"][number];

/** Whether the statements that Atlas ran of a file are exactly the first of those that we see in it. */
function canResume({ session }: Target, { migration, unfinished }: Matched): boolean {
  if (!migration || !unfinished?.hash) return false;
  const done = contentOf(migration, session.rules.syntax).up.statements.slice(0, unfinished.done);
  const digest = createHash("sha256")
    .update(done.map(({ sql }) => `${sql};`).join(""))
    .digest("base64");
  // Without an error it was cut off, perhaps in the next statement.
  return unfinished.hash === `h1:${digest}` && unfinished.error !== undefined;
}

function progressOf({ session }: Target, migration: Migration, { unfinished = {} }: Trace): Partial<Revision> {
  const { done = 0, error } = unfinished;
  const hash = hashStatements(contentOf(migration, session.rules.syntax).up.statements.slice(0, done));
  return { state: "error", done, error, progress: { done, hash }, statementsHash: undefined };
}

function unfinished({ tool }: ForeignHistory, { migration, keys }: Matched): SchemaplanError {
  return new SchemaplanError(
    "MIGRATION_INCOMPLETE",
    `${tool} left ${migration?.file ?? `version ${keys[0]}`} unfinished, and nothing tells how much of it took effect.`,
    {
      hint:
        `Finish it or take it back by hand. Then record that with \`${TOOLS[tool].repair}\` and adopt again, ` +
        "or start our history with `schemaplan set <the last version that is fully applied>`.",
    },
  );
}

function refuseUnknown({ options }: Target, { tool, traces }: ForeignHistory, allowUnknown: boolean): void {
  const unknown = traces.filter(({ migration, fileless }) => !migration && !fileless).map(({ keys }) => keys[0] ?? "");
  if (unknown.length === 0) return;
  const message = `Applied by ${tool}, but not among the migrations: ${listed(unknown)}.`;
  if (allowUnknown) options.warn(`${message} They are not adopted.`);
  else {
    throw new SchemaplanError("MIGRATION_UNKNOWN", message, {
      hint: "Update this checkout, or check --dir. If they are gone for good or are not SQL, add --allow-unknown.",
    });
  }
}

/** A time without a zone is taken as UTC. */
function timeOf(value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined;
  const text = String(value).replace(/^(\d{4}-\d\d-\d\d) (\d\d:\d\d:[\d.]+)$/, "$1T$2Z");
  const time = value instanceof Date ? value : new Date(/^\d+$/.test(text) ? Number(text) : text);
  return time.getUTCFullYear() >= 2000 && time.getUTCFullYear() < 9999 ? time.toISOString() : undefined;
}
