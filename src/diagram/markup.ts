/** HTML that is safe to put in a page. The `html` template escapes every other value as text. */
export class Markup {
  constructor(readonly source: string) {}
}

type Content = Markup | string | number | false | undefined | readonly Content[];

export function html(pieces: TemplateStringsArray, ...values: readonly Content[]): Markup {
  return new Markup(pieces.map((piece, at) => piece.replace(/\n\s*/g, "\n") + render(values[at])).join(""));
}

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (typeof content === "object") return content.map(render).join("");
  if (content === false || content === undefined) return "";
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Returns the URL fragment for an object. Ids can contain any character, so unsafe bytes are escaped. */
export function anchor(id: string): string {
  return Buffer.from(id)
    .toString("latin1")
    .replace(/[^\w.:-]/g, (byte) => `~${byte.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
