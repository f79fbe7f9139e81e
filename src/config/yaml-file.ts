import { isAlias, isMap, isNode, LineCounter, type Pair, parseDocument, type Tags, visit } from "yaml";
import { decodeText } from "../sql/decode.js";
import { SchemaplanError, type SourceLocation } from "../util/errors.js";
import { displayPath, readBytes } from "../util/files.js";

/**
 * A parsed YAML config that knows the line of each key. Locations have no excerpt, since a line may hold a password.
 */
export interface YamlFile {
  readonly file: string;
  readonly top: readonly Pair[];
  /** Returns the pairs of a mapping, with aliases and `<<` merges resolved. */
  pairsOf(node: unknown): Pair[];
  entryOf(pair: Pair): { readonly value: unknown; readonly location: SourceLocation };
}

/** Keeps numbers as text, because `001` may be a version and `1.10` the value of a placeholder. */
function withoutNumbers(tags: Tags): Tags {
  return tags.filter((tag) => typeof tag === "string" || !/:(int|float)$/.test(tag.tag));
}

export function readYamlFile(path: string): YamlFile {
  const file = displayPath(path);
  const lineCounter = new LineCounter();
  const at = (offset = 0): SourceLocation => ({ file, line: lineCounter.linePos(offset).line });
  const locationOf = (node: unknown): SourceLocation => at(isNode(node) ? node.range?.[0] : 0);

  const document = parseDocument(decodeText(readBytes(path), file), {
    lineCounter,
    prettyErrors: false,
    customTags: withoutNumbers,
  });
  const [error] = document.errors;
  if (error) {
    const problem = error.code.toLowerCase().replaceAll("_", " ");
    throw new SchemaplanError("INVALID_CONFIG", `This is not valid YAML (${problem}).`, {
      location: at(error.pos[0]),
      hint: "Check the indentation and the quotes.",
    });
  }

  visit(document, {
    Alias(_, alias) {
      if (alias.resolve(document)) return;
      throw new SchemaplanError("INVALID_CONFIG", "YAML reads this * as an alias, and it names no anchor.", {
        location: locationOf(alias),
        hint: "Put quotes around a value that begins with *.",
      });
    },
  });

  const pairsOf = (node: unknown): Pair[] => {
    const target = isAlias(node) ? node.resolve(document) : node;
    if (isMap(target)) {
      const isMerge = ({ key }: Pair): boolean => String(key) === "<<";
      // A later pair overrides an earlier one, so the mapping's own keys go last, wherever the merge is written.
      return [
        ...target.items.filter(isMerge).flatMap(({ value }) => pairsOf(value)),
        ...target.items.filter((pair) => !isMerge(pair)),
      ];
    }
    if (!isNode(target) || target.toJSON() === null) return [];
    throw new SchemaplanError("INVALID_CONFIG", "Settings are expected here.", {
      location: locationOf(node),
      hint: "Write one `key: value` on each line.",
    });
  };
  return {
    file,
    top: pairsOf(document.contents),
    pairsOf,
    entryOf: ({ key, value }) => ({ value: isNode(value) ? value.toJS(document) : null, location: locationOf(key) }),
  };
}
