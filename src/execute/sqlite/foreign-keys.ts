import { type Connection, DatabaseError } from "../../database/connection.js";
import { tokenize, unquote } from "../../sql/lexer.js";
import { SQLITE_SYNTAX } from "../../sql/sqlite/syntax.js";
import { locate, type Statement } from "../../sql/statement.js";

/** What a statement sets `PRAGMA foreign_keys` to, if it does. */
export function foreignKeySwitch({ sql }: Statement): boolean | undefined {
  if (!/^PRAGMA\b/i.test(sql)) return undefined;
  const words = tokenize(sql, SQLITE_SYNTAX).map(unquote).join(" ");
  const [, value] = /^PRAGMA (?:\S+ \. )?foreign_keys [=(] (\S+)/i.exec(words) ?? [];
  return value === undefined ? undefined : /^(on|yes|true|0*[1-9]\d*)$/i.test(value);
}

export async function setForeignKeys(connection: Connection, pragma: Statement): Promise<void> {
  await connection.run(pragma);
  if ((await areEnforced(connection)) === foreignKeySwitch(pragma)) return;
  throw new DatabaseError("SQLite did not switch foreign keys, since a transaction is already open.", undefined, {
    location: locate(pragma),
    hint: "End that transaction before migrating.",
  });
}

/** Runs `work`, and throws if it leaves rows without their parent. Those that had none before are not its fault. */
export async function keepingReferences(
  connection: Connection,
  off: Statement,
  work: () => Promise<void>,
): Promise<void> {
  if (await areEnforced(connection)) return work();
  const before = await findOrphans(connection);
  await work();
  const after = await findOrphans(connection);

  // Orphans that are no longer listed may be the same ones under a table's new name.
  const keyOf = ({ child, parent }: Orphans): string => JSON.stringify([child, parent]).toLowerCase();
  const had = new Map(before.map((orphans) => [keyOf(orphans), orphans.count]));
  const has = new Set(after.map(keyOf));
  const moved = before.filter((orphans) => !has.has(keyOf(orphans))).map(({ count }) => count);
  for (const orphans of after) {
    const known = had.get(keyOf(orphans));
    if (known === undefined ? moved.includes(orphans.count) : orphans.count <= known) continue;
    const { child, parent, count } = orphans;
    const added = count - (known ?? 0);
    const rows = `${added} ${added === 1 ? "row" : "rows"} of "${child}"`;
    throw new DatabaseError(`This would leave ${rows} with no parent in "${parent}".`, "SQLITE_CONSTRAINT_FOREIGNKEY", {
      location: locate(off),
      hint: "Fix or delete those rows first. No action such as ON DELETE CASCADE runs while foreign keys are off.",
    });
  }
}

interface Orphans {
  readonly child: string;
  readonly parent: string;
  readonly count: number;
}

/** A key whose parent columns are not unique, or that needs a function or collation of the application's. */
const UNCHECKABLE =
  /^(foreign key mismatch|no such (collation sequence|module|function)|unknown function|no query solution)/;
const COUNT_ORPHANS = 'SELECT "table" AS child, parent, count(*) AS count FROM pragma_foreign_key_check';

async function findOrphans(connection: Connection): Promise<Orphans[]> {
  const passOver = (error: unknown): undefined => {
    if (!(error instanceof DatabaseError && UNCHECKABLE.test(error.message))) throw error;
  };
  const all = await connection.query<Orphans>(`${COUNT_ORPHANS} GROUP BY 1, 2`).catch(passOver);
  if (all) return all;

  // One table that cannot be checked must not hide the others.
  const found: Orphans[] = [];
  for (const { name } of await connection.query<{ name: string }>(
    "SELECT name FROM sqlite_master WHERE type = 'table'",
  )) {
    found.push(
      ...((await connection.query<Orphans>(`${COUNT_ORPHANS}(?) GROUP BY 1, 2`, [name]).catch(passOver)) ?? []),
    );
  }
  return found;
}

export async function areEnforced(connection: Connection): Promise<boolean> {
  const [row] = await connection.query<{ foreign_keys: number }>("PRAGMA foreign_keys");
  return Boolean(row?.foreign_keys);
}
