import { isAbsolute, normalize } from "node:path";
import { control, isTransactional } from "../plan/assemble.js";
import type { Change, Plan } from "../plan/plan.js";
import { commentOut, terminate } from "../sql/script.js";
import type { Syntax } from "../sql/syntax.js";
import { messageOf, SchemaplanError } from "../util/errors.js";
import { isSqlFile } from "./directory.js";
import { renderChanges, renderHeader, renderStatements } from "./render.js";
import type { Style } from "./styles.js";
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
