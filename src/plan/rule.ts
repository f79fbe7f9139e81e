import type { Catalog, OfKind } from "../schema/catalog.js";
import type { ObjectId, Realm, SchemaObject } from "../schema/model.js";
import type { Step } from "./step.js";

/** What a plan does to an object. `rebuild` is its drop followed by its creation. */
export type Action = "keep" | "alter" | "rebuild" | "create" | "drop";

export interface PlanContext<Item extends SchemaObject> {
  readonly from: Catalog<Item>;
  readonly to: Catalog<Item>;
  /** Final in `create`, `drop` and `alter`. In the other questions it may yet rise from `keep` towards `rebuild`. */
  action(id: ObjectId | undefined): Action;
  /** The fields in which the two sides differ; none for an object that is altered only for another's sake. */
  changedFields(id: ObjectId): readonly string[];
}

/** How one kind of object is planned. */
export interface Rule<Own extends SchemaObject, Item extends SchemaObject> {
  create(object: Own, context: PlanContext<Item>): Step[];
  drop(object: Own, context: PlanContext<Item>): Step[];
  /** Changes the object in place. Without it, every change is a rebuild. */
  alter?(before: Own, after: Own, context: PlanContext<Item>): Step[];
  /** Whether this change is beyond `alter`. */
  mustRebuild?(before: Own, after: Own, context: PlanContext<Item>): boolean;
  /** Whether `alter` needs this dependant out of the way. It is then taken down and put back. */
  requiresDropOf?(before: Own, after: Own, dependant: Item, context: PlanContext<Item>): boolean;
  /**
   * Asked when `dependency` is dropped or rebuilt, or displaces this object. Yes means that `alter` will cope, as it
   * must for whatever holds rows; otherwise the object is rebuilt.
   */
  survivesDropOf?(before: Own, after: Own, dependency: Item, context: PlanContext<Item>): boolean;
}

/** One entry per kind. A `part` has no statements of its own: a change to it alters its parent. */
export type Rules<Item extends SchemaObject> = {
  readonly [Kind in Item["kind"]]: Rule<OfKind<Item, Kind>, Item> | "part";
};

/** A dialect's side of planning. */
export interface Planner<Item extends SchemaObject = SchemaObject> {
  /** Listed in the order in which kinds are created where dependencies leave the choice. */
  readonly rules: Rules<Item>;
  /** What a new database with the scope of this Realm holds already. */
  initialObjects?(realm: Realm<Item>): readonly Item[];
  /** Sees all steps before they are ordered, for what no single rule can know. */
  refine?(steps: readonly Step[], context: PlanContext<Item>): readonly Step[];
}

export function ruleFor<Item extends SchemaObject>(rules: Rules<Item>, object: Item): Rule<Item, Item> | "part" {
  return rules[object.kind as Item["kind"]];
}
