import { isAbsolute, normalize } from "node:path";
import { control, isTransactional } from "../plan/assemble.js";
import type { Change, Plan } from "../plan/plan.js";
import { commentOut, terminate } from "../sql/script.js";
import type { Syntax } from "../sql/syntax.js";
import { messageOf, SchemaplanError } from "../util/errors.js";
import { isSqlFile } from "./directory.js";
import type { FormatName } from "./formats.js";
import { DOWN_MARKER } from "./parse.js";
import { renderChanges, renderHeader, renderStatements } from "./render.js";
import type { StoredFile } from "./sum.js";

/** How a directory names its next migration. */
export interface Naming {
  readonly version: string;
  /** Between the version and the name. */
  readonly separator: string;
  /** Whether each migration has a folder of its own. */
  readonly inFolders: boolean;
}

/** The files of a Plan, one for each template, but for those with no name and those with nothing to say. */
export async function formatPlan(plan: Plan, naming: Naming, syntax: Syntax, style: Style): Promise<StoredFile[]> {
  const { default: handlebars } = await import("handlebars");
  const helpers = {
    commented: commentOut,
    terminated: (sql: string): string => terminate(sql, syntax),
    includes: (text: string, part: string): boolean => text.includes(part),
    or: (a: unknown, b: unknown): unknown => a || b,
  };
  const [forward, back] = [plan.changes, plan.reverse].map((changes) =>
    style.wrapsInTransaction ? withOwnTransaction(changes, syntax) : changes,
  ) as [Change[], Change[]];
  const write = (sql: string): string => writeStatement(sql, syntax, style);
  const between = style.between ? `${style.between}\n` : "";
  const up = renderChanges(forward, syntax, (sql) => write(sql) + between);
  const data = {
    ...plan,
    ...naming,
    name: toFileName(plan.name),
    undoable: plan.reversible || plan.changes.length === 0,
    header: renderHeader(forward),
    up: up.slice(0, up.length - between.length),
    downHeader: renderHeader(back),
    down: renderStatements(back, syntax, write),
  };
  const fill = (template: string): string => {
    try {
      return handlebars.compile(template, { noEscape: true, strict: true, ignoreStandalone: true })(data, { helpers });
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

function writeStatement(sql: string, syntax: Syntax, { delimiters, fence }: Style): string {
  const text = terminate(sql, delimiters ? syntax : { ...syntax, needsDelimiter: false });
  // Such tools end a statement at a line that ends in a semicolon, and take `--` for a comment even in a string.
  return fence && /;|--/.test(sql) ? `${fence[0]}\n${text}${fence[1]}\n` : text;
}

/** Another tool's transaction would void a setting such as SQLite's `foreign_keys`, and a rebuild would then cascade. */
function withOwnTransaction(changes: readonly Change[], { voidInTransaction }: Syntax): readonly Change[] {
  const isVoided = ({ statements }: Change): boolean => statements.some((sql) => voidInTransaction?.test(sql));
  const start = changes.findIndex(isVoided) + 1;
  if (start === 0 || !isTransactional(changes)) return changes;
  const end = changes.findLastIndex(isVoided);
  return changes
    .toSpliced(end < start ? changes.length : end, 0, control("COMMIT", false))
    .toSpliced(start, 0, control("BEGIN", false));
}

/** What a person typed as a name, made safe for any file system. */
export function toFileName(name: string): string {
  const words = name.normalize().match(/[\p{L}\p{M}\p{N}_-]+/gu) ?? [];
  return [...words.join("_")].slice(0, 56).join("");
}

export function checkFileName(name: string): string {
  if (!isAbsolute(name) && !normalize(name).startsWith(".") && !/[\r\n]/.test(name)) return name;
  throw new SchemaplanError("INVALID_TEMPLATE", `A template names the file ${JSON.stringify(name)}.`, {
    hint: "The name must be that of a visible file inside the migration directory.",
  });
}

/** Two handlebars templates that make one file of a Plan. Nothing is HTML-escaped. */
export interface FileTemplate {
  readonly name: string;
  readonly content: string;
}

/** How files are written so that their own tool can run them too. */
export interface Style {
  readonly templates: readonly FileTemplate[];
  /** The version of a directory's first file. Default: the time. */
  readonly first?: string;
  /** Whether the tool knows MySQL's `DELIMITER` lines. */
  readonly delimiters?: true;
  /** The lines around a statement that the tool would otherwise cut short. */
  readonly fence?: readonly [begin: string, end: string];
  /** Whether the tool runs a file in a transaction unless the file says not to. */
  readonly wrapsInTransaction?: true;
  /** The line between two statements. */
  readonly between?: string;
}

const STEM = "{{version}}{{#if name}}{{separator}}{{name}}{{/if}}";
/** For the tools that pass over a file with no name. */
const FULL_NAME = "{{#if name}}{{name}}{{else}}migration{{/if}}";
const FULL_STEM = `{{version}}_${FULL_NAME}`;
const OURS = `{{header}}{{up}}{{#if reversible}}\n${DOWN_MARKER}\n{{commented downHeader}}{{commented down}}{{/if}}`;

/** An empty file is yet to be written, so it gets a place for the way back too. */
const ifUndoable = (text: string): string => `{{#if undoable}}${text}{{/if}}`;

/** A file for Flyway, and the settings that go beside it. */
function flywayFiles(prefix: string, sql: "up" | "down", header: string): FileTemplate[] {
  const name = `${prefix}{{version}}__${FULL_NAME}.sql`;
  const settings = `{{#if ${header}}}executeInTransaction=false\n{{/if}}{{#if (includes ${sql} "\${")}}placeholderReplacement=false\n{{/if}}`;
  return [
    { name, content: `{{${sql}}}` },
    { name: `${name}.conf`, content: settings },
  ];
}

export const STYLES: Readonly<Record<FormatName, Style>> = {
  atlas: { templates: [{ name: `${STEM}.sql`, content: OURS }], delimiters: true },
  plain: { templates: [{ name: `${STEM}.sql`, content: OURS }], delimiters: true, first: "0001" },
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
    fence: ["-- +migrate StatementBegin", "-- +migrate StatementEnd"],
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
    fence: ["-- +goose StatementBegin", "-- +goose StatementEnd"],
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
    delimiters: true,
  },
  prisma: { templates: [{ name: `${STEM}/migration.sql`, content: OURS }] },
  drizzle: {
    templates: [{ name: `${STEM}{{#if inFolders}}/migration{{/if}}.sql`, content: OURS }],
    first: "0000",
    between: "--> statement-breakpoint",
  },
};
