import { sameData } from "../diff/diff.js";
import { lossOf } from "../plan/data-loss.js";
import type { DetectedHazard } from "../plan/hazards.js";
import { hazard } from "../plan/hazards.js";
import type { SchemaObject } from "../schema/model.js";
import type { Column } from "../schema/relational.js";
import { leadingWords } from "../sql/statement.js";
import { judgeConstraints } from "./constraint-hazards.js";
import { causeOf, columnsOf, endOf, type Outcome, type Passage, passageOf } from "./script-effects.js";

const BREAKS = "which breaks an application that still uses";
/** The kinds, other than tables, that an application calls by name. */
const CALLED = new Set(["view", "materialized view", "function", "procedure", "aggregate"]);

/** What a script as a whole has done to the objects that were there before it. */
export function judgeObjects(outcome: Outcome): DetectedHazard[] {
  const { objects } = outcome.from.realm;
  const tables = objects.filter(({ kind }) => kind === "table");
  const passages = new Map(tables.map((table) => [table.id, passageOf(table, outcome)]));
  const lossesIn = new Set(tables.filter(({ id }) => !passages.get(id)).map(({ schema }) => schema));
  const called = new Set(outcome.to.realm.objects.map(callName));

  return objects.flatMap((object): DetectedHazard[] => {
    if (object.parent !== undefined) return [];
    const passage = passages.get(object.id);
    if (passage) return [...judgeTable(passage, outcome), ...judgeConstraints(passage, passages, outcome)];
    if (object.kind === "table") return judgeDroppedTable(object, outcome);

    const after = outcome.to.get(object.id);
    if (sameData(object, after)) return [];
    const statement = outcome.mentionOf(object);
    const isRenamed = !after && leadingWords(statement.sql, outcome.syntax, 8).includes("RENAME");
    const hazards = isRenamed ? [] : outcome.watcher.hazardsOf(object, after, outcome);
    const described = outcome.from.describe(object);
    if (!after && object.kind === "schema" && lossesIn.has(object.name)) {
      hazards.push(hazard("DS101", `Drops ${described} and its tables`));
    }
    if (CALLED.has(object.kind) && !called.has(callName(object))) {
      hazards.push(hazard("BC190", `Removes ${described}, ${BREAKS} it`));
    }
    return hazards.map((one) => ({ ...one, statement }));
  });
}

/** A routine with other parameters, or a table in place of a view, may well serve the same calls. */
function callName({ schema, name, parent }: SchemaObject): string {
  return JSON.stringify([schema, name.toLowerCase(), parent]);
}

function judgeDroppedTable(table: SchemaObject, outcome: Outcome): DetectedHazard[] {
  const { from, to, watcher, trail, traffic } = outcome;
  const namesake = to.get(trail.lastSeen(table).id) ?? to.get(table.id);
  const { partition, derived } = watcher.traitsOf(table, from);
  // The rows of a partition are copied to its parent, and find their own way from there.
  const isPartition = partition || (namesake && watcher.traitsOf(namesake, to).partition);
  if ((isPartition && traffic.copyOf(table.id)) || (derived && namesake)) return [];
  return [{ ...lossOf(table, from), statement: endOf(table, outcome) }];
}

function judgeTable({ before, after, columns }: Passage, outcome: Outcome): DetectedHazard[] {
  const { from, to, watcher, trail, traffic } = outcome;
  const hazards = watcher
    .hazardsOf(before, after, outcome)
    .map((one) => ({ ...one, statement: causeOf(after, outcome) }));
  // A view under the old name keeps the old application going.
  const standsIn = ({ name, schema, parent }: SchemaObject): boolean =>
    parent === undefined && name === before.name && schema === before.schema;
  if (before.id !== after.id && !to.realm.objects.some(standsIn)) {
    const message = `Renames ${from.describe(before)} to ${to.describe(after)}, ${BREAKS} the old name`;
    hazards.push({ ...hazard("BC101", message), statement: causeOf(after, outcome, "name", "schema") });
  }
  const copy = trail.dropOf(before.id) && traffic.copyOf(before.id);
  if (copy && watcher.copying) {
    const message = `Copies every row of ${from.describe(before)}, and all writes wait until it is done`;
    hazards.push({ ...hazard(watcher.copying, message), statement: copy.statement });
  }

  const names = new Set(columnsOf(after, to).map(({ name }) => name.toLowerCase()));
  for (const column of columnsOf(before, from)) {
    const successor = columns.get(column);
    const isGone = !names.has(column.name.toLowerCase());
    if (successor) {
      hazards.push(...judgeColumn(column, successor, isGone, outcome));
    } else if (!column.generated) {
      hazards.push({ ...lossOf(column, from), statement: endOf(column, outcome) });
    } else if (isGone) {
      const message = `Removes ${from.describe(column)}, ${BREAKS} it`;
      hazards.push({ ...hazard("BC190", message), statement: endOf(column, outcome) });
    }
  }
  return hazards;
}

function judgeColumn(before: Column, after: Column, isNameGone: boolean, outcome: Outcome): DetectedHazard[] {
  if (sameData(before, after)) return [];
  const { from, to, watcher } = outcome;
  const hazards = watcher
    .hazardsOf(before, after, outcome)
    .map((one) => ({ ...one, statement: causeOf(after, outcome, "type", "generated") }));
  if (isNameGone) {
    const message = `Renames ${from.describe(before)} to ${JSON.stringify(after.name)}, ${BREAKS} the old name`;
    hazards.push({ ...hazard("BC102", message), statement: causeOf(after, outcome, "name") });
  }
  const isRequired = !after.nullable && after.default === undefined && !after.generated;
  const wasSupplied = before.default !== undefined || watcher.traitsOf(before, from).numbered;
  if (isRequired && wasSupplied && !watcher.traitsOf(after, to).numbered) {
    const message = `Takes the default from ${to.describe(after)}, so that inserts which leave it out fail`;
    hazards.push({ ...hazard("BC191", message), statement: causeOf(after, outcome, "default") });
  }
  return hazards;
}
