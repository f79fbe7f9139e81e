// Takes the base from a live database. The scratch database gets its settings, and only those objects of others that
// ours have to do with. The rest is never loaded, so an extension that the scratch engine lacks does no harm.
import { type Connection, DatabaseError } from "../../database/connection.js";
import type { Scratch } from "../../database/scratch.js";
import type { UrlScope } from "../../database/url.js";
import type { Selector } from "../../diff/exclude.js";
import { controlChange, toChanges } from "../../plan/assemble.js";
import type { Change } from "../../plan/plan.js";
import { blankRealm, planSteps } from "../../plan/planner.js";
import { Catalog } from "../../schema/catalog.js";
import {
  DEFAULT_SCHEMA,
  dependenciesOf,
  type ObjectId,
  objectId,
  type Realm,
  type SchemaObject,
} from "../../schema/model.js";
import { listed } from "../../util/text.js";
import type { ScratchContext } from "../scratch-context.js";
import { loadBaseRows } from "./base-rows.js";
import { bodiesOf, type Claims, Ownership } from "./ownership.js";
import type { BaseRules, Environment, Host } from "./rules.js";
import { SqlNames } from "./sql-names.js";

/** The text of our schema or migrations. */
export interface OurFiles {
  readonly texts: readonly string[];
  readonly isSql: boolean;
  /** The SQL that undoes the migrations which the database has run, and which are no longer among the files. */
  readonly undoing?: readonly string[];
  /** The database was built from the desired schema, so all that is not excluded is ours. */
  readonly isAgainstSchema?: boolean;
}

/** Objects for the base, from one reading of the database. */
interface Layer {
  readonly ownership: Ownership;
  objects: readonly SchemaObject[];
  /** Runs before the objects are created. */
  readonly opening?: string;
}

/** Without `files`, as for `init`, whose an object is follows from the settings and its dependencies alone. */
export async function readLiveBase(
  live: Connection,
  url: UrlScope,
  context: ScratchContext,
  files?: OurFiles,
  inspected?: Realm,
): Promise<LiveBase> {
  const { dialect, isExcluded } = context;
  const rules = (await dialect.loadBaseRules?.()) ?? {};
  const withHistories = inspected ?? (await dialect.inspect(live, url.schema, context.inspectOptions));
  const realm = await context.withRows(context.visible(withHistories), live, url.schema);
  const environment = (await rules.readEnvironment?.(live, url)) ?? { settings: [] };
  const { searchPath = [], otherSchemas = [] } = environment;
  const isInBase = baseFileSelector(context, searchPath);
  const claims: Claims = {
    files: files && new SqlNames(files.texts, searchPath),
    undoing: files?.undoing && new SqlNames(files.undoing),
    isOpaque: files && !files.isSql,
    isAllDeclared: files?.isAgainstSchema,
    isExcluded: isExcluded && withExtensions(isExcluded, environment),
    isInBase,
    host: rules.recognizeHost?.(realm, environment),
  };
  const ownership = new Ownership(realm, claims, rules);
  const objects = ownership.hasOthers ? ownership.base(environment) : [];
  const layers: Layer[] = [{ ownership, objects, opening: environment.confinement }];

  const used = [...realm.objects.filter(({ id }) => !ownership.isOthers(id)), ...objects];
  // A name outside the URL's schema is printed with its qualifier, in whichever field it stands.
  const printed = otherSchemas.length > 0 ? [JSON.stringify(used).replaceAll('\\"', '"')] : bodiesOf(used);
  const names = new SqlNames([...(files?.texts ?? []), ...printed], searchPath);
  if (otherSchemas.some((schema) => searchPath.includes(schema) || names.qualifiesBy(schema))) {
    const whole = context.visible(await dialect.inspect(live));
    const outside = new Ownership(whole, { files: claims.files, isExcluded: outsideOf(url.schema) }, rules);
    const isInside = (one: SchemaObject): boolean => one.schema === url.schema || one.id === `schema:${url.schema}`;
    const isPrivilege = (one: SchemaObject): boolean => one.kind === "default privileges";
    layers.unshift({
      ownership: outside,
      objects: outside.base(environment).filter((one) => !isInside(one) && !isPrivilege(one)),
    });
  }
  const otherDatabases = (await rules.readOtherDatabases?.(live, { ...realm, objects: used }, names)) ?? [];
  return new LiveBase(
    ownership,
    layers,
    { withHistories, names, host: claims.host, environment, otherDatabases, rules },
    context,
  );
}

