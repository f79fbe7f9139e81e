import type { Connection } from "../../../src/database/connection.js";
import type { CatalogReader } from "./reader.js";

const OBJECTS = "(SELECT * FROM sqlite_master WHERE name NOT GLOB 'sqlite_*')";

const FACTS = [
  "SELECT name, type, wr, strict FROM pragma_table_list WHERE schema = 'main' AND name NOT GLOB 'sqlite_*'",
  // A view may name what does not exist, and then has no columns to ask for. Its text is compared instead.
  `SELECT m.name AS owner, c.cid, c.name, lower(c.type), c."notnull", iif(c.dflt_value GLOB '[+-] *', substr(c.dflt_value, 1, 1) || ltrim(substr(c.dflt_value, 2)), c.dflt_value),
     c.pk, c.hidden
   FROM ${OBJECTS} m, pragma_table_xinfo(m.name) c WHERE m.type = 'table'`,
  `SELECT m.name AS owner, iif(i.origin = 'c', i.name, i.origin), i."unique", i.partial,
     (SELECT group_concat(ifnull(name, '') || desc || upper(coll)) FROM pragma_index_xinfo(i.name) WHERE key)
   FROM ${OBJECTS} m, pragma_index_list(m.name) i WHERE m.type = 'table'`,
  `SELECT m.name, f.seq, lower(f."table"), f."from", f.on_update, f.on_delete,
     lower(ifnull(f."to", (SELECT name FROM pragma_table_info(f."table") WHERE pk = f.seq + 1)))
   FROM ${OBJECTS} m, pragma_foreign_key_list(m.name) f WHERE m.type = 'table'`,
];

const TOKEN =
  /"(?:[^"]|"")*"|'(?:[^']|'')*'|`(?:[^`]|``)*`|\[[^\]]*\]|--[^\n]*|\/\*.*?(?:\*\/|$)|[\w$\u0080-\uffff]+|\S/gs;

/** Without comments and the quotes of names. Words in single quotes, which are mostly strings, keep theirs. */
function tokensOf(sql: string): string[] {
  return (sql.match(TOKEN) ?? [])
    .filter((token) => !/^(--|\/\*)/.test(token))
    .map((token) => (/^["`[]/.test(token) ? token.slice(1, -1).replaceAll(token[0].repeat(2), token[0]) : token));
}

/** What only the text of a statement tells: all of it, or for a table the clauses that no pragma shows. */
function clausesOf(type: string, sql: string): string[] {
  const tokens = tokensOf(sql);
  const words = tokens.map((token) => token.toUpperCase());
  if (type !== "table" || words[1] === "VIRTUAL") {
    // The first words, up to the name, have many spellings.
    const start = words.findIndex((word) => ["TABLE", "INDEX", "VIEW", "TRIGGER"].includes(word)) + 2;
    return [[type, ...tokens.filter((_, at) => at >= start && words[at] !== "ASC")].join(" ")];
  }
  const clauses: string[] = [];
  let [depth, column, constraint, parent] = [0, "", "", ""];
  for (const [at, word] of words.entries()) {
    const next = words[at + 1];
    depth += Number(word === "(") - Number(word === ")");
    if (depth !== 1 && word !== "AUTOINCREMENT") continue;
    if (word === "(" || word === ",") column = next;
    else if (["NULL", "UNIQUE", "PRIMARY"].includes(word)) constraint = word;
    else if (word === "REFERENCES") parent = next;
    else if (word === "AUTOINCREMENT") clauses.push(word);
    else if (word === "DEFERRED" && words[at - 3] !== "NOT") clauses.push(`REFERENCES ${parent} DEFERRED`);
    else if (word === "CONSTRAINT") clauses.push(`CONSTRAINT ${tokens[at + 1]}`);
    else if (word === "CONFLICT" && next !== "ABORT") clauses.push(`${constraint} ON CONFLICT ${next}`);
    else if (word === "COLLATE" && next !== "BINARY") clauses.push(`${column} COLLATE ${next}`);
    else if (word === "CHECK" && next === "(") clauses.push(`CHECK ${parenthesized(tokens, at + 1)}`);
    else if (word === "AS" && next === "(") clauses.push(`${column} AS ${parenthesized(tokens, at + 1)}`);
  }
  return clauses;
}

function parenthesized(tokens: string[], start: number): string {
  let end = start + 1;
  for (let depth = 1; depth > 0 && end < tokens.length; end++) {
    depth += Number(tokens[end] === "(") - Number(tokens[end] === ")");
  }
  return tokens.slice(start, end).join(" ");
}

/** `quote` shows the storage class along with the value. Shadow tables and contentless indexes hold no values. */
const COLUMNS = `
  SELECT lower(t.name) AS "table", lower(c.name) AS name, lower(c.type) || iif(t.strict, ' strict', '') AS type,
    c.hidden > 1 AS generated, printf('"%w"', t.name) AS source, printf('quote("%w")', c.name) AS text
  FROM pragma_table_list t, pragma_table_xinfo(t.name) c
  WHERE t.type IN ('table', 'virtual') AND t.name NOT GLOB 'sqlite_*' AND c.hidden <> 1
    AND t.name NOT IN (SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL %content=''''%')`;

async function integrityOf(connection: Connection): Promise<unknown[]> {
  try {
    return await connection.query("SELECT * FROM pragma_integrity_check");
  } catch (error) {
    // It evaluates checks, which may call a function that only the application has.
    if (error.message.startsWith("unknown function")) return [error.message];
    throw error;
  }
}

export const sqlite: CatalogReader = {
  async facts(connection) {
    const facts = [];
    for (const sql of FACTS) facts.push(...(await connection.query(sql)).map(Object.values));
    for (const { type, name, sql } of await connection.query<Record<string, string>>(`SELECT * FROM ${OBJECTS}`)) {
      facts.push(...clausesOf(type, sql).map((clause) => [name, clause]));
    }
    return [...facts, await integrityOf(connection)];
  },
  columns: (connection) => connection.query(COLUMNS),
};
