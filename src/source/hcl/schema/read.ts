import { dirname } from "node:path";
import { DIALECTS, requiredMember } from "../../../dialects/registry.js";
import type { Source } from "../../../sql/split.js";
import { SchemaplanError } from "../../../util/errors.js";
import type { DeclaredSchema, ReadSchemaOptions } from "../../declare/declaration.js";
import { type HclFunction, scopeOf, type Value } from "../evaluate.js";
import { standardFunctions } from "../functions.js";
import { parseHcl } from "../parse.js";
import { hclError } from "../syntax.js";
import { Document } from "./document.js";
import { TableReader } from "./table.js";

/** Reads the files of an Atlas HCL schema as one document. `inputs` are the values of its variables. */
export async function readHclSchema(
  files: readonly Source[],
  inputs: ReadonlyMap<string, Value>,
  { dialect, scope, warn }: ReadSchemaOptions,
): Promise<DeclaredSchema> {
  const reader = await requiredMember(dialect, "loadHclReader", "HCL")();
  const bodies = files.map(parseHcl);
  const [topLevel] = bodies.flatMap(({ attributes }) => [...attributes.values()]);
  if (topLevel) throw hclError(`${topLevel.name} is outside any block.`, topLevel.position);
  const blocks = bodies.flatMap((body) => body.blocks);
  if (blocks.length === 0) {
    // If a truncated file counted as an empty schema, the plan would drop everything.
    const details = {
      location: files[0] && { file: files[0].file },
      hint: 'For an empty one, write schema "name" {}.',
    };
    throw new SchemaplanError("INVALID_SCHEMA", "This HCL schema declares nothing.", details);
  }
  const known = ["table", ...Object.keys(reader.blocks), "variable", "locals"];
  const unknown = blocks.find(({ type }) => !known.includes(type));
  if (unknown) {
    const hint = `For this database, the blocks are: ${known.sort().join(", ")}. A schema in SQL can hold anything.`;
    throw hclError(`${unknown.type} is not a valid block of a schema.`, unknown.position, hint);
  }

  const options = { syntax: DIALECTS[dialect].syntax, spansSchemas: reader.hasSchemas && scope === undefined, warn };
  // A path is relative to the file that contains the call.
  const file: HclFunction = (values, position) =>
    standardFunctions(dirname(position.file)).file?.(values, position) ?? null;
  const document = new Document(blocks, scopeOf({ blocks }, inputs, { ...standardFunctions("."), file }), options);
  const others = Object.entries(reader.blocks).flatMap(([type, read]) =>
    document.each(type, (block, own) => read(block, own, document)),
  );
  return {
    tables: document.each("table", (block, own) => new TableReader(own, document, reader).table(block)),
    objects: others.flatMap(({ objects = [] }) => objects),
    before: [],
    after: others.flatMap(({ after = [] }) => after),
  };
}
