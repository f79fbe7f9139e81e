import type { Project } from "../config/project.js";
import type { Selector } from "../diff/exclude.js";
import { HISTORY_SCHEMAS, HISTORY_TABLES, splitTableName } from "../execute/adopt/tables.js";
import { formatOf, readDirectory } from "../format/directory.js";
import type { FormatName } from "../format/formats.js";
import { DOWN_MARKER } from "../format/parse.js";
import { listMigrations } from "../format/read-migrations.js";
import type { SchemaObject } from "../schema/model.js";
import { DEFAULT_SCHEMA } from "../schema/model.js";
import type { StateSource } from "../source/state-source.js";
import { SchemaplanError } from "../util/errors.js";
import { sameName } from "../util/text.js";

const FOREIGN_TABLES = new Set(Object.values(HISTORY_TABLES));

/** The history of any other tool. No plan drops one, though a desired schema may declare it. */
export const isForeignHistory: Selector = withSchemas(HISTORY_SCHEMAS, ({ name }) => FOREIGN_TABLES.has(name));

/** The histories that no state shows: ours, and that of the tool whose directory this is. */
export function hiddenHistories(project: Project, sources: readonly StateSource[]): Selector {
  const ours = project.history();
  const named = project.get("foreignTable");
  const given = named === undefined ? [ours] : [ours, splitTableName(named)];
  let predecessors: readonly string[] | undefined;
  const isGiven = (object: SchemaObject): boolean =>
    given.some(
      ({ table, schema }) => sameName(object.name, table) && (!schema || (object.schema ?? schema) === schema),
    );
  const isHistory = (object: SchemaObject): boolean => {
    if (isGiven(object)) return true;
    if (!FOREIGN_TABLES.has(object.name)) return false;
    predecessors ??= predecessorTables(project, sources);
    return predecessors.includes(object.name);
  };
  return withSchemas([...HISTORY_SCHEMAS, ...given.map(({ schema }) => schema)], isHistory);
}

function predecessorTables(project: Project, sources: readonly StateSource[]): string[] {
  const tool = predecessor(project);
  if (tool !== "unknown") {
    return Object.entries(HISTORY_TABLES).flatMap(([name, table]) => (name === tool ? table : []));
  }
  // Rails and others have a `schema_migrations` too, and count it as part of the schema.
  const isOnlyLive = sources.every(({ type }) => type === "database");
  return isOnlyLive ? [...FOREIGN_TABLES].filter((table) => table !== HISTORY_TABLES.dbmate) : [];
}

/** The tool that wrote the directory's first migration, unless we did. */
function predecessor(project: Project): FormatName | "unknown" | undefined {
  try {
    const location = project.directory();
    const directory = readDirectory(
      { ...location, options: { ...location.options, warn: undefined } },
      { mayBeAbsent: true },
    );
    const origin = listMigrations(directory)[0]?.origin;
    if (!origin) return directory.knownFormat ?? "unknown";
    return origin.text?.includes(DOWN_MARKER) && formatOf(directory) === "atlas" ? undefined : origin.format;
  } catch (error) {
    // A command that needs the directory says what is wrong with it.
    if (error instanceof SchemaplanError) return "unknown";
    throw error;
  }
}

/** Selects some tables, and each of these schemas that holds nothing else. */
function withSchemas(schemas: readonly (string | undefined)[], isHistory: (table: SchemaObject) => boolean): Selector {
  const isTable = (object: SchemaObject): boolean => object.kind === "table" && isHistory(object);
  return (object, catalog) => {
    if (object.kind !== "schema" || object.name === DEFAULT_SCHEMA || !schemas.includes(object.name)) {
      return isTable(object);
    }
    const members = catalog.realm.objects.filter(
      (member) => member.schema === object.name && !member.parent && !member.ownedBy,
    );
    return members.length > 0 && members.every(isTable);
  };
}
