import type { Catalog } from "../schema/catalog.js";
import type { SchemaObject } from "../schema/model.js";

export type NewName = Pick<SchemaObject, "name" | "schema">;

/** How a dialect renames. The database rewrites what depends on the object, and the differ takes it from there. */
export interface Renamer<Item extends SchemaObject = SchemaObject> {
  /** None for a kind that holds no data and has no such statement: dropping and creating it will do. */
  rename(object: Item, to: NewName, catalog: Catalog<Item>): string[];
  /** What the database would leave broken, or would refuse the renames for. It is taken down first. */
  obstacles?(renamed: readonly Item[], catalog: Catalog<Item>): readonly Item[];
  /** The kinds that hold no data of their own, and whose names a table cannot share. */
  readonly kindsSharingTableNames: readonly Item["kind"][];
  /** Whether a part that the server keeps for itself may have the name that this object is to take. */
  mayBeTaken?(object: Item, name: string, catalog: Catalog<Item>): boolean;
  /** The named values of a type. */
  readonly values?: {
    of(object: Item): readonly string[];
    rename(object: Item, from: string, to: string): string;
  };
}
