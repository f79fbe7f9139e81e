// What each database supplies so that the bodies of its routines, triggers and views can be checked.

import type { Connection } from "../../database/connection.js";
import type { Catalog } from "../../schema/catalog.js";
import type { SchemaObject } from "../../schema/model.js";

/** The first error that the server finds in a body. */
export interface Fault {
  readonly type: "syntax" | "missing name" | "other";
  readonly message: string;
  /** The parts of the missing name, as far as the server tells them. */
  readonly name?: readonly string[];
  /** Counts from 0 within the body. */
  readonly line?: number;
  /** It deserves no warning, because loading the schema gives one, or because the application may accept the body. */
  readonly isQuiet?: boolean;
}

export interface BodyChecker<Item extends SchemaObject = SchemaObject> {
  /** Returns an object's SQL, if the server lets a name in it go missing. */
  bodyOf(object: Item): string | undefined;
  /** Whether `check` resolves every name in the body. If not, they are only compared with what the plan removes. */
  resolvesNames(object: Item): boolean;
  /**
   * Checks the bodies of objects that the scratch database has now, and leaves it unchanged. `current` is its schema,
   * and `original` the one before the plan.
   */
  check(
    scratch: Connection,
    objects: readonly Item[],
    schemas: { readonly current: Catalog<Item>; readonly original: Catalog<Item> },
  ): Promise<Map<Item, Fault>>;
  /** Returns the names within an object that are not objects themselves, such as the values of an enum. */
  membersOf?(object: Item): readonly string[];
}
