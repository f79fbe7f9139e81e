import type { Migration } from "../format/migration.js";
import { contentOf } from "./history.js";
import { completeRevision, downSqlOf } from "./job.js";
import { leftNoTrace, type Revision } from "./revision.js";
import type { Target } from "./target.js";

/** A Revision to write without running anything. */
export interface Amendment {
  readonly revision: Revision;
  readonly downSql: string | null;
}

type Numbers = Pick<Revision, "batch" | "position">;

/** Gives the numbers of one new batch, a migration at a time. */
export function numbering(revisions: readonly Revision[]): () => Numbers {
  const highest = (field: keyof Numbers): number =>
    revisions.reduce((most, revision) => (leftNoTrace(revision) ? most : Math.max(most, revision[field])), 0);
  const batch = highest("batch") + 1;
  let position = highest("position");
  return () => ({ batch, position: ++position });
}

/** Records a migration as applied, just as it now reads. `kept` may be its earlier Revision. */
export function markApplied(
  { session }: Target,
  migration: Migration,
  kept: Numbers & Pick<Revision, "kind"> & Partial<Revision>,
): Amendment {
  const { syntax } = session.rules;
  const content = contentOf(migration, syntax);
  const { kind, batch, position, metadata } = kept;
  const fresh = completeRevision(migration, content, { kind, batch, position, metadata });
  const { startedAt = fresh.startedAt, duration = 0 } = kept;
  return {
    revision: { ...fresh, startedAt, duration },
    downSql: downSqlOf(content, syntax),
  };
}

/** Changes the history in one transaction. */
export async function amend(target: Target, saved: readonly Amendment[], removed: readonly Revision[]): Promise<void> {
  const { session, store, options } = target;
  if (options.readOnly || saved.length + removed.length === 0) return;
  await store.prepare();
  await session.record(async () => {
    for (const { version } of removed) await store.remove(version);
    for (const { revision, downSql } of saved) await store.save(revision, downSql);
  });
}
