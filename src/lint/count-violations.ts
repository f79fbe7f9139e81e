import { connect } from "../database/connect.js";
import { DatabaseError } from "../database/connection.js";
import type { DatabaseUrl } from "../database/url.js";
import { DIALECTS } from "../dialects/registry.js";
import type { DetectedHazard } from "../plan/hazards.js";
import { throwIfAborted } from "../util/errors.js";

interface CountOptions {
  readonly signal?: AbortSignal;
  readonly warn: (message: string) => void;
}

/** For each hazard that has a query, counts the rows of a live database that would make its statement fail. */
export async function countViolations(
  hazards: readonly DetectedHazard[],
  url: DatabaseUrl,
  { signal, warn }: CountOptions,
): Promise<Map<DetectedHazard, number>> {
  const { beginReadOnly } = await DIALECTS[url.dialect].loadWatcher();
  const counts = new Map<DetectedHazard, number>();
  const connection = await connect(url, { readOnly: true, signal });
  const cancel = (): void => void connection.cancel?.();
  signal?.addEventListener("abort", cancel);
  try {
    for (const hazard of hazards) {
      if (hazard.query === undefined) continue;
      // A check may call any function, so the server itself must enforce that nothing is written.
      await connection.query(beginReadOnly);
      try {
        const [row] = await connection.query<{ total: unknown }>(hazard.query);
        counts.set(hazard, Number(row?.total));
      } catch (error) {
        throwIfAborted(signal);
        if (!(error instanceof DatabaseError)) throw error;
        const { file, line } = hazard.statement;
        warn(`Could not count the rows for ${hazard.code} at ${file}:${line} on ${url.label}: ${error.message}`);
      }
      await connection.query("ROLLBACK");
    }
    return counts;
  } finally {
    signal?.removeEventListener("abort", cancel);
    await connection.close();
  }
}
