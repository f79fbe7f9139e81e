import type { DatabaseUrl } from "../../../database/url.js";
import { requiredMember } from "../../../dialects/registry.js";
import type { Realm } from "../../../schema/model.js";
import { abridged, printable } from "../../../util/text.js";
import { PrintContext } from "./printer.js";
import { render } from "./syntax.js";

const MAX_LOSSES_IN_WARNING = 10;

/** Prints a Realm as an Atlas HCL schema. What HCL cannot express is listed in a leading comment and in a warning. */
export async function printHcl(
  realm: Realm,
  url: DatabaseUrl | undefined,
  warn: (message: string) => void,
): Promise<string> {
  const printer = await requiredMember(realm.dialect, "loadHclPrinter", "HCL")();
  const schemaName = printer.schemaName(url);
  const context = new PrintContext(realm, schemaName, printer);
  const blocks = realm.objects.flatMap((object) => (context.typeOf(object) && printer.print(object, context)) || []);
  if (!blocks.some(({ type }) => type === "schema")) blocks.unshift({ type: "schema", labels: [schemaName] });
  const text = blocks.map((block) => render(block)).join("\n");

  const losses = context.losses();
  if (losses.length === 0) return text;
  const head = "HCL cannot hold the following, so a plan to this schema would remove it:";
  warn([head, ...abridged(losses, MAX_LOSSES_IN_WARNING)].join("\n  "));
  return `# ${[head, ...losses.map(printable)].join("\n#   ")}\n\n${text}`;
}
