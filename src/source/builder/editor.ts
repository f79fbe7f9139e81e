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
import { byConvention, derivedRenames, type FormerNames } from "../../verify/rename/derived-names.js";
import { qualified } from "./declare.js";
import { Draft, type PartCategory } from "./draft.js";
import type { TableName } from "./keys.js";
import type { Sql } from "./sql.js";

/** The database whose schema is edited. */
interface EditorTarget {
  readonly dialect: DialectName;
  readonly connection: Connection;
  /** The PostgreSQL schema that the connection is limited to, if any. */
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

/** Changes a live schema: inspects it, edits a {@link Draft} of it, plans the difference, and runs that plan. */
export class Editor {
  readonly #target: EditorTarget;

  constructor(target: EditorTarget) {
    this.#target = target;
  }

  async edit(change: (draft: Draft) => void): Promise<void> {
    const draft = await this.#inspect();
    const from = draft.catalog.realm;
    change(draft);
    const dialect = await loadPlanningDialect(this.#target.dialect);
    // The caller owns the transaction, so no step may end it.
    const steps = planSteps(from, draft.finish(), dialect).map((step) => ({ ...step, transaction: undefined }));
    if (steps.length > 0) await this.#target.run(renderStatements(toChanges(steps), dialect.syntax));
  }

  /** Runs raw SQL. Does nothing if it has no text for this database. */
  async run(sql: Sql | undefined): Promise<void> {
    const text = sql?.textFor(this.#target.dialect);
    if (text !== undefined) await this.#target.run(text);
  }

  async renameTable(table: TableName, name: string): Promise<void> {
    const old = qualified(table);
    await this.#rename((draft) => [{ object: draft.table(table), name }]);
    await this.#renameDerived({ ...old, name }, { table: old.name });
  }

  async renamePart(table: TableName, category: PartCategory, old: string, name: string): Promise<void> {
    await this.#rename((draft) => [{ object: draft.part(table, category, old), name }]);
    if (category !== "column") return;
    await this.#renameDerived(table, { table: qualified(table).name, columns: new Map([[name, old]]) });
  }

  #renameDerived(table: TableName, former: FormerNames): Promise<void> {
    return this.#rename((draft) =>
      derivedRenames(draft.catalog, byConvention(draft.catalog, draft.table(table), former)),
    );
  }

  /** Runs the renames that `find` returns. An object that the database cannot rename is dropped and created again. */
  async #rename(find: (draft: Draft) => readonly { object: SchemaObject; name: string }[]): Promise<void> {
    const dialect = DIALECTS[this.#target.dialect];
    const draft = await this.#inspect();
    const renamer = await dialect.loadRenamer();
    const renames = find(draft).map(({ object, name }) => ({
      id: object.id,
      name,
      statements: renamer.rename(object, { name, schema: object.schema }, draft.catalog),
    }));
    const script = renames.flatMap(({ statements }) => statements.map((sql) => terminate(sql, dialect.syntax)));
    if (script.length > 0) await this.#target.run(script.join(""));
    const recreated = renames.filter(({ statements }) => statements.length === 0);
    if (recreated.length === 0) return;
    await this.edit((next) => {
      for (const { id, name } of recreated) {
        const object = next.catalog.get(id);
        if (!object) continue;
        // A new id makes the planner drop and create it. SQLite's `verbatim` SQL still holds the old name.
        const renamed = { ...object, name, id: `${id} renamed`, verbatim: undefined };
        next.replace(object, renamed);
      }
    });
  }

  async #inspect(): Promise<Draft> {
    const { dialect, connection, schema } = this.#target;
    const realm = await DIALECTS[dialect].inspect(connection, schema);
    const openMapper = await requiredMember(dialect, "loadDeclarationMapper", "The schema builder")();
    return new Draft(await openMapper(realm, connection, schema));
  }
}
