import { connect } from "../database/connect.js";
import { DatabaseError } from "../database/connection.js";
import type { DatabaseUrl } from "../database/url.js";
import { DIALECTS } from "../dialects/registry.js";
import { throwIfAborted } from "../util/errors.js";
import type { Alarm } from "./outcome.js";

interface CountOptions {
  readonly signal?: AbortSignal;
  readonly warn: (message: string) => void;
}

/** Counts the rows of a live database that stand in the way of each alarm's statement, where a query can tell. */
export async function countOffenders(
  alarms: readonly Alarm[],
  url: DatabaseUrl,
  { signal, warn }: CountOptions,
): Promise<Map<Alarm, number>> {
  const { beginReading } = await DIALECTS[url.dialect].loadWatcher();
  const counts = new Map<Alarm, number>();
  const connection = await connect(url, { readOnly: true, signal });
  const cancel = (): void => void connection.cancel?.();
  signal?.addEventListener("abort", cancel);
  try {
    for (const alarm of alarms) {
      if (alarm.query === undefined) continue;
      // A check may call any function, so the server itself must see to it that nothing is written.
      await connection.query(beginReading);
      try {
        const [row] = await connection.query<{ total: unknown }>(alarm.query);
        counts.set(alarm, Number(row?.total));
      } catch (error) {
        throwIfAborted(signal);
        if (!(error instanceof DatabaseError)) throw error;
        const { file, line } = alarm.statement;
        warn(`The rows for ${alarm.code} at ${file}:${line} are not counted on ${url.label}: ${error.message}`);
      }
      await connection.query("ROLLBACK");
    }
    return counts;
  } finally {
    signal?.removeEventListener("abort", cancel);
    await connection.close();
  }
}
