import { diffRealms } from "../../diff/diff.js";
import { without } from "../../diff/exclude.js";
import { toChanges } from "../../plan/assemble.js";
import { planSteps } from "../../plan/planner.js";
import type { Renamer } from "../../plan/renamer.js";
import type { Step } from "../../plan/step.js";
import { Catalog } from "../../schema/catalog.js";
import type { Realm, SchemaObject } from "../../schema/model.js";
import type { State } from "../../source/read-state.js";
import type { ScratchContext } from "../../source/scratch-context.js";
import { runChanges } from "../../source/state-loaders.js";
import { SchemaplanError } from "../../util/errors.js";
import { failedOnScratch } from "../prove.js";
import type { RenameSteps } from "../transition.js";
import { byDesiredSchema, derivedRenames } from "./derived-names.js";
import type { Rename } from "./request.js";

type Leg = Omit<RenameSteps, "realm">;

/** Runs renames on the scratch database, so that the engine itself rewrites all that depends on the old names. */
export function performRenames(
  renames: readonly Rename[],
  from: State,
  desired: Realm,
  renamer: Renamer,
  context: ScratchContext,
): Promise<RenameSteps> {
  const { dialect } = context;
  const ready = makeWay(renames, from.realm, desired, renamer, context);
  return context.withState(from.loader, async (scratch) => {
    const legs: Leg[] = [];
    const run = async (...more: Leg[]): Promise<Realm> => {
      legs.push(...more);
      const changes = toChanges(more.flatMap(({ forward }) => forward));
      await runChanges(scratch, changes, dialect).catch(failedOnScratch("The rename"));
      return context.inspect(scratch);
    };

    const way = { forward: planSteps(from.realm, ready, dialect), backward: planSteps(ready, from.realm, dialect) };
    let realm = await run(way, ...legsOf(renames, new Catalog(ready), renamer));
    const changes = diffRealms(realm, context.desiredFrom(realm, desired), dialect.comparison);
    const catalog = new Catalog(realm);
    const derived = derivedRenames(catalog, byDesiredSchema(catalog, changes, renamer, dialect.comparison));
    const derivedPairs = legsOf(derived, catalog, renamer);
    if (derivedPairs.length > 0) realm = await run(...derivedPairs);
    return {
      forward: legs.flatMap(({ forward }) => forward),
      backward: legs.toReversed().flatMap(({ backward }) => backward),
      realm,
    };
  });
}

/** The Realm without what stands in the way of the renames, and with the schemas that they move objects into. */
function makeWay(
  renames: readonly Rename[],
  from: Realm,
  desired: Realm,
  renamer: Renamer,
  context: ScratchContext,
): Realm {
  const catalog = new Catalog(from);
  const objects = renames.map(({ object }) => object);
  const obstacles = new Set([
    ...(renamer.obstacles?.(objects, catalog) ?? []),
    ...squatters(renames, catalog, renamer),
  ]);
  const managed = new Catalog(context.withoutExcluded(from));
  for (const obstacle of obstacles) {
    if (managed.get(obstacle.id)) continue;
    const message = `The rename needs ${catalog.describe(obstacle)} made anew, and that is excluded.`;
    throw new SchemaplanError("UNSUPPORTED_CHANGE", message, {
      hint: "Put it in the desired schema, and do not exclude it.",
    });
  }
  const homes = desired.objects.filter(
    ({ kind, id, name }) => kind === "schema" && !catalog.get(id) && renames.some(({ schema }) => schema === name),
  );
  return without({ ...from, objects: [...homes, ...from.objects] }, (object) => obstacles.has(object));
}

/** What has the name that a table is to take, with all that is built on it. Nothing if that would cost rows. */
function squatters(renames: readonly Rename[], catalog: Catalog, { kindsSharingTableNames }: Renamer): SchemaObject[] {
  const tables = renames.filter(({ object }) => object.kind === "table");
  const isInTheWay = (object: SchemaObject): boolean =>
    kindsSharingTableNames.includes(object.kind) &&
    !renames.some((rename) => rename.object === object) &&
    tables.some(({ name, schema }) => name === object.name && schema === catalog.whole(object).schema);
  const found = new Set(catalog.realm.objects.filter(isInTheWay));
  for (const { id } of found) for (const dependant of catalog.dependants(id)) found.add(dependant);
  return [...found].some(({ kind }) => kind === "table" || kind === "column") ? [] : [...found];
}

function legsOf(renames: readonly Rename[], catalog: Catalog, renamer: Renamer): Leg[] {
  const nameOf = ({ object, value }: Rename): string => value ?? object.name;
  const renamed = (rename: Rename, name: string, schema = rename.object.schema): Rename =>
    rename.value === undefined ? { ...rename, object: { ...rename.object, name, schema } } : { ...rename, value: name };
  const stepsOf = (rename: Rename): Step[] => {
    const { object, value, name, schema } = rename;
    const { values } = renamer;
    const isValue = value !== undefined && values !== undefined;
    const statements = isValue ? [values.rename(object, value, name)] : renamer.rename(object, rename, catalog);
    const subject = `${isValue ? `value ${JSON.stringify(value)} of ` : ""}${catalog.describe(object)}`;
    const target = (schema === object.schema ? [name] : [schema, name]).map((part) => JSON.stringify(part)).join(".");
    return statements.length > 0 ? [{ comment: `Rename ${subject} to ${target}`, statements, source: object.id }] : [];
  };

  // Where one rename wants the name that a later one gives up, as in a swap, that one steps aside first.
  const waiting = [...renames];
  const ordered: Rename[] = [];
  for (const [at, rename] of waiting.entries()) {
    const { object, name } = rename;
    const holder = waiting.findIndex(
      (other, place) => place > at && nameOf(other) === name && other.object.parent === object.parent,
    );
    const other = waiting[holder];
    if (other) {
      const aside = `schemaplan_renamed_${holder}`;
      ordered.push({ ...other, name: aside, schema: other.object.schema });
      waiting[holder] = renamed(other, aside);
    }
    ordered.push(rename);
  }
  return ordered
    .map((rename) => ({
      forward: stepsOf(rename),
      backward: stepsOf({
        ...renamed(rename, rename.name, rename.schema),
        name: nameOf(rename),
        schema: rename.object.schema,
      }),
    }))
    .filter(({ forward }) => forward.length > 0);
}
