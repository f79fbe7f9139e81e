/** A value as HCL. Absent and false ones are not written. */
export type Written = string | false | undefined;

export interface Contents {
  readonly attributes?: Readonly<Record<string, Written>>;
  readonly blocks?: readonly (Node | false | undefined)[];
}

/** A block to be written. */
export interface Node extends Contents {
  readonly type: string;
  readonly labels?: readonly string[];
}

/** A block with all of these contents. */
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

/** Only a heredoc has several lines. `<<-` takes the indentation off again, but not from blank ones. */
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

/** Just this text: as a heredoc if it has several lines, and none that a heredoc would change. */
export function exactly(text: string): string {
  if (!text.trim().includes("\n") || text.includes("\r")) return quoted(text);
  let marker = "SQL";
  while (new RegExp(`^[ \\t]*${marker}[ \\t]*$`, "m").test(text)) marker += "_";
  const opener = /^\S/m.test(text) ? "<<-" : "<<";
  const heredoc = `${opener}${marker}\n${withoutTemplates(text)}`;
  return text.endsWith("\n") ? `${heredoc}${marker}` : `chomp(${heredoc}\n${marker}\n)`;
}

/** SQL whose surrounding space means nothing. */
export function query(sql: string | undefined): Written {
  return sql !== undefined && exactly(sql.trim().includes("\n") ? `${sql.trimEnd()}\n` : sql.trim());
}

export function text(value: string | undefined): Written {
  return value !== undefined && quoted(value);
}

export function flag(value: boolean | undefined): Written {
  return value && "true";
}

export function raw(sql: string): string {
  return `sql(${quoted(sql)})`;
}

/** SQL's keywords as a bare word. */
export function keyword(words: string | undefined): Written {
  return words?.toUpperCase().replaceAll(" ", "_");
}

export function list(items: readonly string[] | undefined): Written {
  return items && `[${items.join(", ")}]`;
}

/** `table.users`, or `table["odd name"]`. */
export function reference(type: string, ...names: readonly string[]): string {
  return type + names.map((name) => (/^[a-z_][\w-]*$/i.test(name) ? `.${name}` : `[${quoted(name)}]`)).join("");
}

export function columnList(names: readonly string[] | undefined, table?: string): Written {
  return list(names?.map((name) => reference(table ? `${table}.column` : "column", name)));
}
