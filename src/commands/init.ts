import { mkdirSync } from "node:fs";
import { join, relative } from "node:path";
import { CONFIG_FILE, type Options, openProject, type Project } from "../config/project.js";
import type { DatabaseUrl } from "../database/url.js";
import { draftedMigrations } from "../format/append.js";
import { type Directory, keepsSum, readDirectory, writeDirectory } from "../format/directory.js";
import { checkedMigrations } from "../format/read-migrations.js";
import type { StoredFile } from "../format/sum.js";
import type { DialectName } from "../schema/model.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, pathKind, toPath, writeFiles } from "../util/files.js";
import { printState } from "./inspect.js";
import { planFiles } from "./plan.js";
import { withScratchContext } from "./scratch.js";

/** What `init` takes. */
export type InitOptions = Omit<
  Options<
    "dialect" | "url" | "devUrl" | "dir" | "dirFormat" | "lineSeparator" | "placeholders" | "exclude" | "schemas"
  >,
  "config" | "env"
> & {
  /** The schema file. Default: `schema.sql`. */
  to?: string;
};

/** What `init` gives, and `--json` prints. */
export interface InitResult {
  dialect: DialectName;
  /** What was written. */
  files: { path: string }[];
  /** With `url`: the version that the database is at already, for `apply --baseline`. */
  baseline?: string;
  warnings: string[];
}

const STARTER = `-- The schema that you want. Edit it, then run \`schemaplan plan <name>\`.
-- Statements may come in any order.
`;

/** Starts a project: a config, a schema and a migration directory. With `url`, from that database, which is only read. */
export async function init(options: InitOptions = {}): Promise<InitResult> {
  const project = await openProject({ ...options, config: false });
  const url = options.url === undefined ? undefined : project.urls()[0];
  const directory = readDirectory(project.directory(), { mayBeAbsent: true });
  const configPath = join(project.cwd, CONFIG_FILE);
  const schemaPath = toPath(options.to ?? "schema.sql", project.cwd);
  const hasSchema = pathKind(schemaPath) || (!options.to && pathKind(join(project.cwd, "schema")));
  if (pathKind(configPath)) throw alreadyThere(configPath);
  if (url && hasSchema) throw alreadyThere(schemaPath);
  if (url && directory.files.length > 0) throw alreadyThere(directory.path);

  const dialect = await withScratchContext(project, [], async (context) => context.dialect.name);
  const { schema, migrations } = url ? await capture(project, url, directory, schemaPath) : { migrations: [] };
  const files = [
    { path: configPath, content: configText(project, dialect, url) },
    ...(hasSchema ? [] : [{ path: schemaPath, content: schema ?? (await schemaOf(directory, project)) }]),
  ];
  writeFiles(files);
  const shadowed = ["dbconfig.yml", "atlas.hcl"].find((name) => pathKind(join(project.cwd, name)));
  if (shadowed) project.warn(`${shadowed} is now read only with --config, since there is a ${CONFIG_FILE}.`);
  if (options.placeholders) {
    project.warn(`Placeholders may be secrets, and are not saved. Add \`placeholders:\` to ${CONFIG_FILE}.`);
  }
  mkdirSync(directory.path, { recursive: true });
  // The sum of a directory that has files already is not ours to vouch for.
  const isNew = directory.files.length === 0;
  if (isNew) writeDirectory(directory, migrations);

  const paths = [...files.map(({ path }) => path), ...migrations.map(({ name }) => join(directory.path, name))];
  return {
    dialect,
    files: [...paths, ...(isNew && keepsSum(directory) ? [directory.sumPath] : [])].map((path) => ({
      path: displayPath(path),
    })),
    baseline: url && draftedMigrations(directory, migrations).at(-1)?.version,
    warnings: project.warnings,
  };
}

/** Beside migrations, an empty schema would plan to drop all that they make. */
async function schemaOf(directory: Directory, project: Project): Promise<string> {
  if (directory.files.length === 0) return STARTER;
  return (await printState(project, { type: "migrations", migrations: checkedMigrations(directory) }, "sql")).text;
}

/** A database as a schema file, and as the proved first migration of that file. */
async function capture(
  project: Project,
  url: DatabaseUrl,
  directory: Directory,
  schemaPath: string,
): Promise<{ schema?: string; migrations: StoredFile[] }> {
  const { text } = await printState(project, { type: "database", url }, "sql");
  const files = [{ text, file: displayPath(schemaPath) }];
  const planned = await planFiles(project, directory, { type: "schema", files }, { name: "baseline" });
  return { schema: text || undefined, migrations: planned.files };
}

/** URLs stay out of the file, since they hold passwords and it will be committed. */
function configText(project: Project, dialect: DialectName, url: DatabaseUrl | undefined): string {
  const { cwd } = project;
  const [to] = [project.get("to")].flat();
  const remembered = (["exclude", "schemas", "lineSeparator"] as const).filter((key) => project.get(key)?.length);
  const format = project.get("dirFormat");
  return [
    `dialect: ${dialect}`,
    `dir: ${JSON.stringify(relative(cwd, project.directory().path) || ".")}`,
    ...(format ? [`dirFormat: ${format}`] : []),
    ...(to ? [`to: ${JSON.stringify(to)}`] : []),
    ...remembered.map((key) => `${key}: ${JSON.stringify(project.get(key))}`),
    ...(url?.schema ? ["# Its search_path tells `plan` which schema to work in.", "url: ${DATABASE_URL}"] : []),
    "",
    "# Chosen with --env. Variables come from the environment or from .env.",
    "env:",
    "  production:",
    "    url: ${PRODUCTION_DATABASE_URL}",
    "",
  ].join("\n");
}

function alreadyThere(path: string): SchemaplanError {
  return new SchemaplanError("INVALID_OPTION", `${displayPath(path)} is there already, and init overwrites nothing.`, {
    hint: "Run it in a new folder. To print a database's schema, use `schemaplan inspect`.",
  });
}
