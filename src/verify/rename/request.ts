import { SchemaplanError } from "../../util/errors.js";

/** `old=new`, each side a dotted path. */
export interface RenameRequest {
  readonly text: string;
  readonly from: readonly string[];
  readonly to: readonly string[];
}

const NAME = /"((?:[^"]|"")*)"|([^".=]+)/g;
const PATH = `(?:"(?:[^"]|"")*"|[^".=]+)(?:\\.(?:"(?:[^"]|"")*"|[^".=]+))*`;
const REQUEST = new RegExp(`^(${PATH})=(${PATH})$`);

export function parseRename(text: string): RenameRequest {
  const [, from, to] = REQUEST.exec(text) ?? [];
  if (from === undefined || to === undefined) {
    throw new SchemaplanError("INVALID_OPTION", `${JSON.stringify(text)} is not a rename.`, {
      hint: 'Write old=new, as in users=people or users.name=full_name. A name with . = or " goes in double quotes.',
    });
  }
  const names = (path: string): string[] =>
    [...path.matchAll(NAME)].map(([, quoted, bare = ""]) => quoted?.replaceAll('""', '"') ?? bare);
  return { text, from: names(from), to: names(to) };
}

export function formatRename(from: readonly string[], ...to: readonly string[]): string {
  const spell = (name: string): string => (/^[^".=]+$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`);
  return `${from.map(spell).join(".")}=${to.map(spell).join(".")}`;
}

/** The flag as it can be pasted into a shell. */
export function renameFlag(text: string): string {
  return `--rename ${/^\w[\w.=-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`}`;
}
