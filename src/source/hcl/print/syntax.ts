// Formats HCL blocks and values.
/** A value in HCL syntax. An attribute whose value is `false` or `undefined` is omitted. */
export type Printed = string | false | undefined;

export interface Contents {
  readonly attributes?: Readonly<Record<string, Printed>>;
  readonly blocks?: readonly (Node | false | undefined)[];
}

/** A block of the output. */
export interface Node extends Contents {
  readonly type: string;
  readonly labels?: readonly string[];
}

/** Returns a block that merges all of these contents. Empty labels are dropped. */
export function node(type: string, labels: readonly string[], ...contents: readonly (Contents | undefined)[]): Node {
  return {
    type,
    labels: labels.filter(Boolean),
    attributes: Object.assign({}, ...contents.map((one) => one?.attributes)),
    blocks: contents.flatMap((one) => one?.blocks ?? []),
  };
}

export function render({ type, labels = [], attributes = {}, blocks = [] }: Node, indent = ""): string {
  const inner = `${indent}  `;
  const set = Object.entries(attributes).filter((entry): entry is [string, string] => Boolean(entry[1]));
  const width = Math.max(...set.map(([name]) => name.length));
  const body = [
    ...set.map(([name, value]) => `${inner}${name.padEnd(width)} = ${indented(value, inner)}\n`),
    ...blocks.flatMap((block) => (block ? [render(block, inner)] : [])),
  ].join("");
  return `${indent}${[type, ...labels.map(quoted)].join(" ")} {${body && `\n${body}${indent}`}}\n`;
}

/** Indents a `<<-` heredoc. Blank lines are left alone, because the reader does not unindent them. */
function indented(value: string, indent: string): string {
  return /^(chomp\()?<<-/.test(value) ? value.replace(/\n(?=[ \t]*[^ \t\n])/g, `\n${indent}`) : value;
}

const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", '"': '\\"', "\\": "\\\\" };

function withoutTemplates(text: string): string {
  return text.replace(/([$%])\{/g, "$1$1{");
}

export function quoted(text: string): string {
  const escaped = (char: string): string => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `"${withoutTemplates(text.replace(/["\\\p{Cc}]/gu, escaped))}"`;
}

/** Returns a string that reads back as exactly this text. It is a heredoc if the text has several lines and no CR. */
export function exactString(text: string): string {
  if (!text.trim().includes("\n") || text.includes("\r")) return quoted(text);
  let marker = "SQL";
  while (new RegExp(`^[ \\t]*${marker}[ \\t]*$`, "m").test(text)) marker += "_";
  const opener = /^\S/m.test(text) ? "<<-" : "<<";
  const heredoc = `${opener}${marker}\n${withoutTemplates(text)}`;
  return text.endsWith("\n") ? `${heredoc}${marker}` : `chomp(${heredoc}\n${marker}\n)`;
}

/** Prints SQL whose leading and trailing whitespace does not matter. */
export function query(sql: string | undefined): Printed {
  return sql !== undefined && exactString(sql.trim().includes("\n") ? `${sql.trimEnd()}\n` : sql.trim());
}

export function text(value: string | undefined): Printed {
  return value !== undefined && quoted(value);
}

export function flag(value: boolean | undefined): Printed {
  return value && "true";
}

export function raw(sql: string): string {
  return `sql(${quoted(sql)})`;
}

/** Prints SQL keywords as one bare word, such as `SET_NULL`. */
export function keyword(words: string | undefined): Printed {
  return words?.toUpperCase().replaceAll(" ", "_");
}

export function list(items: readonly string[] | undefined): Printed {
  return items && `[${items.join(", ")}]`;
}

/** Returns a reference such as `table.users` or `table["odd name"]`. */
export function reference(type: string, ...names: readonly string[]): string {
  return type + names.map((name) => (/^[a-z_][\w-]*$/i.test(name) ? `.${name}` : `[${quoted(name)}]`)).join("");
}

export function columnList(names: readonly string[] | undefined, table?: string): Printed {
  return list(names?.map((name) => reference(table ? `${table}.column` : "column", name)));
}