/** An extension is excluded with the schema that it has made for itself, wherever it is installed. */
function withExtensions(isExcluded: Selector, { extensionSchemas = {} }: Environment): Selector {
  return (object, catalog) =>
    isExcluded(object, catalog) ||
    (object.kind === "extension" &&
      Object.entries(extensionSchemas).some(
        ([name, owner]) =>
          owner === object.name &&
          isExcluded({ kind: "schema", id: objectId("schema", name), name, dependsOn: [] }, catalog),
      ));
}

function outsideOf(scope: string | undefined): Selector {
  return ({ kind, name, schema, dependsOn }, catalog) => {
    if (kind === "extension") return !dependsOn.some((id) => catalog.find(id, "schema")?.name === scope);
    return kind === "schema" ? name !== scope : schema !== undefined && schema !== scope;
  };
}

/** The text counts too, since the scratch engine may not have been able to load all of it. */
function baseFileSelector({ baseFile }: ScratchContext, searchPath: readonly string[]): Selector | undefined {
  if (!baseFile) return undefined;
  const loaded = new Catalog(baseFile.realm);
  const names = new SqlNames(
    baseFile.files.map(({ text }) => text),
    searchPath,
  );
  return (object, catalog) => {
    if (object.kind === "schema" && object.name === DEFAULT_SCHEMA) return false;
    return loaded.get(object.id) !== undefined || names.creates(object, catalog.get(object.parent));
  };
}

type Failures = Map<ObjectId, DatabaseError>;

interface Findings {
  readonly withHistories: Realm;
  readonly names: SqlNames;
  readonly host?: Host;
  readonly environment: Environment;
  readonly otherDatabases: readonly string[];
  readonly rules: BaseRules;
}

export class LiveBase {
  /** The whole database, as it was inspected. */
  readonly inspected: Realm;
  readonly ownership: Ownership;
  readonly #layers: readonly Layer[];
  readonly #findings: Findings;
  readonly #context: ScratchContext;

  constructor(ownership: Ownership, layers: readonly Layer[], findings: Findings, context: ScratchContext) {
    this.inspected = ownership.catalog.realm;
    this.ownership = ownership;
    this.#layers = layers;
    this.#findings = findings;
    this.#context = context;
  }

  get host(): Host | undefined {
    return this.#findings.host;
  }

  /** Whether it has more than settings. */
  get hasObjects(): boolean {
    return this.#findings.otherDatabases.length > 0 || this.#layers.some(({ objects }) => objects.length > 0);
  }

  /** The statements that make the base. Once it has been used, they lack what the scratch engine cannot load. */
  changes(): Change[] {
    const creations = this.#layers.flatMap((layer) => this.#creationOf(layer));
    const { environment, otherDatabases } = this.#findings;
    return [...[...environment.settings, ...otherDatabases].map((sql) => controlChange(sql)), ...creations];
  }

