import type { Connection } from "../database/connection.js";
import type { Script } from "../format/migration.js";
import type { HazardCode } from "../plan/hazards.js";
import type { Hazard } from "../plan/plan.js";
import type { Catalog } from "../schema/catalog.js";
import type { SchemaObject } from "../schema/model.js";
import type { Statement } from "../sql/statement.js";

/** A table or a part of one at some moment. It has its id in the Realm, but only the fields that are cheap to read. */
export interface Sighting {
  /** The same on both sides of a statement if it is the same object, whatever has become of its name. */
  readonly identity: string;
  readonly object: SchemaObject;
}

/** What one statement did to the tables that were there before its script. */
export interface Observation {
  readonly before: readonly Sighting[];
  readonly after: readonly Sighting[];
  readonly hazards?: readonly Hazard[];
  /** The locks that it took and that keep the application waiting, each with its table in words. */
  readonly locks?: readonly { readonly table: string; readonly mode: string }[];
}

/** Runs a statement. Its cost follows from the tables that the statement names, and not from the size of the schema. */
type Observer = (statement: Statement) => Promise<Observation | undefined>;

/** The schema on the two sides of a script. */
export interface Sides<Item extends SchemaObject = SchemaObject> {
  readonly from: Catalog<Item>;
  readonly to: Catalog<Item>;
}

/** What the shared rules must know of an object beyond the relational model. */
interface Traits {
  /** A column that gives each row a number of its own. */
  readonly numbered?: boolean;
  /** A constraint that existing rows are not held to. */
  readonly unchecked?: boolean;
  /** A table whose rows belong to another. */
  readonly partition?: boolean;
  /** A table that only shows what others hold, as a search index or a partitioned table does. */
  readonly derived?: boolean;
  /** A unique key to which two NULLs are duplicates. */
  readonly nullsCollide?: boolean;
  /** As SQL, what a unique key compares. Left out where that is just its keys. */
  readonly compared?: readonly string[];
}

/** All that differs between databases when a script is judged. */
export interface Watcher<Item extends SchemaObject = SchemaObject> {
  /** Begins to watch the tables that the scratch database now holds. */
  watch(scratch: Connection, from: Catalog<Item>, script: Script): Promise<Observer>;
  /** What it does to stored values that an object takes a new form, or goes. */
  hazardsOf(before: Item, after: Item | undefined, sides: Sides<Item>): Hazard[];
  traitsOf(object: Item, catalog: Catalog<Item>): Traits;
  /** Atlas's codes for this database, in place of the general ones. */
  readonly codes?: { readonly MF103?: HazardCode; readonly MF104?: HazardCode };
  /** The code for a table whose rows are copied to a new one. Left out where watching tells more. */
  readonly copying?: HazardCode;
  /** Begins a transaction that cannot write. */
  readonly beginReading: string;
}
