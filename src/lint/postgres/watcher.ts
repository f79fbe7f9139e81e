import type { Script } from "../../format/migration.js";
import { hazard } from "../../plan/hazards.js";
import type { Hazard } from "../../plan/plan.js";
import {
  conversionHazards,
  droppedAttributeHazards,
  inPlaceContext,
  mayRefuseValues,
} from "../../plan/postgres/hazards.js";
import { boundOf } from "../../schema/postgres/inheritance.js";
import type { PostgresObject } from "../../schema/postgres.js";
import { Cursor } from "../../sql/cursor.js";
import { possibleNames } from "../../sql/lexer.js";
import { POSTGRES_SYNTAX } from "../../sql/postgres/syntax.js";
import { canRunInTransaction, purposeOf, type Statement, unquoteDoBody } from "../../sql/statement.js";
import { listed } from "../../util/text.js";
import type { Observation, Watcher } from "../watcher.js";
import { costOf, type Visit } from "./cost.js";
import { Tables } from "./tables.js";

const syntax = POSTGRES_SYNTAX;
/** Statements that can reach tables which they do not name. */
const FAR_REACHING =
  /^(CALL|SELECT|ALTER (DOMAIN|SCHEMA|EXTENSION)|REINDEX.* (SCHEMA|DATABASE)|(VACUUM FULL|CLUSTER)$)|^DO .*\b(EXECUTE|PERFORM|CALL)\b|(?<!DELETE|UPDATE) CASCADE\b/;

const CUTS = /\bTYPE\b.* USING (NULL$|.*\b(VARCHAR|CHAR|CHARACTER|VARYING|LEFT|RIGHT|SUBSTR|SUBSTRING) \()/;

export const watcher: Watcher<PostgresObject> = {
  beginReading: "BEGIN READ ONLY",

  async watch(scratch, from, script) {
    const tables = await Tables.of(scratch, from);
    return async (statement): Promise<Observation | undefined> => {
      const cursor = Cursor.of(isWorthWatching(statement) ? unquoteDoBody(statement.sql, syntax) : "", syntax);
      const oids = FAR_REACHING.test(cursor.outline()) ? tables.all : tables.reachedBy(possibleNames(cursor.rest));
      const misplaced = misplacement(statement, script);
      if (oids.length === 0) {
        await scratch.run(statement);
        return { before: [], after: [], hazards: misplaced };
      }

      await tables.remember(oids);
      const earlier = (await tables.activity(oids)).map((activity) => ({
        activity,
        sightings: tables.recall(activity.oid),
      }));
      await scratch.run(statement);
      const later = new Map((await tables.activity(oids)).map((activity) => [activity.oid, activity]));
      // No table changes without a lock, though outside a transaction the lock is gone by now.
      const locked = oids.filter((oid) => later.get(oid)?.locks.length);
      const isAlone =
        !canRunInTransaction(statement, syntax) || (locked.length === 0 && /^(DO|CALL)\b/i.test(statement.sql));
      await tables.look(isAlone ? oids : locked);

      const visits = earlier.flatMap((before): Visit[] => {
        const activity = later.get(before.activity.oid);
        const sightings = tables.recall(before.activity.oid);
        return activity && sightings !== before.sightings ? [{ before, after: { activity, sightings } }] : [];
      });
      const { hazards = [], locks } = costOf(visits, possibleNames(cursor.rest.filter(({ type }) => type === "word")));
      return {
        before: visits.flatMap(({ before }) => before.sightings),
        after: visits.flatMap(({ after }) => after.sightings),
        hazards: [...misplaced, ...cutting(cursor, visits), ...hazards],
        locks,
      };
    };
  },

  hazardsOf(before, after, { from, to }) {
    const context = inPlaceContext(from, to);
    if (before.kind === "composite type") return droppedAttributeHazards(before, context);
    if (before.kind === "enum" && after?.kind === "enum") {
      const lost = before.values.filter((value) => !after.values.includes(value)).map((value) => JSON.stringify(value));
      const message = `Removes ${listed(lost)} from ${to.describe(after)}, which breaks rows and applications that still use it`;
      return lost.length > 0 ? [hazard("BC190", message)] : [];
    }
    if (before.kind !== "column" || after?.kind !== "column") return [];
    if (before.generated && after.generated) return [];
    const losses = conversionHazards(before, after, context);
    if (losses.length > 0 || !mayRefuseValues(before, after, context)) return losses;
    return [
      hazard(
        "MF192",
        `Changes ${to.describe(after)} from ${before.type} to ${after.type}, which may not take every value`,
      ),
    ];
  },

  traitsOf(object, catalog) {
    switch (object.kind) {
      case "table":
        return { partition: boundOf(object.id, catalog) !== undefined, derived: object.partitionBy !== undefined };
      case "column":
        return {
          numbered: object.identity !== undefined || /^(nextval|gen_random_uuid|uuidv\d)\(/.test(object.default ?? ""),
        };
      case "check":
      case "foreign key":
        return { unchecked: object.notValid || object.notEnforced };
      default:
        return { nullsCollide: "nullsNotDistinct" in object && object.nullsNotDistinct };
    }
  },
};

/** A file may add rows by the thousand, and none of them reads a table through. */
function isWorthWatching(statement: Statement): boolean {
  const onlyAdds = /^(INSERT|COPY)\b/i.test(statement.sql) && !/\bSELECT\b/i.test(statement.sql);
  return !onlyAdds && /^(schema|data|query)$/.test(purposeOf(statement, syntax));
}

/** A new type refuses a value that does not fit, unless `USING` has cut the value first. */
function cutting(cursor: Cursor, visits: readonly Visit[]): Hazard[] {
  const isCutting = (clause: Cursor): boolean => CUTS.test(clause.words.join(" "));
  if (visits.length === 0 || cursor.peek() !== "ALTER" || !cursor.slice().items().some(isCutting)) return [];
  return [hazard("DS104", "Converts a column by a USING expression that cuts or discards its values")];
}

function misplacement(statement: Statement, { txMode }: Script): Hazard[] {
  if (txMode === "none" || !/\bCONCURRENTLY\b/i.test(statement.sql) || canRunInTransaction(statement, syntax))
    return [];
  return [hazard("PG103", "Cannot run in a transaction, so that a failure leaves the file half applied")];
}
