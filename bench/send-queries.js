// The least that a command can cost on these databases: it loads the driver, and sends each the queries of queries.json.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const queries = JSON.parse(readFileSync("queries.json", "utf8"));

// As in the command: without it, pg loads all of `fetch` on Node 20.
globalThis.navigator ??= { userAgent: "Node.js" };

const SENDERS = {
  async postgres(url) {
    const client = new (require("pg").Client)(url);
    await client.connect();
    for (const sql of queries) await client.query(sql);
    await client.end();
  },
  async mysql(uri) {
    const client = await require("mysql2/promise").createConnection({ uri, multipleStatements: true });
    for (const sql of queries) await client.query(sql);
    await client.end();
  },
  sqlite(url) {
    const database = require("better-sqlite3")(new URL(url).pathname);
    for (const sql of queries) {
      if (/^\s*SELECT\b/.test(sql)) database.prepare(sql).all();
      else database.exec(sql);
    }
    database.close();
  },
};

await Promise.all(process.argv.slice(2).map((url) => SENDERS[url.split(":")[0]](url)));
