import type { DatabaseUrl } from "../../../database/url.js";
import type { SchemaObject } from "../../../schema/model.js";
import type { BlockTypes, Printing } from "./printing.js";
import type { Node } from "./syntax.js";

/** How the objects of one database are written as HCL. */
export interface HclPrinter<Item extends SchemaObject = SchemaObject> extends BlockTypes<Item> {
  /** What its one schema is called, given the URL that it was read from. */
  home(url: DatabaseUrl | undefined): string;
  /** Asked about the objects that have a block type. */
  print(object: Item, printing: Printing<Item>): Node | undefined;
}
