import { connect } from "../../database/connect.js";
import type { Connection } from "../../database/connection.js";
import type { DatabaseUrl } from "../../database/url.js";
import { DIALECTS, loadPlanningDialect, requiredMember } from "../../dialects/registry.js";
import { runScript } from "../../execute/run-script.js";
import { parseScript } from "../../format/parse.js";
import { renderStatements } from "../../format/render.js";
import { toChanges } from "../../plan/assemble.js";
import { planSteps } from "../../plan/planner.js";
import type { DialectName, SchemaObject } from "../../schema/model.js";
import { terminate } from "../../sql/script.js";
import { listedColumns } from "../declare/references.js";
import { qualified } from "./declare.js";
import { Draft, isEnum, KINDS, type PartWord } from "./draft.js";
import type { TableName } from "./keys.js";
import { conventionalName, SUFFIXES } from "./names.js";
import type { Sql } from "./sql.js";

/** A session with a database whose schema is edited. */
interface Site {
  readonly dialect: DialectName;
  readonly connection: Connection;
  /** The one PostgreSQL schema that the work is confined to. */
  readonly schema: string | undefined;
  run(script: string): Promise<void>;
}

/** Connects to a database, calls `work` with an Editor for it, and disconnects. */
export async function withEditor(url: DatabaseUrl, work: (editor: Editor) => Promise<void>): Promise<void> {
  const { dialect, schema } = url;
  const connection = await connect(url);
  const run = (text: string): Promise<void> =>
    runScript(connection, parseScript({ text, file: "the generated SQL" }, DIALECTS[dialect].syntax), dialect);
  try {
    await work(new Editor({ dialect, connection, schema, run }));
  } finally {
    await connection.close();
  }
}

type Renaming = readonly [object: SchemaObject, name: string];

/** Changes a live schema: inspects it, edits the Realm, and runs what the planner makes of the difference. */
export class Editor {
  readonly #site: Site;

  constructor(site: Site) {
    this.#site = site;
  }

  async edit(change: (draft: Draft) => void): Promise<void> {
    const draft = await this.#draft();
    const from = draft.catalog.realm;
    change(draft);
    const dialect = await loadPlanningDialect(this.#site.dialect);
    // The transaction is the caller's, and stays open to its end.
    const steps = planSteps(from, draft.finish(), dialect).map((step) => ({ ...step, transaction: undefined }));
    if (steps.length > 0) await this.#site.run(renderStatements(toChanges(steps), dialect.syntax));
  }

  /** Runs raw SQL. Does nothing if it has no text for this database. */
  async run(sql: Sql | undefined): Promise<void> {
    const text = sql?.textFor(this.#site.dialect);
    if (text !== undefined) await this.#site.run(text);
  }

  async renameTable(table: TableName, name: string): Promise<void> {
    const old = qualified(table);
    await this.#rename((draft) => [[draft.table(table), name]]);
    await this.#rename((draft) => namesakes(draft, { ...old, name }, old.name, (column) => column));
  }

  async renamePart(table: TableName, word: PartWord, old: string, name: string): Promise<void> {
    await this.#rename((draft) => [[draft.part(table, word, old), name]]);
    if (word !== "column") return;
    await this.#rename((draft) => namesakes(draft, table, qualified(table).name, (one) => (one === name ? old : one)));
  }

  /** What the database has no statement to rename is made anew under the other name. */
  async #rename(find: (draft: Draft) => readonly Renaming[]): Promise<void> {
    const draft = await this.#draft();
    const renamer = await DIALECTS[this.#site.dialect].loadRenamer();
    const renamings = find(draft).map(([object, name]) => ({
      id: object.id,
      name,
      statements: renamer.rename(object, { name, schema: object.schema }, draft.catalog),
    }));
    const script = renamings.flatMap(({ statements }) =>
      statements.map((sql) => terminate(sql, DIALECTS[this.#site.dialect].syntax)),
    );
    if (script.length > 0) await this.#site.run(script.join(""));
    const remade = renamings.filter(({ statements }) => statements.length === 0);
    if (remade.length === 0) return;
    await this.edit((next) => {
      for (const { id, name } of remade) {
        const object = next.catalog.get(id);
        if (object) {
          next.replace(object, Object.assign({ ...object, name, id: `${id} renamed` }, { verbatim: undefined }));
        }
      }
    });
  }

  async #draft(): Promise<Draft> {
    const { dialect, connection, schema } = this.#site;
    const realm = await DIALECTS[dialect].inspect(connection, schema);
    const openMapper = await requiredMember(dialect, "loadDeclarationMapper", "The schema builder")();
    return new Draft(await openMapper(realm, connection, schema));
  }
}

/** What is still named by convention after a table or a column as it was, with the name that it would get now. */
function namesakes(draft: Draft, given: TableName, oldTable: string, oldColumn: (name: string) => string): Renaming[] {
  const { catalog } = draft;
  const table = draft.table(given);
  const follow = (object: SchemaObject, columns: readonly string[]): Renaming[] => {
    const suffix = SUFFIXES.find((one) => conventionalName(oldTable, columns.map(oldColumn), one) === object.name);
    const name = suffix ? conventionalName(table.name, columns, suffix) : object.name;
    return name === object.name ? [] : [[object, name]];
  };
  const keys = catalog.children(table.id, ...KINDS.key);
  const checks = keys.filter(({ kind }) => kind === "check");
  return [
    ...keys.flatMap((key) => follow(key, key.kind === "primary key" ? [] : listedColumns(key))),
    ...catalog.children(table.id, "column").flatMap((column) => {
      const types = column.dependsOn.flatMap((id) => catalog.get(id) ?? []).filter(isEnum);
      return [...checks, ...types, ...catalog.children(column.id)].flatMap((one) => follow(one, [column.name]));
    }),
  ];
}
