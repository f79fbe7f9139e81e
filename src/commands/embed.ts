import { basename, dirname, join, relative, sep } from "node:path";
import { type Options, openProject, type Project } from "../config/project.js";
import type { DirectorySetting } from "../config/settings.js";
import { isCodeFile } from "../format/code.js";
import { type Directory, readDirectory } from "../format/directory.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { type StoredFile, SUM_FILE } from "../format/sum.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, MODULE_EXTENSION, readBytesIfPresent, toPath, writeFiles } from "../util/files.js";
import { unixLines } from "../util/text.js";

/** What `embed` takes. */
export interface EmbedOptions extends Options<DirectorySetting> {
  /** The `.ts` or `.js` file to write. Without it, imports in the text start from the working directory. */
  out?: string;
  /** Only finds out whether `out` is up to date. */
  check?: boolean;
}

/** What `embed` gives. */
export interface EmbedResult {
  /** The module. Its default export is a source, for the option `migrations`. */
  text: string;
  /** How many migrations it holds. */
  migrations: number;
  /** Whether `out` was missing or held something else. */
  changed: boolean;
  warnings: string[];
}

const HEADER = "// Written by `schemaplan embed`. Run that again in place of editing this.\n";
/** Settings that are lost, since the program that imports the module reads no config file. */
const NOT_CARRIED = [
  "placeholders",
  "lineSeparator",
  "revisionsTable",
  "revisionsSchema",
  "txMode",
  "execOrder",
] as const;

/** Writes a migration directory out as one module, so that a bundled application carries its migrations. */
export async function embed(options: EmbedOptions = {}): Promise<EmbedResult> {
  const project = await openProject(options);
  const directory = readDirectory(project.directory());
  const migrations = checkedMigrations(directory).length;
  const out = options.out === undefined ? undefined : checkedOut(toPath(options.out, project.cwd), directory);
  if (options.check && !out) throw new SchemaplanError("INVALID_OPTION", "--check needs --out, to name the module.");
  warnOfSettings(project, directory);

  const text = moduleText(directory, out ?? join(project.cwd, "migrations.js"));
  const old = out && readBytesIfPresent(out)?.toString();
  if (out && old && !old.startsWith(HEADER.trimEnd())) {
    throw new SchemaplanError(
      "UNWRITABLE_FILE",
      `${displayPath(out)} was not written by \`embed\`, and is left as it is.`,
      { hint: "Name another file with --out, or remove this one." },
    );
  }
  const changed = out !== undefined && unixLines(old ?? "") !== text;
  if (out && changed && !options.check) writeFiles([{ path: out, content: text }]);
  return { text, migrations, changed, warnings: project.warnings };
}

function checkedOut(out: string, { path }: Directory): string {
  if (!MODULE_EXTENSION.test(out)) throw new SchemaplanError("INVALID_OPTION", "--out must name a .ts or .js file.");
  if (dirname(out) !== path || !isCodeFile(basename(out))) return out;
  throw new SchemaplanError("INVALID_OPTION", `${displayPath(out)} would itself count as a migration.`, {
    hint: "Begin its name with a letter, or put it in another folder.",
  });
}

function warnOfSettings(project: Project, { options }: Directory): void {
  const names = [
    ...(options?.format ? ["dirFormat"] : []),
    ...NOT_CARRIED.filter((key) => project.get(key) !== undefined),
  ];
  if (names.length > 0) {
    project.warn(`The module holds no settings. Pass these to \`apply\` yourself: ${names.join(", ")}.`);
  }
}

/** Valid as JavaScript and as TypeScript. */
function moduleText({ path, files, companions, sum }: Directory, out: string): string {
  const sumFile = sum === undefined ? [] : [{ name: SUM_FILE, bytes: Buffer.from(sum) }];
  const entries = [...files, ...companions, ...sumFile].map(({ name, bytes }: StoredFile) => {
    const load = isCodeFile(name) ? `, load: () => import(${JSON.stringify(specifier(join(path, name), out))})` : "";
    return `  { name: ${JSON.stringify(name)}, content: ${literal(bytes)}${load} },\n`;
  });
  const exporting = out.endsWith(".cjs") ? "module.exports =" : "export default";
  return `${HEADER}${exporting} { read: () => [\n${entries.join("")}] };\n`;
}

/** Text has LF line ends, as a sum allows, so that each checkout writes the same module. */
function literal(bytes: Buffer): string {
  const text = bytes.toString();
  if (!Buffer.from(text).equals(bytes)) {
    return `Uint8Array.from(atob("${bytes.toString("base64")}"), (c) => c.charCodeAt(0))`;
  }
  return JSON.stringify(/(?<!\r)\n|\r\r/.test(text) ? text : unixLines(text));
}

/** TypeScript names a module by the file that it becomes. */
function specifier(path: string, out: string): string {
  const near = relative(dirname(out), path).replaceAll(sep, "/");
  return `${near.startsWith("../") ? "" : "./"}${out.endsWith("ts") ? near.replace(/ts$/, "js") : near}`;
}
