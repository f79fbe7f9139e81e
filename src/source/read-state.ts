import type { Connection } from "../database/connection.js";
import { requiredMember } from "../dialects/registry.js";
import type { Migration } from "../format/migration.js";
import { Catalog } from "../schema/catalog.js";
import { DEFAULT_SCHEMA, type Realm, type SchemaObject } from "../schema/model.js";
import type { Statement } from "../sql/statement.js";
import { isFailure, SchemaplanError } from "../util/errors.js";
import { listed } from "../util/text.js";
import { EXCLUDED_TABLE_ADVICE } from "./base/base.js";
import { type LiveBase, type OurFiles, readLiveBase } from "./base/live-base.js";
import { SqlNames } from "./base/sql-names.js";
import type { StateLoader } from "./current-scratch.js";
import { CreationScript } from "./declare/creation.js";
import type { DeclaredSchema, ReadSchemaOptions } from "./declare/declaration.js";
import { loadSchema } from "./load-schema.js";
import { readSchemaFile } from "./schema-files.js";
import type { ScratchContext } from "./scratch-context.js";
import { migrationsLoader, realmLoader } from "./state-loaders.js";
import type { DatabaseSource, StateSource } from "./state-source.js";

/** A schema, and the way to load it into a scratch database. */
export interface State {
  readonly realm: Realm;
  readonly loader: StateLoader;
  /** The Realm is what some files give on a clean database. A real one may have more. */
  readonly isFromFiles?: boolean;
  /** The live database that the Realm is a part of, if the base was taken from it. */
  readonly live?: LiveBase;
  /** Reads the statements of the migrations that gave the Realm, if any did. */
  readonly statements?: () => readonly Statement[];
  /** The live database that it was read from. */
  readonly database?: DatabaseSource;
}

function onDatabase<Result>(
  { url, missingAsEmpty, connection }: DatabaseSource,
  context: ScratchContext,
  work: (live: Connection) => Promise<Result>,
): Promise<Result> {
  return connection ? work(connection) : context.withLive(url, work, missingAsEmpty);
}

/** Returns a live state with the rows of these tables too, which `data` lists only by the names that they will get. */
export async function withRowsOf(
  tables: readonly SchemaObject[],
  state: State,
  context: ScratchContext,
): Promise<State> {
  const { database, realm } = state;
  const unread = tables.filter(({ id }) => !realm.data?.some(({ table }) => table === id));
  if (!database || unread.length === 0) return state;
  const data = await onDatabase(database, context, (live) =>
    context.referenceTables.readUnlisted(live, context.withoutExcluded(realm), database.url.schema, unread),
  );
  return { ...state, ...stateOf({ ...realm, data: [...(realm.data ?? []), ...data] }, context) };
}

export async function readState(source: StateSource, context: ScratchContext): Promise<State> {
  if (source.type !== "database" || !context.baseFile) return withWarnings(await read(source, context), context);
  const live = await onDatabase(source, context, (connection) => readLiveBase(connection, source.url, context));
  await live.use();
  return { ...liveState(live, context), database: source };
}

/** The state of a database whose base is in use. */
export function liveState(live: LiveBase, context: ScratchContext, declared?: Realm): State {
  return withWarnings({ ...stateOf(live.realmFor(declared), context), live }, context);
}

/**
 * Reads two states: in parallel if one is live, and otherwise `from` last, so that it is still loaded for the proof.
 */
export async function readStates(from: StateSource, to: StateSource, context: ScratchContext): Promise<[State, State]> {
  const files = ourFilesOf(to);
  if (from.type === "database" && files) return readOnLiveBase(from, to, files, context);
  const mayDeclareBase = !context.baseFile && (context.isExcluded !== undefined || context.schema !== undefined);
  if (mayDeclareBase && from.type === "migrations" && files) {
    const wanted = await withDeclaredBase(await read(to, context).catch(suggestBase), files, from, context);
    return [withWarnings(await read(from, context), context), withWarnings(wanted, context)];
  }
  const wanted = read(to, context);
  if (from.type !== "database" && to.type !== "database") await wanted;
  const found = read(from, context);
  await Promise.allSettled([found, wanted]);
  return [withWarnings(await found, context), withWarnings(await wanted, context)];
}

