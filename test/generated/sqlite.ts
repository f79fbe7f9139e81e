import type { Connection } from "../../src/database/connection.js";
import type { Choices } from "./choices.js";
import {
  type Column,
  condition,
  defaultOf,
  few,
  foreignKeysOf,
  integers,
  isRequired,
  list,
  namer,
  type Relation,
  relationsOf,
  type Schema,
  TEXTS,
  types,
  type Vocabulary,
  words,
} from "./schema.js";
import type { Grammar } from "./trial.js";

const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;
const isStrict = (table: Choices) => table.maybe("strict", 0.1);

const vocabulary: Vocabulary = {
  quote,
  viewKinds: ["view"],
  wrappers: [(value) => `abs(${value})`, (value) => `CAST(${value} AS int)`],
  types(family, table) {
    const loose = <Item>(items: Item[]) => (isStrict(table) ? [] : items);
    if (family === "other") return [{ sql: "blob", nature: "ordered", values: ["x'00ff'", "x'27'", "x''"] }];
    const texts = [...types("text", "text"), ...loose(types("text", "varchar(40)", "", "datetime"))];
    if (family !== "key" && family !== "number") return texts;
    // Only a key may stand for the rowid, since a new column that does takes the rowids that are there.
    return [
      ...types("integer", family === "key" ? "integer" : "int", "int", ...loose(["unsigned big int", "decimal(8, 2)"])),
      ...texts.slice(0, 2),
    ];
  },
};

function build(root: Choices): Schema {
  const { tables, views } = relationsOf(root, vocabulary);
  const taken = [...tables, ...views].map(({ name }) => name);
  const [nameIndex, nameTrigger] = [namer(taken), namer()];
  return {
    tables,
    views,
    beforeRows: tables.map((table) => createTable(table, tables)),
    afterRows: [
      ...tables.flatMap((table) => table.choose.some("index", 2, 0.3).map((one) => index(one, nameIndex(one), table))),
      ...views.map(({ sql, choose, columns, query }) =>
        words("CREATE VIEW", sql, columns[0] && choose.clause("listed", 0.2, `(${list(columns)})`), "AS", query),
      ),
      ...[...tables, ...views].flatMap((on) =>
        on.choose.some("trigger", 2, 0.2).map((one) => trigger(one, nameTrigger(one), on, tables, views)),
      ),
      ...root.some("search", 1, 0.1).flatMap((choose) => searchTable(choose, tables)),
    ],
  };
}

function createTable(table: Relation, tables: Relation[]): string {
  const { choose, primary } = table;
  const nameOf = namer();
  const named = (part: Choices) => part.maybe("named", 0.4) && `CONSTRAINT ${quote(nameOf(part))}`;
  const conflict = (part: Choices) => part.clause("conflict", 0.1, "ON CONFLICT REPLACE", "ON CONFLICT IGNORE");
  const keys = (part: Choices, columns: Column[]) => `(${words(list(columns), part.clause("order", 0.1, "DESC"))})`;
  const withoutRowid = primary.length > 0 && choose.maybe("without rowid", 0.15);
  const isAlias = !withoutRowid && primary.length === 1 && primary[0].type.sql === "integer";
  const counts = isAlias && choose.maybe("autoincrement", 0.4);
  const key = choose.of("primary");

  const columns = table.columns.map((column) =>
    words(
      column.choose.clause("remark", 0.05, "/* a, b */", "-- a, (b\n"),
      column.sql,
      column.type.sql,
      counts && column === primary[0] && "PRIMARY KEY AUTOINCREMENT",
      isRequired(column) && words("NOT NULL", conflict(column.choose)),
      column.choose.clause("collation", 0.1, "COLLATE NOCASE", "COLLATE RTRIM"),
      column.computed
        ? `AS (${column.computed}) ${column.choose.pick("stored", ["VIRTUAL", "STORED"])}`
        : defaultOf(column) ||
            column.choose.clause("expression", 0.08, `DEFAULT (coalesce(NULL, ${column.values[0]}))`),
      column.choose.maybe("check", 0.1) && `CHECK (${condition(column.choose.of("check"), [column], vocabulary)})`,
    ),
  );
  const qualified = table.columns.map((column) => ({ ...column, sql: `${table.sql}.${column.sql}` }));
  const constraints = [
    primary.length > 0 &&
      !counts &&
      words(named(key), "PRIMARY KEY", isAlias ? `(${list(primary)})` : keys(key, primary), conflict(key)),
    ...table.uniques.map((unique, at) => {
      const part = choose.of(`unique${at}`);
      return words(named(part), "UNIQUE", keys(part, unique), conflict(part));
    }),
    ...choose.some("check", 2, 0.2).map((part) => {
      const among = part.maybe("qualified", 0.1) ? qualified : table.columns;
      return words(named(part), `CHECK (${condition(part, among, vocabulary)})`);
    }),
    ...foreignKeysOf(table, tables, (from, to) => from.type.nature === to.type.nature).map(
      ({ choose, parent, key, columns, actions }) =>
        words(
          named(choose),
          `FOREIGN KEY (${list(columns)}) REFERENCES ${parent.sql}`,
          !(key === parent.primary && choose.maybe("implicit", 0.4)) && `(${list(key)})`,
          actions,
          choose.clause("deferred", 0.15, "DEFERRABLE INITIALLY DEFERRED"),
        ),
    ),
  ];
  const options = [isStrict(choose) && "STRICT", withoutRowid && "WITHOUT ROWID"].filter(Boolean).join(", ");
  return words(
    `CREATE TABLE ${table.sql} (\n  ${[...columns, ...constraints].filter(Boolean).join(",\n  ")}\n)`,
    options,
  );
}

