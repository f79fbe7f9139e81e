// Writes a Plan as migration files, by filling the Handlebars templates of a directory format.
import { isAbsolute, normalize } from "node:path";
import type { TemplateDelegate } from "handlebars";
import { controlChange, isTransactional } from "../plan/assemble.js";
import type { Change, Plan } from "../plan/plan.js";
import { commentOut, terminate } from "../sql/script.js";
import type { Syntax } from "../sql/syntax.js";
import { messageOf, SchemaplanError } from "../util/errors.js";
import { phaseComment } from "./annotations.js";
import { isSqlFile } from "./directory.js";
import type { FormatName } from "./formats.js";
import { DOWN_MARKER } from "./parse.js";
import { renderHeader, renderMigration, renderStatements } from "./render.js";
import type { StoredFile } from "./sum.js";

/**
 * A pair of [Handlebars](https://handlebarsjs.com) templates that turns a Plan into one file. Nothing is HTML-escaped,
 * and an unknown variable is an `INVALID_TEMPLATE` error. Both templates can use:
 *
 * - `version` and `name`: the new migration's version, and its name made safe for a file name.
 * - `up` and `down`: the two scripts.
 * - `header` and `downHeader`: the directive that each script must begin with, or `""`.
 * - `changes`, `reverse`, `reversible`, `transactional` and `phase`: the fields of the Plan.
 * - `{{commented text}}`: the text with `-- ` before each line.
 * - `{{terminated sql}}`: a statement with its semicolon, or with its `DELIMITER` lines.
 */
export interface FileTemplate {
  /**
   * The template for the file's path inside the migration directory, such as `{{version}}_{{name}}.sql`. If the result
   * is empty, no file is written.
   */
  readonly name: string;
  /** The template for the file's text, such as `{{header}}{{up}}`. An empty result is written only to a `.sql` file. */
  readonly content: string;
}

/** How the files of a format are written, so that the format's own tool can also run them. */
interface Style {
  readonly templates: readonly FileTemplate[];
  /** The version of a directory's first migration. Default: the current time. */
  readonly first?: string;
  /** Whether the tool understands MySQL's `DELIMITER` lines. */
  readonly delimiters?: true;
  /** The marker lines to put around a statement that the tool would otherwise split too early. */
  readonly statementMarkers?: readonly [begin: string, end: string];
  /** Whether the tool runs a file in a transaction unless the file says not to. */
  readonly wrapsInTransaction?: true;
  /** Whether a file says that for both of its scripts at once. */
  readonly sharesTransactionMode?: true;
  /** Whether on SQLite the tool takes any `BEGIN` for the start of a trigger's body, and reads on to an `END`. */
  readonly misreadsBegin?: true;
  /** The line to write between two statements. */
  readonly between?: string;
}

/** How a directory names its next migration. */
export interface Naming {
  readonly version: string;
  /** The character between the version and the name. */
  readonly separator: string;
  /** Whether each migration has a folder of its own. */
  readonly inFolders: boolean;
}

/** By their text. Every plan is rendered for its proof and again to be written, and compiling takes longer than both. */
const compiled = new Map<string, TemplateDelegate>();

/**
 * Returns one file for each template. A file is omitted if its name is empty, or if it is empty and not an SQL file.
 */