/** Loads the files on the base that the database has, so that they mean on the scratch database what they do there. */
export async function readOnLiveBase(
  database: DatabaseSource,
  to: StateSource,
  files: OurFiles,
  context: ScratchContext,
): Promise<[State, State]> {
  const live = await onDatabase(database, context, (one) =>
    readLiveBase(one, database.url, context, files, database.inspected),
  );
  live.warnOfMissing();
  await live.use();
  const wanted = await read(to, context).catch(async (error: unknown) => {
    // The files may create or change what we took for the base, in a way that their text does not show. A schema is not
    // tried on the base file, since it would then be pushed to a database that lacks what it needs.
    const { baseFile } = context;
    if (!isFailure(error) || (baseFile ? to.type !== "migrations" : !live.hasObjects)) throw error;
    await (baseFile ? context.useBase(baseFile) : live.useSettings());
    return read(to, context).catch(() => Promise.reject(error));
  });
  return [{ ...liveState(live, context, wanted.realm), database }, withWarnings(wanted, context)];
}

function suggestBase(error: unknown): never {
  if (!isFailure(error) || error.hint || !/does not exist|doesn't exist|no such table/.test(error.message)) throw error;
  throw Object.assign(error, {
    hint: "If that is someone else's, which the database has already, create it in a base file, named with --base.",
  });
}

/**
 * A schema may declare excluded objects that it uses, and that no migration creates. The migrations cannot run without
 * those, so they become the base.
 */
async function withDeclaredBase(
  desired: State,
  { texts }: OurFiles,
  migrations: StateSource,
  context: ScratchContext,
): Promise<State> {
  const files = ourFilesOf(migrations);
  if (!files?.isSql) return desired;
  const [whole, managed] = [new Catalog(desired.realm), new Catalog(context.withoutExcluded(desired.realm))];
  const created = new SqlNames(files.texts, [context.schema ?? DEFAULT_SCHEMA]);
  const isMissing = (one: SchemaObject): boolean =>
    !one.parent &&
    !managed.get(one.id) &&
    !created.creates(one) &&
    (created.mentions(one) || whole.dependants(one.id).some(({ id }) => managed.get(id)));
  // What is outside the URL's schema is in no Realm.
  const mayBeOutside =
    context.schema !== undefined && texts.some((text) => /\bCREATE\s+(EXTENSION|SCHEMA)\b/i.test(text));
  if (!mayBeOutside && !desired.realm.objects.some(isMissing)) return desired;

  const claims = { ...files, isAgainstSchema: true };
  const base = await context.withState(desired.loader, (scratch) =>
    readLiveBase(scratch, context.scope, context, claims),
  );
  if (!base.hasObjects) return desired;
  await base.use();
  const realm = base.realmFor();
  const planned = new Catalog(realm);
  const ignored = desired.realm.objects.filter(
    ({ id, kind, parent }) => /^(trigger|policy)$/.test(kind) && !managed.get(parent) && !planned.get(id),
  );
  if (ignored.length > 0)
    context.warn(`Not planned: ${listed(ignored.map((one) => whole.describe(one)))}. ${EXCLUDED_TABLE_ADVICE}`);
  return { ...stateOf(realm, context), isFromFiles: true };
}

/** Undefined for a state that has no text. */
export function ourFilesOf(source: StateSource): OurFiles | undefined {
  switch (source.type) {
    case "schema":
    case "hcl":
      return { texts: source.files.map(({ text }) => text), isSql: source.type === "schema" };
    case "module":
      return { texts: [readSchemaFile(source.path).text], isSql: false };
    case "migrations":
      return migrationFiles(source.migrations);
    default:
      return undefined;
  }
}

export function migrationFiles(migrations: readonly Migration[]): OurFiles {
  const texts = migrations.flatMap((migration) => migration.inputs?.() ?? migration.origin?.text ?? []);
  return { texts, isSql: migrations.every(({ inputs }) => inputs) };
}

function withWarnings(state: State, context: ScratchContext): State {
  for (const object of state.realm.unmanaged) {
    if (!context.base?.realm.unmanaged.includes(object)) context.warn(`Not managed, and left as it is: ${object}.`);
  }
  const { kinds = [], privileges = [] } = state.realm.unreadable ?? {};
  if (kinds.length > 0) {
    context.warn(
      `This account may not see all ${kinds.map((kind) => `${kind}s`).join(", ")} of the database, and those that it ` +
        `cannot see are left out. To read them, grant it ${privileges.join(", ")} on the database.`,
    );
  }
  return state;
}

export function stateOf(realm: Realm, context: ScratchContext): State {
  return { realm, loader: realmLoader(realm, context) };
}

async function read(source: StateSource, context: ScratchContext): Promise<State> {
  const { dialect, referenceTables } = context;
  const loadedBy = async (loader: StateLoader): Promise<State> => ({
    realm: await context.realmOf(loader, source),
    loader,
    isFromFiles: true,
  });
  switch (source.type) {
    case "database": {
      const realm = await onDatabase(source, context, (live) => context.inspect(live, source.url.schema));
      return { ...stateOf(context.base?.under(context.base.without(realm)) ?? realm, context), database: source };
    }
    case "schema":
      return loadedBy((scratch) => loadSchema(scratch, source.files, dialect.syntax, context.warn, referenceTables));
    case "hcl":
    case "module":
      return readDeclared(source, context);
    case "migrations":
      return {
        ...(await loadedBy(migrationsLoader(source.migrations, context))),
        statements: () => source.migrations.flatMap((migration) => migration.read(dialect.syntax).up.statements),
      };
    case "realm": {
      const unknown = source.realm.objects.find(({ kind }) => !Object.hasOwn(dialect.planner.rules, kind));
      const realm = referenceTables.confine(source.realm, context.warn);
      if (!unknown) return stateOf(context.visible(context.base?.under(realm) ?? realm), context);
      throw new SchemaplanError(
        "INVALID_SCHEMA",
        `The schema holds a "${unknown.kind}", which is no kind that we know.`,
        { hint: "Make the file again with `schemaplan inspect --format json`." },
      );
    }
  }
}

type DeclaredSource = Extract<StateSource, { type: "hcl" | "module" }>;

async function blueprintOf(source: DeclaredSource, reading: ReadSchemaOptions): Promise<DeclaredSchema> {
  if (source.type === "module") return (await import("./builder/read.js")).readSchemaModule(source.path, reading);
  return (await import("./hcl/schema/read.js")).readHclSchema(source.files, source.inputs(), reading);
}

/** Reads a schema in HCL or code. The planner turns it into SQL, which is then loaded like any other schema. */
async function readDeclared(
  source: DeclaredSource,
  context: ScratchContext,
): Promise<{ realm: Realm; loader: StateLoader }> {
  const { dialect, schema: scope, warn } = context;
  const blueprint = await blueprintOf(source, { dialect: dialect.name, scope, warn });
  const loader: StateLoader = async (scratch) => {
    const openMapper = await requiredMember(dialect.name, "loadDeclarationMapper", "A schema in HCL or code")();
    const mapper = await openMapper(await dialect.inspect(scratch, scope), scratch, scope);
    const creation = new CreationScript(blueprint, mapper, dialect);
    await loadSchema(scratch, [creation], dialect.syntax, warn).catch(creation.rethrowAtDeclaration);
  };
  // Variables, imports and included files are resolved by now, so the declarations alone are the cache key.
  const files = [{ file: "blueprint", text: JSON.stringify(blueprint) }];
  // Such a schema cannot state rows, which is not the same as stating that there are none.
  const { data, ...realm } = await context.realmOf(loader, { type: "schema", files });
  return { realm, loader };
}
