import { type HazardCode, hazard } from "../../plan/hazards.js";
import type { Hazard } from "../../plan/plan.js";
import { groupBy } from "../../util/collections.js";
import { listed } from "../../util/text.js";
import type { Observation, Sighting } from "../watcher.js";
import type { Activity, Glimpse } from "./tables.js";

/** One table on the two sides of a statement. */
export interface Visit {
  readonly before: { readonly activity: Activity; readonly sightings: readonly Sighting[] };
  readonly after: Visit["before"];
}

/** The modes that make writes wait, strongest first. The first makes reads wait too. */
const BLOCKING = ["AccessExclusiveLock", "ExclusiveLock", "ShareRowExclusiveLock", "ShareLock"];
const EXCLUSIVE = "ACCESS EXCLUSIVE";

/** What a statement costs the application: what it rewrites, and what it reads through while writes must wait. */
export function costOf(visits: readonly Visit[], words: ReadonlySet<string>): Pick<Observation, "hazards" | "locks"> {
  const costs = visits.flatMap((visit) => {
    const found = workOn(visit, words);
    return found ? found.codes.map((code) => ({ ...found, code, table: describe(visit) })) : [];
  });
  const hazards = [...groupBy(costs, ({ code, work, lock }) => [code, work, lock].join()).values()].flatMap(
    (alike): Hazard[] => {
      const [first] = alike;
      if (!first) return [];
      const { code, work, lock } = first;
      const waiting = lock === EXCLUSIVE ? "reads and writes" : "writes";
      return [hazard(code, `${work} ${listed(alike.map(({ table }) => table))} while ${waiting} wait (${lock} lock)`)];
    },
  );
  const locks = visits.flatMap((visit) => {
    const mode = lockOf(visit.after.activity);
    return mode && mode !== lockOf(visit.before.activity) ? [{ table: describe(visit), mode }] : [];
  });
  return { hazards, locks };
}

function describe({ before }: Visit): string {
  const { schema, name } = before.sightings[0]?.object ?? {};
  return `table ${[schema, name].flatMap((part) => JSON.stringify(part) ?? []).join(".")}`;
}

/** As the manual writes it. */
function lockOf({ locks }: Activity): string | undefined {
  const mode = BLOCKING.find((one) => locks.includes(one));
  return mode
    ?.replace(/Lock$/, "")
    .replace(/\B[A-Z]/g, " $&")
    .toUpperCase();
}

/** The server's counters say whether there was work. The changes to the table only pick the codes that say why. */
function workOn(
  { before, after }: Visit,
  words: ReadonlySet<string>,
): { work: string; lock: string; codes: HazardCode[] } | undefined {
  if (before.sightings.length === 0 || after.sightings.length === 0 || words.has("truncate")) return undefined;
  const had = new Map(before.sightings.map(({ identity, object }) => [identity, object as Glimpse]));
  const pairs = after.sightings.map(({ identity, object }) => [had.get(identity), object as Glimpse] as const);
  const [earlier, later] = [before.activity, after.activity];
  if (earlier.file !== later.file) {
    const codes = new Set(pairs.flatMap(([old, now]) => rewriteCause(old, now) ?? []));
    return { work: "Rewrites", lock: EXCLUSIVE, codes: codes.size > 0 ? [...codes] : ["PG390"] };
  }

  const lock = lockOf(later);
  if (!lock) return undefined;
  const causes = new Set(pairs.flatMap(([old, now]) => scanCause(old, now) ?? []));
  // A foreign key may be checked through an index, and the table that it refers to is read with it.
  if (later.scans > earlier.scans || (causes.has("PG306") && later.indexScans > earlier.indexScans)) {
    if (causes.has("PG104") && causes.delete("PG303")) causes.add("PG304");
    // A new type makes its indexes and constraints anew.
    const codes: HazardCode[] = causes.has("PG301") ? ["PG301"] : [...causes];
    // The scan for a new NOT NULL column ends at the first row.
    const isExplained =
      pairs.some(([old, now]) => !old && now.kind === "column") || words.has("references") || words.has("validate");
    return { work: "Scans", lock, codes: codes.length > 0 || isExplained ? codes : ["PG391"] };
  }
  const kept = new Set(after.sightings.map(({ identity }) => identity));
  const dropsIndex = before.sightings.some(({ identity, object }) => object.kind === "index" && !kept.has(identity));
  const takesLock = lock !== lockOf(earlier);
  return dropsIndex && takesLock && words.has("drop") && words.has("index")
    ? { work: "Drops an index of", lock, codes: ["PG102"] }
    : undefined;
}

function rewriteCause(old: Glimpse | undefined, now: Glimpse): HazardCode | undefined {
  if (old?.persistence !== now.persistence) return "PG307";
  if (old?.accessMethod !== now.accessMethod) return "PG311";
  if (now.kind !== "column") return undefined;
  if (old) return old.type === now.type ? undefined : "PG301";
  return now.generated ? "PG309" : now.identity ? "PG310" : now.default === "true" ? "PG302" : undefined;
}

const BUILDING: Readonly<Record<string, HazardCode>> = {
  index: "PG101",
  "primary key": "PG104",
  "unique key": "PG105",
  check: "PG305",
  "foreign key": "PG306",
};

function scanCause(old: Glimpse | undefined, now: Glimpse): HazardCode | undefined {
  if (now.kind !== "column") return !now.notValid && (!old || old.notValid) ? BUILDING[now.kind] : undefined;
  if (old && old.type !== now.type) return "PG301";
  return old?.nullable && !now.nullable ? "PG303" : undefined;
}