export async function formatPlan(
  plan: Plan,
  naming: Naming,
  syntax: Syntax,
  style: Style,
  planLine = "",
): Promise<StoredFile[]> {
  const { default: handlebars } = await import("handlebars");
  const helpers = {
    commented: commentOut,
    terminated: (sql: string): string => terminate(sql, syntax),
    includes: (text: string, part: string): boolean => text.includes(part),
    or: (a: unknown, b: unknown): unknown => a || b,
  };
  const scripts = [plan.changes, plan.reverse].map((changes) =>
    style.wrapsInTransaction ? withOwnTransaction(changes, syntax) : changes,
  );
  const losesTransaction = style.sharesTransactionMode && !scripts.every(isTransactional);
  const [forward = [], reverse = []] = losesTransaction ? scripts.map(keptAtomic) : scripts;
  const write = (sql: string): string => writeStatement(sql, syntax, style);
  const between = style.between ? `${style.between}\n` : "";
  const up = renderMigration(forward, syntax, (sql) => write(sql) + between);
  const data = {
    ...plan,
    ...naming,
    phase: plan.phase ?? "",
    name: toFileName(plan.name),
    undoable: plan.reversible || plan.changes.length === 0,
    header: renderHeader(forward),
    up: planLine + phaseComment(plan.phase) + up.slice(0, up.length - between.length),
    downHeader: renderHeader(reverse),
    down: renderStatements(reverse, syntax, write),
  };
  const fill = (template: string): string => {
    try {
      const render =
        compiled.get(template) ??
        handlebars.compile(template, { noEscape: true, strict: true, ignoreStandalone: true });
      compiled.set(template, render);
      return render(data, { helpers });
    } catch (cause) {
      throw new SchemaplanError("INVALID_TEMPLATE", `A template cannot be filled: ${messageOf(cause)}`, {
        hint: `It may use ${[...Object.keys(data), ...Object.keys(helpers)].join(", ")}.`,
        cause,
      });
    }
  };
  return style.templates.flatMap((template) => {
    const name = fill(template.name).trim();
    const content = fill(template.content);
    return name && (content || isSqlFile(name)) ? { name: checkFileName(name), bytes: Buffer.from(content) } : [];
  });
}

/** On SQLite, a savepoint outside any transaction is a transaction. `purposeOf` knows this one by its name. */
const AS_SAVEPOINT = new Map([
  ["BEGIN", "SAVEPOINT schemaplan_transaction"],
  ["COMMIT", "RELEASE schemaplan_transaction"],
]);

function writeStatement(given: string, syntax: Syntax, { delimiters, statementMarkers, misreadsBegin }: Style): string {
  const sql = (misreadsBegin && syntax.bodies === "trigger" && AS_SAVEPOINT.get(given)) || given;
  const text = terminate(sql, delimiters ? syntax : { ...syntax, needsDelimiter: false });
  // Tools with these markers end a statement at any line that ends in a semicolon, and treat `--` as a comment even
  // inside a string.
  return statementMarkers && /;|--/.test(sql) ? `${statementMarkers[0]}\n${text}${statementMarkers[1]}\n` : text;
}

/**
 * Adds an explicit `BEGIN` and `COMMIT` between settings such as SQLite's `foreign_keys`. Inside another tool's
 * transaction the setting would be ignored, and a table rebuild would then cascade its deletes.
 */
function withOwnTransaction(changes: readonly Change[], { ignoredInTransaction }: Syntax): readonly Change[] {
  const isVoided = ({ statements }: Change): boolean => statements.some((sql) => ignoredInTransaction?.test(sql));
  const start = changes.findIndex(isVoided) + 1;
  if (start === 0 || !isTransactional(changes)) return changes;
  const end = changes.findLastIndex(isVoided);
  return changes
    .toSpliced(end < start ? changes.length : end, 0, controlChange("COMMIT", false))
    .toSpliced(start, 0, controlChange("BEGIN", false));
}

/** Gives a script that relies on the tool's transaction one of its own. */
function keptAtomic(changes: readonly Change[]): readonly Change[] {
  if (!isTransactional(changes) || changes.flatMap(({ statements }) => statements).length < 2) return changes;
  return [controlChange("BEGIN", false), ...changes, controlChange("COMMIT", false)];
}

/** Turns a name that the user typed into one that is safe on any file system. */
export function toFileName(name: string): string {
  const words = name.normalize().match(/[\p{L}\p{M}\p{N}_-]+/gu) ?? [];
  return [...words.join("_")].slice(0, 56).join("");
}

/** Returns the name, or throws if it is hidden, holds a line break or points outside the migration directory. */
export function checkFileName(name: string): string {
  if (!isAbsolute(name) && !normalize(name).startsWith(".") && !/[\r\n]/.test(name)) return name;
  throw new SchemaplanError("INVALID_TEMPLATE", `A template names the file ${JSON.stringify(name)}.`, {
    hint: "The name must be that of a visible file inside the migration directory.",
  });
}