function index(choose: Choices, name: string, table: Relation): string {
  const keys = few(choose, table.columns).map(({ sql }, at) =>
    choose.pick(`key${at}`, [sql, `${sql} DESC`, `${sql} COLLATE NOCASE`, `quote(${sql})`], 0.3),
  );
  const where = choose.maybe("where", 0.2) && `WHERE ${condition(choose.of("where"), table.columns, vocabulary)}`;
  return words(
    "CREATE",
    choose.clause("unique", 0.2, "UNIQUE"),
    `INDEX ${quote(name)} ON ${table.sql} (${keys})`,
    where,
  );
}

/** Most would spoil the rows if a migration set them off. */
function trigger(choose: Choices, name: string, on: Relation, tables: Relation[], views: Relation[]): string {
  const column = choose.pick("column", on.columns)?.sql ?? "one";
  const event = choose.pick("event", ["INSERT", "DELETE", "UPDATE", `UPDATE OF ${column}`]);
  const value = `${event === "DELETE" ? "old" : "new"}.${column}`;
  const [target, read] = [choose.pick("target", tables), choose.pick("read", [...views, ...tables])];
  const number = target && integers(target.columns).find(({ computed }) => !computed);
  const body = choose.pick("body", [
    `SELECT RAISE(ABORT, ${TEXTS[1]});`,
    `SELECT CASE WHEN ${value} IS NULL THEN 1 END; SELECT * FROM ${read.sql};`,
    target ? `DELETE FROM ${target.sql}; -- end;\n` : "SELECT 1;",
    number ? `UPDATE ${target.sql} SET ${number.sql} = ${number.sql} + 500;` : "SELECT 2;",
  ]);
  const timing = on.kind === "view" ? "INSTEAD OF" : choose.pick("timing", ["AFTER", "BEFORE"]);
  const when = choose.clause("when", 0.2, `WHEN ${value} IS NOT NULL`);
  return words(`CREATE TRIGGER ${quote(name)} ${timing} ${event} ON ${on.sql}`, when, `BEGIN ${body} END`);
}

function searchTable(choose: Choices, tables: Relation[]): string[] {
  const table = choose.pick(
    "table",
    tables.filter(({ name }) => /^t\d$/.test(name)),
  );
  const columns = table?.columns.filter(({ name }) => /^c\d$/.test(name)) ?? [];
  if (columns.length === 0) return [];
  const options = [
    list(few(choose, columns)),
    `content=${table.name}`,
    choose.clause("tokens", 0.4, "tokenize=porter"),
  ];
  return [`CREATE VIRTUAL TABLE search USING fts5(${options.filter(Boolean).join(", ")})`];
}

export const sqlite: Grammar = {
  build,
  asText: (column) => `CAST(iif(typeof(${column}) = 'blob', hex(${column}), ${column}) AS text)`,
  async empty(connection: Connection) {
    const objects = await connection.query("SELECT type, name FROM pragma_table_list WHERE name NOT GLOB 'sqlite_*'");
    for (const { type, name } of objects) {
      if (type !== "shadow") await connection.query(`DROP ${type === "view" ? type : "TABLE"} ${quote(name)}`);
    }
  },
  async load(connection, statements) {
    for (const sql of statements) await connection.query(sql.replace(/^INSERT/, "INSERT OR ABORT"));
    const [orphan] = await connection.query("PRAGMA foreign_key_check");
    if (orphan) throw new Error("A row has no parent.");
  },
};
