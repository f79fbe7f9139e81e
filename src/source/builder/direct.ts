import { clientUrl, type DatabaseClient } from "../../database/client.js";
import { connect } from "../../database/connect.js";
import { parseUrl } from "../../database/url.js";
import { DIALECTS } from "../../dialects/registry.js";
import { runScript } from "../../execute/run-script.js";
import { parseScript } from "../../format/parse.js";
import { Editor } from "./editor.js";
import type { Stages } from "./items.js";
import type { Sql } from "./sql.js";

/** A database by its URL, or by a client of your own, which is left open. */
export type Database = { readonly url: string } | { readonly client: DatabaseClient };

export function create({ before, tables, after }: Stages, database: Database): Promise<void> {
  return editing(database, async (editor, run) => {
    for (const statement of before) await run(statement.create);
    await editor.edit((draft) => {
      for (const table of tables) draft.createTable(table);
    });
    for (const statement of after) await run(statement.create);
  });
}

export function drop({ before, tables, after }: Stages, database: Database): Promise<void> {
  return editing(database, async (editor, run) => {
    for (const statement of after.toReversed()) await run(statement.drop);
    await editor.edit((draft) => {
      for (const table of tables) if (draft.has(table)) draft.dropTable(table);
    });
    for (const statement of before.toReversed()) await run(statement.drop);
  });
}

async function editing(
  database: Database,
  work: (editor: Editor, run: (sql: Sql | undefined) => Promise<void>) => Promise<void>,
): Promise<void> {
  const url = "client" in database ? clientUrl(database.client) : parseUrl(database.url, process.cwd());
  const { dialect, schema } = url;
  const connection = await connect(url);
  const run = (text: string): Promise<void> =>
    runScript(connection, parseScript({ text, file: "the generated SQL" }, DIALECTS[dialect].syntax), dialect);
  try {
    await work(new Editor({ dialect, connection, schema, run }), async (sql) => {
      const text = sql?.textFor(dialect);
      if (text !== undefined) await run(text);
    });
  } finally {
    await connection.close();
  }
}