const STEM = "{{version}}{{#if name}}{{separator}}{{name}}{{/if}}";
/** A name that is never empty, for the tools that ignore a file with only a version. */
const FULL_NAME = "{{#if name}}{{name}}{{else}}migration{{/if}}";
const FULL_STEM = `{{version}}_${FULL_NAME}`;
const NATIVE_CONTENT = `{{header}}{{up}}{{#if reversible}}\n${DOWN_MARKER}\n{{commented downHeader}}{{commented down}}{{/if}}`;

/**
 * Includes the text if the Plan is reversible or empty. The user fills in an empty file, so it gets a down section too.
 */
const ifUndoable = (text: string): string => `{{#if undoable}}${text}{{/if}}`;

/** Returns the templates of a Flyway migration and of the `.conf` file next to it. */
function flywayFiles(prefix: string, sql: "up" | "down", header: string): FileTemplate[] {
  const name = `${prefix}{{version}}__${FULL_NAME}.sql`;
  const settings = `{{#if ${header}}}executeInTransaction=false\n{{/if}}{{#if (includes ${sql} "\${")}}placeholderReplacement=false\n{{/if}}`;
  return [
    { name, content: `{{${sql}}}` },
    { name: `${name}.conf`, content: settings },
  ];
}

export const STYLES: Readonly<Record<FormatName, Style>> = {
  atlas: { templates: [{ name: `${STEM}.sql`, content: NATIVE_CONTENT }], delimiters: true },
  plain: { templates: [{ name: `${STEM}.sql`, content: NATIVE_CONTENT }], delimiters: true, first: "0001" },
  "up-down": {
    templates: [
      { name: `${STEM}.sql`, content: `-- UP\n{{header}}{{up}}${ifUndoable("\n-- DOWN\n{{downHeader}}{{down}}")}` },
    ],
    first: "0001",
  },
  "sql-migrate": {
    templates: [
      {
        name: `${STEM}.sql`,
        content: `-- +migrate Up{{#if header}} notransaction{{/if}}\n{{up}}${ifUndoable(
          "\n-- +migrate Down{{#if downHeader}} notransaction{{/if}}\n{{down}}",
        )}`,
      },
    ],
    wrapsInTransaction: true,
    statementMarkers: ["-- +migrate StatementBegin", "-- +migrate StatementEnd"],
  },
  goose: {
    templates: [
      {
        name: `${FULL_STEM}.sql`,
        content: `{{#if (or header downHeader)}}-- +goose NO TRANSACTION\n{{/if}}-- +goose Up\n{{up}}${ifUndoable(
          "\n-- +goose Down\n{{down}}",
        )}`,
      },
    ],
    wrapsInTransaction: true,
    sharesTransactionMode: true,
    statementMarkers: ["-- +goose StatementBegin", "-- +goose StatementEnd"],
  },
  dbmate: {
    templates: [
      {
        name: `${STEM}.sql`,
        content:
          "-- migrate:up{{#if header}} transaction:false{{/if}}\n{{up}}\n" +
          "-- migrate:down{{#if downHeader}} transaction:false{{/if}}\n{{down}}",
      },
    ],
    wrapsInTransaction: true,
  },
  "golang-migrate": {
    templates: [
      { name: `${FULL_STEM}.up.sql`, content: "{{header}}{{up}}" },
      { name: ifUndoable(`${FULL_STEM}.down.sql`), content: "{{downHeader}}{{down}}" },
    ],
  },
  flyway: {
    templates: [
      ...flywayFiles("V", "up", "header"),
      ...flywayFiles("U", "down", "downHeader").map(({ name, content }) => ({
        name: `{{#if reversible}}${name}{{/if}}`,
        content,
      })),
    ],
    first: "1",
    wrapsInTransaction: true,
    misreadsBegin: true,
    delimiters: true,
  },
  prisma: { templates: [{ name: `${STEM}/migration.sql`, content: NATIVE_CONTENT }] },
  drizzle: {
    templates: [{ name: `${STEM}{{#if inFolders}}/migration{{/if}}.sql`, content: NATIVE_CONTENT }],
    first: "0000",
    between: "--> statement-breakpoint",
  },
  supabase: { templates: [{ name: `${FULL_STEM}.sql`, content: NATIVE_CONTENT }] },
};
