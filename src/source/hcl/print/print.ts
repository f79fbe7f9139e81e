import type { DatabaseUrl } from "../../../database/url.js";
import { requiredMember } from "../../../dialects/registry.js";
import type { Realm } from "../../../schema/model.js";
import { abridged, printable } from "../../../util/text.js";
import { Printing } from "./printer.js";
import { render } from "./syntax.js";

const MOST_IN_WARNING = 10;

/** A Realm as an Atlas HCL schema. What that cannot hold is named at its head, and in a warning. */
export async function printHcl(
  realm: Realm,
  url: DatabaseUrl | undefined,
  warn: (message: string) => void,
): Promise<string> {
  const printer = await requiredMember(realm.dialect, "loadHclPrinter", "HCL")();
  const home = printer.home(url);
  const printing = new Printing(realm, home, printer);
  const blocks = realm.objects.flatMap((object) => (printing.typeOf(object) && printer.print(object, printing)) || []);
  if (!blocks.some(({ type }) => type === "schema")) blocks.unshift({ type: "schema", labels: [home] });
  const text = blocks.map((block) => render(block)).join("\n");

  const losses = printing.losses();
  if (losses.length === 0) return text;
  const head = "HCL cannot hold the following, so a plan to this schema would remove it:";
  warn([head, ...abridged(losses, MOST_IN_WARNING)].join("\n  "));
  return `# ${[head, ...losses.map(printable)].join("\n#   ")}\n\n${text}`;
}