  #creationOf({ ownership, objects, opening }: Layer): Change[] {
    if (objects.length === 0) return [];
    const { dialect } = this.#context;
    const blank = blankRealm(ownership.catalog.realm, dialect);
    const initial = blank.objects.filter(({ id }) => !objects.some((object) => object.id === id));
    const steps = planSteps(blank, { ...blank, objects: [...initial, ...objects] }, dialect);
    return [...(opening ? [controlChange(opening)] : []), ...toChanges(steps)];
  }

  /** An extension in our schema that nothing of ours needs is left alone if the scratch engine lacks it. */
  async #disownMissingExtensions(): Promise<void> {
    const { ownership } = this;
    const unused = ownership.unusedExtensions();
    if (unused.length === 0) return;
    const objects = new Set(unused);
    for (const { dependsOn } of objects) {
      for (const one of dependsOn.flatMap((id) => ownership.catalog.get(id) ?? [])) objects.add(one);
    }
    const [changes, failures] = [this.#creationOf({ ownership, objects: [...objects] }), new Map() as Failures];
    this.#context.useSettings({ loader: (scratch) => this.#load(scratch, changes, failures) });
    await this.#context.withState(
      async () => undefined,
      async () => undefined,
    );
    for (const extension of unused.filter(({ id }) => failures.has(id))) {
      ownership.disown(extension);
      this.#context.warn(
        `The ${ownership.catalog.describe(extension)} is left as it is: nothing in the schema uses it, and the scratch database lacks it.`,
      );
    }
  }

  /** Makes this the base of the scratch database. */
  async use(): Promise<void> {
    await this.#disownMissingExtensions();
    if (!this.hasObjects) return this.useSettings();
    for (let isSettled = false; !isSettled; ) {
      const [changes, failures] = [this.changes(), new Map<ObjectId, DatabaseError>()];
      await this.#context.useBase({ loader: (scratch) => this.#load(scratch, changes, failures) });
      isSettled = this.#layers.map((layer) => this.#leaveOutFailures(layer, failures)).every((count) => count === 0);
    }
  }

  /** Gives the scratch database only the settings. */
  async useSettings(): Promise<void> {
    const { settings } = this.#findings.environment;
    const changes = settings.map((sql) => controlChange(sql));
    const files = settings.map((text) => ({ file: "the database's settings", text }));
    const source = { files, loader: (scratch: Scratch) => this.#load(scratch, changes, new Map()) };
    if (this.ownership.hasOthers) await this.#context.useBase(source);
    else this.#context.useSettings(source);
  }

  /**
   * Returns the live schema as the start of a plan: our objects, on the base as the scratch database has it. `declared`
   * may show more of the parts on the tables of others to be ours. Call it once the base is in use.
   */
  realmFor(declared?: Realm): Realm {
    const wanted = declared && new Catalog(declared);
    return this.#trimmed(({ id }) => wanted?.get(id) !== undefined, wanted);
  }

  #trimmed(isClaimed: (object: SchemaObject) => boolean, wanted?: Catalog): Realm {
    const { ownership, inspected } = this;
    const { rules } = this.#findings;
    const objects = inspected.objects.filter((one) => !this.#isUnmanagedKey(one, wanted));
    const { base } = this.#context;
    if (!base) return objects.length === inspected.objects.length ? inspected : { ...inspected, objects };

    const loaded = new Catalog(base.realm);
    const isOurs = (object: SchemaObject): boolean => !ownership.isOthers(object.id) || isClaimed(object);
    const kept = new Set([...objects.filter(isOurs), ...ownership.required()].filter(({ id }) => !loaded.get(id)));
    const isPresent = (id: ObjectId): boolean => {
      const object = ownership.catalog.get(id);
      return !object || !ownership.isOthers(id) || loaded.get(id) !== undefined || kept.has(object);
    };
    // A table that could not be loaded first cannot be created without its columns.
    const parts = [...kept].filter((one) => !isOurs(one)).flatMap(({ id }) => ownership.catalog.children(id, "column"));
    const dependants = [...ownership.dependants(), ...parts];
    for (let count = -1; count !== kept.size; ) {
      count = kept.size;
      for (const one of dependants) if (!loaded.get(one.id) && dependenciesOf(one).every(isPresent)) kept.add(one);
    }
    base.addDependants([...kept].filter((one) => !isOurs(one)));

    const own = objects.flatMap((object) => {
      const known = loaded.get(object.id);
      if (!known) return kept.has(object) ? object : [];
      if (!ownership.isOthers(object.id)) return object;
      if (!rules.withMembers || !rules.membersOf?.(object)) return [];
      const members = [known, wanted?.get(object.id) ?? known].flatMap((one) => rules.membersOf?.(one) ?? []);
      // Without a base file that lists it, others may have put our tables there.
      const isListed = !wanted || ownership.isInBase(object);
      const keeps = (id: ObjectId): boolean => members.includes(id) || (isListed && !ownership.isOthers(id));
      return rules.withMembers(object, keeps, ownership.catalog);
    });
    return base.under({ ...inspected, objects: own, unmanaged: this.#ownUnmanaged() });
  }

  /** The same for a rehearsal, whose files may also name the history tables, and the parts of others' tables. */
  copy(): Realm {
    const { withHistories, names } = this.#findings;
    const loaded = new Catalog(this.#context.base?.realm ?? this.inspected);
    const realm = this.#trimmed(({ name, parent }) => loaded.get(parent) !== undefined && names.hasWord(name));
    const hidden = withHistories.objects.filter(({ id }) => !this.ownership.catalog.get(id));
    const present = new Set([...realm.objects, ...hidden].map(({ id }) => id));
    const whole = new Catalog(withHistories);
    const fits = (one: SchemaObject): boolean => whole.topLevelOf(one).dependsOn.every((id) => present.has(id));
    return { ...realm, objects: [...realm.objects, ...hidden.filter(fits)] };
  }

  /** Such a policy may have been taken out of our schema, and it still gives access. */
  warnOfStrayPolicies(found: Realm): void {
    const { catalog } = this.ownership;
    const { baseFile, warn } = this.#context;
    if (!baseFile) return;
    const [file, known] = [new Catalog(baseFile.realm), new Catalog(found)];
    const stray = this.inspected.objects.filter(
      (one) => one.kind === "policy" && file.get(one.parent) && !file.get(one.id) && !known.get(one.id),
    );
    for (const policy of stray) {
      warn(`The ${catalog.describe(policy)} is in neither the schema nor the base, and is left as it is.`);
    }
  }

  warnOfMissing(): void {
    const { baseFile, warn } = this.#context;
    if (!baseFile) return;
    const file = new Catalog(baseFile.realm);
    const missing = baseFile.realm.objects.filter(
      ({ id, parent, kind }) => !parent && kind !== "default privileges" && !this.ownership.catalog.get(id),
    );
    if (missing.length === 0) return;
    warn(`The database lacks what the base file has: ${listed(missing.map((one) => file.describe(one)))}.`);
  }

  /** A key into another database is managed only where a file has it, or a base file says what else there is. */
  #isUnmanagedKey(object: SchemaObject, wanted: Catalog | undefined): boolean {
    const { baseFile, warn } = this.#context;
    if (!this.#findings.rules.refersOutside?.(object) || !wanted || wanted.get(object.id) || baseFile) return false;
    warn(
      `Not managed, and left as it is: ${this.ownership.catalog.describe(object)}, which refers to another database.`,
    );
    return true;
  }

  /** A description says nothing of whose the object is, but for the names in it. */
  #ownUnmanaged(): string[] {
    const others = this.inspected.objects.filter(
      ({ id, kind, name }) =>
        this.ownership.isOthers(id) && /^(schema|extension)$/.test(kind) && name !== DEFAULT_SCHEMA,
    );
    const signs = others.map(({ kind, name }) => (kind === "schema" ? ` ${name}.` : `extension ${name}`));
    return this.inspected.unmanaged.filter((text) => !signs.some((sign) => text.replaceAll('"', "").includes(sign)));
  }

  /**
   * Takes out what could not be created although all that it needs could, with whatever depends on it. A table thus
   * loses only the columns of a missing type. Returns how many objects went.
   */
  #leaveOutFailures(layer: Layer, failures: Failures): number {
    const { catalog } = layer.ownership;
    const needsOf = (object: SchemaObject): ObjectId[] =>
      [object, ...catalog.children(object.id, "column")].flatMap(dependenciesOf).filter((id) => id !== object.id);
    const failed = layer.objects.filter(({ id }) => failures.has(id));
    const causes = failed.filter((object) => !needsOf(object).some((id) => failures.has(id)));
    const required = layer.ownership.required();
    for (const cause of causes.filter((one) => required.has(one))) {
      const { message, hint = "" } = failures.get(cause.id) as DatabaseError;
      this.#context.warn(
        `The schema uses ${catalog.describe(cause)}, which the scratch database cannot load: ${message}. ${hint}`.trim(),
      );
    }
    const lost = new Set(causes.map(({ id }) => id));
    for (const id of lost) for (const dependant of catalog.dependants(id)) lost.add(dependant.id);
    const count = layer.objects.length;
    layer.objects = layer.objects.filter(({ id }) => !lost.has(id));
    return count - layer.objects.length;
  }

  /** Runs every statement, and notes each object whose first one fails. */
  #load(scratch: Scratch, changes: readonly Change[], failures: Failures): Promise<void> {
    const run = async (): Promise<void> => {
      const seen = new Set<ObjectId | undefined>();
      await scratch.deferChecks?.();
      for (const { source, statements } of changes) {
        for (const sql of statements) {
          await scratch.run({ sql, file: "the base", line: 1 }).catch((error: unknown) => {
            if (!(error instanceof DatabaseError)) throw error;
            if (!source) this.#context.warn(`The scratch database cannot take a part of the base: ${error.message}`);
            else if (!seen.has(source)) failures.set(source, error);
          });
          seen.add(source);
        }
      }
      await loadBaseRows(scratch, this.#context);
    };
    return scratch.asBase?.(run) ?? run();
  }
}
