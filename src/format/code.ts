import type { Syntax } from "../sql/syntax.js";
import { SchemaplanError } from "../util/errors.js";
import { MODULE_EXTENSION } from "../util/files.js";
import { unixLines } from "../util/text.js";
import { hashText, type Migration, type MigrationContent, type MigrationFunction, type Script } from "./migration.js";
import { parseScript } from "./parse.js";

/** One direction of a migration: SQL, a list of statements, or a function. */
export type MigrationAction = string | readonly string[] | MigrationFunction;

/** What a `.ts` or `.js` migration file exports, by name or as its default. */
export interface MigrationModule {
  readonly up: MigrationAction;
  readonly down?: MigrationAction;
  /** `false` runs both directions outside any transaction. */
  readonly transaction?: boolean;
}

/** A migration begins with a digit, which tells it from a helper beside it. Declarations and tests do not count. */
export function isCodeFile(name: string): boolean {
  return /^\d/.test(name) && MODULE_EXTENSION.test(name) && !/\.(d|test|spec)\.\w+$/i.test(name);
}

/** A function counts as one statement, which stands for it wherever statements are counted, hashed or shown. */
function standIn(file: string): Script["statements"] {
  return [{ sql: "-- The SQL of a function is not known until it runs.", file, line: 1 }];
}

/** The content of a module that is imported only when it is needed. */
export function lazyContent(load: () => Promise<unknown>, file: string, syntax: Syntax): MigrationContent {
  const imported = async (): Promise<MigrationContent> => {
    const exported = Object(await load());
    return codeContent(checkModule("up" in exported ? exported : exported.default, file), file, syntax);
  };
  return { up: { statements: standIn(file), load: imported }, checkpoint: false };
}

export function codeContent(
  { up, down, transaction }: MigrationModule,
  file: string,
  syntax: Syntax,
): MigrationContent {
  const mode = transaction === undefined ? {} : { txMode: transaction ? ("file" as const) : ("none" as const) };
  const toScript = (action: MigrationAction): Script => {
    if (typeof action === "function") return { statements: standIn(file), code: action, ...mode };
    const parts = [action].flat().map((text, at) => parseScript({ text: unixLines(text), file, line: at + 1 }, syntax));
    return { txMode: parts[0]?.txMode, statements: parts.flatMap(({ statements }) => statements), ...mode };
  };
  return { up: toScript(up), down: down === undefined ? undefined : toScript(down), checkpoint: false };
}

/** Types do not reach a JavaScript caller, nor a file that is loaded without being checked. */
export function checkModule(given: unknown, file: string): MigrationModule {
  const { up, down, transaction } = Object(given) as Record<string, unknown>;
  const isAction = (action: unknown): boolean =>
    typeof action === "function" || [action].flat().every((part) => typeof part === "string");
  const refuse = (fault: string): never => {
    throw new SchemaplanError("INVALID_MIGRATION", `${file}: ${fault}`);
  };
  if (!isAction(up)) refuse("`up` must be SQL, a list of statements or a function.");
  if (down !== undefined && !isAction(down)) refuse("`down` must be SQL, a list of statements or a function.");
  if (transaction !== undefined && typeof transaction !== "boolean") refuse("`transaction` must be true or false.");
  return { up, down, transaction } as MigrationModule;
}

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
