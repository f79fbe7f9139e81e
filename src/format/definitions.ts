import { SchemaplanError } from "../util/errors.js";
import { unixLines } from "../util/text.js";
import { checkModule, codeContent, type MigrationAction, type MigrationModule } from "./code.js";
import { hashText, type Migration } from "./migration.js";

/** A migration that is written in the program itself. A list of them runs in its own order. */
export interface MigrationDefinition extends MigrationModule {
  /** What the history knows it by. Unique in its list. */
  readonly version: string;
  readonly name?: string;
}

const LONGEST_VERSION = 255;

export function definedMigrations(definitions: readonly MigrationDefinition[]): Migration[] {
  const places = new Map<string, number>();
  return Array.from(definitions, (definition, at) => {
    const { version, name = "" } = Object(definition) as Partial<MigrationDefinition>;
    if (typeof version !== "string" || !/^\S(.*\S)?$/.test(version) || version.length > LONGEST_VERSION) {
      throw new SchemaplanError("INVALID_MIGRATION", `migrations[${at}] has no usable version.`, {
        hint: `Give each migration a string of its own, of up to ${LONGEST_VERSION} characters, such as version: "1".`,
      });
    }
    if (places.has(version)) {
      const pair = `migrations[${places.get(version)}] and migrations[${at}]`;
      throw new SchemaplanError("INVALID_MIGRATION", `${pair} have the same version, "${version}".`, {
        hint: "Change the one that no database has applied yet.",
      });
    }
    places.set(version, at);
    const file = name ? `${version}_${name}` : `migration ${version}`;
    const module = checkModule(definition, file);
    const hash = hashText(textOf(module.up));
    return { version, description: String(name), file, hash, read: (syntax) => codeContent(module, file, syntax) };
  });
}

/** A function's text is not hashed, since every compiler and bundler rewrites it. */
function textOf(action: MigrationAction): string {
  return typeof action === "function" ? "\0function" : unixLines([action].flat().join(";\n"));
}
