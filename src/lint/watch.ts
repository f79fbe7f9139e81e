import { type Connection, intercepting } from "../database/connection.js";
import { DIALECTS } from "../dialects/registry.js";
import { runScript } from "../execute/run-script.js";
import type { Script } from "../format/migration.js";
import type { DetectedHazard } from "../plan/hazards.js";
import { Catalog } from "../schema/catalog.js";
import type { Realm, SchemaObject } from "../schema/model.js";
import type { ScratchContext } from "../source/scratch-context.js";
import { Cursor } from "../sql/cursor.js";
import { possibleNames, tokenize } from "../sql/lexer.js";
import type { Statement } from "../sql/statement.js";
import { unquoteDoBody } from "../sql/statement.js";
import type { Syntax } from "../sql/syntax.js";
import { Traffic } from "./dml-analysis.js";
import { judgeObjects } from "./object-hazards.js";
import { Trail } from "./object-tracker.js";

/** A lock that a statement takes on a table that was there before its file, and that makes writes wait. */
export interface TableLock {
  readonly line: number;
  /** In words: `table "public"."users"`. */
  readonly table: string;
  readonly mode: string;
}

interface Watched {
  readonly realm: Realm;
  /** In the order of their lines. */
  readonly hazards: DetectedHazard[];
  readonly locks: TableLock[];
}

/**
 * Runs a script just as `apply` would, on a scratch database that holds `before`, and tells its hazards. The schema is
 * inspected once, at the end. Each statement costs a look at the older tables that it names, if it names any.
 */
export async function runWatched(
  scratch: Connection,
  script: Script,
  before: Realm,
  context: ScratchContext,
): Promise<Watched> {
  const { name, syntax } = context.dialect;
  const from = new Catalog(before);
  const watcher = await DIALECTS[name].loadWatcher();
  const trail = new Trail(from);
  const traffic = new Traffic(from, trail);
  // A statement may run twice: once more outside a transaction that it has refused.
  const seen = new Map<Statement, Pick<Watched, "hazards" | "locks">>();

  let connection = scratch;
  if (before.objects.some(({ kind }) => kind === "table")) {
    const observe = await watcher.watch(scratch, from, script);
    connection = intercepting(scratch, async (statement) => {
      const deletions = traffic.note(statement, Cursor.of(unquoteDoBody(statement.sql, syntax), syntax));
      const observation = await observe(statement);
      if (observation) trail.note(statement, observation);
      seen.set(statement, {
        hazards: [...deletions, ...(observation?.hazards ?? [])].map((hazard) => ({ ...hazard, statement })),
        locks: (observation?.locks ?? []).map((lock) => ({ line: statement.line, ...lock })),
      });
    });
  }
  await runScript(connection, script, name, context.schema);

  const realm = await context.inspect(scratch);
  const last = script.statements.at(-1);
  const mentionOf = last && mentionFinder(script.statements, last, syntax);
  const hazards = [
    ...(mentionOf ? judgeObjects({ from, to: new Catalog(realm), trail, traffic, watcher, syntax, mentionOf }) : []),
    ...[...seen.values()].flatMap((one) => one.hazards),
  ];
  return {
    realm,
    hazards: hazards.sort((a, b) => a.statement.line - b.statement.line),
    locks: [...seen.values()].flatMap((one) => one.locks),
  };
}

/** What no statement names has gone with something else, most likely by CASCADE. */
function mentionFinder(
  statements: readonly Statement[],
  last: Statement,
  syntax: Syntax,
): (object: SchemaObject) => Statement {
  let mentions: Map<string, Statement> | undefined;
  return ({ name }) => {
    mentions ??= new Map(
      statements.flatMap((statement) =>
        [...possibleNames(tokenize(unquoteDoBody(statement.sql, syntax), syntax))].map(
          (one) => [one, statement] as const,
        ),
      ),
    );
    return mentions.get(name.toLowerCase()) ?? mentions.get("cascade") ?? last;
  };
}
