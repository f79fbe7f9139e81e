import { extname, join } from "node:path";
import type { Connection } from "../database/connection.js";
import { type DatabaseUrl, isDatabaseUrl, parseUrl } from "../database/url.js";
import { type DirectoryLocation, formatOf, isSqlFile, readDirectory } from "../format/directory.js";
import { splitFormat } from "../format/formats.js";
import type { Migration } from "../format/migration.js";
import { checkedMigrations } from "../format/read-migrations.js";
import { SUM_FILE } from "../format/sum.js";
import type { Realm } from "../schema/model.js";
import type { Source } from "../sql/split.js";
import { SchemaplanError } from "../util/errors.js";
import { displayPath, MODULE_EXTENSION, nonFileScheme, pathKind, toPath } from "../util/files.js";
import type { Value } from "./hcl/evaluate.js";
import type { SchemaFile } from "./orm/model.js";
import { parseRealm } from "./realm-json.js";
import { filesUnder, isHclSchema, readSchemaFile, withImports } from "./schema-files.js";
import { readPipedSchema } from "./standard-input.js";

export interface DatabaseSource {
  readonly type: "database";
  readonly url: DatabaseUrl;
  readonly missingAsEmpty?: boolean;
  /** It is compared with the migrations that it has run. */
  readonly isMigrated?: boolean;
  /** An open session on it, which is used in place of a new one. */
  readonly connection?: Connection;
  /** Its whole schema, if that session has inspected it already. */
  readonly inspected?: Realm;
}

/** Something that a schema can be read from. */
export type StateSource =
  | DatabaseSource
  | { readonly type: "schema"; readonly files: readonly SchemaFile[] }
  | { readonly type: "migrations"; readonly migrations: readonly Migration[] }
  | { readonly type: "realm"; readonly realm: Realm }
  | { readonly type: "hcl"; readonly files: readonly Source[]; readonly inputs: HclInputs }
  | { readonly type: "module"; readonly path: string };

/** The values of an HCL schema's variables. */
type HclInputs = () => ReadonlyMap<string, Value>;

/** Works out what kind of source a URL or a path is, and reads its files. */
export function findState(
  state: string,
  base: string,
  ownDirectory: DirectoryLocation,
  inputs: HclInputs,
): StateSource {
  if (state === "-") return { type: "schema", files: [readPipedSchema()] };
  if (isDatabaseUrl(state)) return { type: "database", url: parseUrl(state, base) };
  const { place, format } = splitFormat(state);
  const named = nonFileScheme(place) ? place : toPath(place, base);
  // Messages and examples say `migrations`, wherever the project keeps them.
  const path = state === "migrations" && !pathKind(named) ? ownDirectory.path : named;
  const kind = pathKind(path);
  if (!kind) {
    // It may be a mistyped URL with a password in it, so it is not always shown.
    const shown = /[@=]|:\/\//.test(state.replace(/^file:\/\//, "")) ? "that place" : displayPath(path);
    throw new SchemaplanError("UNREADABLE_FILE", `There is no schema at ${shown}.`, {
      hint: "Name a .sql, .hcl, .prisma or .ts file, a folder of schema files, a migration directory, or a postgres://, mysql:// or sqlite:// URL.",
    });
  }
  if (kind === "file") return fileState(path, inputs);

  const isOwn = path === ownDirectory.path;
  const options = { ...ownDirectory.options, format: format ?? (isOwn ? ownDirectory.options?.format : undefined) };
  const location = { path, sumPath: isOwn ? ownDirectory.sumPath : join(path, SUM_FILE), options };
  if (isOwn || format || holdsMigrations(location)) {
    return { type: "migrations", migrations: checkedMigrations(readDirectory(location)) };
  }
  return folderState(path, inputs);
}

function fileState(path: string, inputs: HclInputs): StateSource {
  const extension = extname(path).toLowerCase();
  if (MODULE_EXTENSION.test(extension)) return { type: "module", path };
  if (extension === ".hcl") return { type: "hcl", files: [readSchemaFile(path)], inputs };
  if (extension === ".json") return { type: "realm", realm: parseRealm(readSchemaFile(path)) };
  return { type: "schema", files: withImports([path]) };
}

function folderState(path: string, inputs: HclInputs): StateSource {
  const sql = filesUnder(path, isSqlFile);
  const hcl = filesUnder(path, isHclSchema);
  if (sql.length > 0 && hcl.length > 0) {
    throw new SchemaplanError("INVALID_SCHEMA", `The folder ${displayPath(path)} holds both .sql and .hcl files.`, {
      hint: "A schema is in one language. Move the others out, or name each file with --to.",
    });
  }
  if (hcl.length > 0) return { type: "hcl", files: hcl.map(readSchemaFile), inputs };
  if (sql.length > 0) return { type: "schema", files: withImports(sql) };
  // Taken as an empty schema, a wrong folder would plan to drop everything.
  throw new SchemaplanError("UNREADABLE_FILE", `The folder ${displayPath(path)} holds no .sql or .hcl file.`, {
    hint: "For a schema with nothing in it, use an empty .sql file.",
  });
}

/** Numbered file names are not proof of a migration directory, since the parts of a schema may be numbered too. */
function holdsMigrations({ path, sumPath }: DirectoryLocation): boolean {
  return pathKind(sumPath) !== undefined || !["atlas", "plain"].includes(formatOf(readDirectory({ path, sumPath })));
}
