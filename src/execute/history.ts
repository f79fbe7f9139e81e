import type { Migration, MigrationContent } from "../format/migration.js";
import { FILE_EXTENSION } from "../format/migration.js";
import type { Syntax } from "../sql/syntax.js";
import { SchemaplanError } from "../util/errors.js";
import { leftNoTrace, type Revision } from "./revision.js";

/**
 * - `pending`, `out-of-order`: not applied; the second comes before one that is.
 * - `failed`: stopped with an error. `ongoing`: running now, or cut off.
 * - `edited`: applied, and changed since. `unknown`: recorded, but not in the directory.
 * - `skipped`: a checkpoint that this database does not need, or a migration that its checkpoint stands for.
 */
export type MigrationState =
  "applied" | "pending" | "out-of-order" | "failed" | "ongoing" | "edited" | "unknown" | "skipped";

/** A migration, its Revision, or both. */
export interface Entry {
  readonly version: string;
  readonly description: string;
  readonly state: MigrationState;
  readonly migration?: Migration;
  readonly revision?: Revision;
  /** Whether any of it has taken effect. */
  readonly inEffect: boolean;
  /** Whether it has not, though a later migration has. */
  readonly late: boolean;
}

/** Sets the directory beside the history: the migrations in their order, then the Revisions that have none. */
export function compareHistory(
  migrations: readonly Migration[],
  revisions: readonly Revision[],
  syntax: Syntax,
): Entry[] {
  const recorded = new Map(revisions.map((revision) => [revision.version, revision]));
  const effective = new Map([...recorded].filter(([, revision]) => !leftNoTrace(revision)));
  const isCheckpoint = (migration: Migration): boolean => contentOf(migration, syntax).checkpoint;
  const last = migrations.findLastIndex(({ version, repeatable }) => !repeatable && effective.has(version));
  const start = migrations.findLastIndex((migration) =>
    effective.size === 0 ? isCheckpoint(migration) : effective.get(migration.version)?.kind === "checkpoint",
  );

  const entries = migrations.map((migration, at): Entry => {
    const { version, description } = migration;
    const revision = recorded.get(version);
    const entry = { version, description, migration, revision, inEffect: effective.has(version), late: false };
    const isDueAgain = migration.repeatable && revision?.state === "ok" && revision.hash !== migration.hash;
    if (isDueAgain) return { ...entry, state: "pending", inEffect: false };
    if (revision?.state === "ok") return { ...entry, state: revision.hash === migration.hash ? "applied" : "edited" };
    if (!entry.inEffect && (at < start || (at > start && isCheckpoint(migration)))) {
      return { ...entry, state: "skipped" };
    }
    const late = !entry.inEffect && at < last;
    if (revision) return { ...entry, late, state: revision.state === "error" ? "failed" : "ongoing" };
    return { ...entry, late, state: late ? "out-of-order" : "pending" };
  });

  for (const { version } of migrations) effective.delete(version);
  for (const revision of effective.values()) {
    const { version, description } = revision;
    entries.push({ version, description, state: "unknown", revision, inEffect: true, late: false });
  }
  return entries;
}

/** What `apply` has yet to run or finish. */
export function isDue({ state }: Entry): boolean {
  return state === "pending" || state === "out-of-order" || state === "failed" || state === "ongoing";
}

/** The migrations of those entries that have one. */
export function migrationsIn(entries: readonly Entry[]): Migration[] {
  return entries.flatMap(({ migration }) => migration ?? []);
}

/** The entries in effect, in the order in which they were applied. */
export function inOrderApplied(entries: readonly Entry[]): (Entry & { readonly revision: Revision })[] {
  return entries
    .flatMap(({ revision, ...entry }) => (revision && entry.inEffect ? [{ ...entry, revision }] : []))
    .sort((a, b) => a.revision.position - b.revision.position);
}

/** The place of a version, which may also be written with its description or as a number. `0` stands before the first, at -1. */
export function indexOfVersion(list: readonly Pick<Entry, "version" | "description">[], wanted: string): number {
  const name = String(wanted).replace(FILE_EXTENSION, "");
  const at = list.findIndex(({ version, description }) => name === version || name === `${version}_${description}`);
  if (at >= 0 || name === "0") return at;
  // `7` also names `007` and `7_add_email`, if there is just one of them.
  const alike = /^\d+$/.test(name) ? new RegExp(`^0*${BigInt(name)}(?![\\d.])`) : undefined;
  const [found, other] = list.filter(({ version }) => alike?.test(version));
  if (found && !other) return list.indexOf(found);
  throw new SchemaplanError("INVALID_OPTION", `No migration has the version "${wanted}".`, {
    hint: "`schemaplan status` lists them. 0 stands for none.",
  });
}

const contents = new WeakMap<Migration, { syntax: Syntax; content: MigrationContent }>();

/** A migration is split once, however many databases it is for. */
export function contentOf(migration: Migration, syntax: Syntax): MigrationContent {
  const known = contents.get(migration);
  if (known?.syntax === syntax) return known.content;
  const content = migration.read(syntax);
  contents.set(migration, { syntax, content });
  return content;
}

/** Imports those that are modules, so that `contentOf` gives what they export. */
export async function loadContents(migrations: readonly Migration[], syntax: Syntax): Promise<void> {
  for (const migration of migrations) {
    const load = contentOf(migration, syntax).up.load;
    if (load) contents.set(migration, { syntax, content: await load() });
  }
}
